{{/* What every pod of the chart has. */}}
{{- define "floorkeeper.podBasics" -}}
# Service links would add variables such as FLOOR_REDIS_PORT beside the settings.
enableServiceLinks: false
securityContext: {{ toJson .Values.podSecurityContext }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{/* Takes the values of the workers or of the relays. */}}
{{- define "floorkeeper.scheduling" -}}
{{- range $key, $value := pick . "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- if $value }}
{{ $key }}: {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}

{{- define "floorkeeper.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext: {{ toJson .Values.securityContext }}
terminationMessagePolicy: FallbackToLogsOnError
{{- end }}

{{/* Takes (list $ ROLE). */}}
{{- define "floorkeeper.container" -}}
{{- $ := first . -}}
name: {{ last . }}
{{ include "floorkeeper.image" $ }}
resources: {{ toJson (get $.Values (last .)).resources }}
startupProbe:
  httpGet: { path: /healthz, port: http }
  periodSeconds: 1
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /healthz, port: http }
  periodSeconds: 10
  timeoutSeconds: 5
{{- end }}

{{/*
Takes volumes by name, and ends a pod's spec: its container mounts each under /run/floorkeeper.
Whole folders are mounted, since the kubelet would not refresh a single file.
*/}}
{{- define "floorkeeper.volumes" -}}
{{ "    " }}volumeMounts:
      {{- range $name, $_ := . }}
      - { name: {{ $name }}, mountPath: /run/floorkeeper/{{ $name }}, readOnly: true }
      {{- end }}
volumes:
  {{- range $name, $source := . }}
  - {{ merge (dict "name" $name) $source | toJson }}
  {{- end }}
{{- end }}

{{/* Takes (list $ SETTINGS ROLE). The role's own settings and extraEnv win over SETTINGS. */}}
{{- define "floorkeeper.env" -}}
{{- $ := first . -}}
{{- $own := get $.Values (last .) -}}
- name: POD_NAME
  valueFrom: { fieldRef: { fieldPath: metadata.name } }
{{- $settings := merge (dict "FLOOR_LOG_LEVEL" $.Values.logLevel "FLOOR_RELAY_TOKEN_FILE" "/run/floorkeeper/tokens/relay-token") (index . 1) }}
{{- /* A token may not come both ways. */}}
{{- range $own.extraEnv }}{{ $settings = omit $settings .name (print .name "_FILE") }}{{ end }}
{{- with $.Values.tracing.endpoint }}
{{- $_ := set $settings "OTEL_EXPORTER_OTLP_ENDPOINT" . }}
{{- $_ := set $settings "OTEL_TRACES_SAMPLER" "parentbased_traceidratio" }}
{{- $_ := set $settings "OTEL_TRACES_SAMPLER_ARG" $.Values.tracing.sampleRatio }}
{{- $_ := set $settings "OTEL_RESOURCE_ATTRIBUTES" (printf "service.instance.id=$(POD_NAME),k8s.namespace.name=%s" $.Release.Namespace) }}
{{- end }}
{{- range $name, $value := mergeOverwrite $settings $own.settings }}
- name: {{ $name }}
  {{- /* As JSON, a million is not written 1e+06. */}}
  value: {{ ternary $value (toJson $value) (kindIs "string" $value) | quote }}
{{- end }}
{{- with $own.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* Takes (list $ ROLE PORT). Prometheus finds the pods through the port named "metrics". */}}
{{- define "floorkeeper.headlessService" -}}
{{- $component := initial . -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "floorkeeper.metadata" $component | nindent 2 }}
spec:
  clusterIP: None
  # Relays ask each worker themselves whether it can serve, which is quicker than readiness and DNS.
  publishNotReadyAddresses: true
  selector:
    {{- include "floorkeeper.selector" $component | nindent 4 }}
  ports:
    - { name: metrics, port: {{ last . }}, targetPort: http }
{{- end }}

{{/* Takes (list $ ROLE). The caller adds the limit. */}}
{{- define "floorkeeper.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "floorkeeper.metadata" . | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "floorkeeper.selector" . | nindent 6 }}
{{- end }}
