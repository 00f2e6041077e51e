{{/* Short enough for the longest suffix, and for the hash that a StatefulSet adds to a label. */}}
{{- define "floorkeeper.name" -}}
{{- ternary .Release.Name (printf "%s-floorkeeper" .Release.Name) (contains "floorkeeper" .Release.Name) | replace "." "-" | trunc 46 | trimAll "-" -}}
{{- end }}

{{- define "floorkeeper.release" -}}
app.kubernetes.io/name: floorkeeper
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* This and the next two take (list $ COMPONENT). */}}
{{- define "floorkeeper.selector" -}}
{{ include "floorkeeper.release" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "floorkeeper.labels" -}}
{{- $ := first . -}}
{{ include "floorkeeper.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
helm.sh/chart: {{ $.Chart.Name }}-{{ $.Chart.Version }}
{{- end }}

{{/* Ends with the labels, so that a caller can add more. */}}
{{- define "floorkeeper.metadata" -}}
name: {{ include "floorkeeper.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "floorkeeper.labels" . | nindent 2 }}
{{- end }}

{{/* What clients expect in the workers' certificate. */}}
{{- define "floorkeeper.serverName" -}}
{{ .Values.tls.serverName | default (printf "%s-api.%s.svc" (include "floorkeeper.name" .) .Release.Namespace) }}
{{- end }}

{{- define "floorkeeper.tokenSecret" -}}
{{ .Values.auth.existingSecret | default (printf "%s-tokens" (include "floorkeeper.name" .)) | quote }}
{{- end }}
