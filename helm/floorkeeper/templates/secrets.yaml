{{/* Takes (list $ COMPONENT KEYS). Random values, of which an upgrade keeps those in the cluster. */}}
{{- define "floorkeeper.randomSecret" -}}
{{- $ := first . -}}
{{- $existing := lookup "v1" "Secret" $.Release.Namespace (printf "%s-%s" (include "floorkeeper.name" $) (index . 1)) -}}
apiVersion: v1
kind: Secret
metadata:
  {{- include "floorkeeper.metadata" (initial .) | nindent 2 }}
data:
  {{- range last . }}
  {{ . }}: {{ dig "data" . (randAlphaNum 40 | b64enc) $existing | quote }}
  {{- end }}
{{- end }}

{{- if not .Values.auth.existingSecret }}
---
{{ include "floorkeeper.randomSecret" (list $ "tokens" (list "api-token" "relay-token")) }}
{{- end }}
{{- if and (eq .Values.redis.topology "bundled") (not .Values.redis.existingSecret) }}
---
{{ include "floorkeeper.randomSecret" (list $ "redis" (list "redis-password")) }}
{{- end }}
