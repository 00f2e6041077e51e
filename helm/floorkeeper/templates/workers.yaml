{{- $worker := list $ "worker" }}
{{- $host := ternary "[::]" "0.0.0.0" (eq .Values.worker.listenAddress "::") }}
{{- $volumes := dict "bin" (dict "configMap" (dict "name" (printf "%s-cli" (include "floorkeeper.name" .)) "defaultMode" 0555)) }}
{{- $tokens := include "floorkeeper.tokenSecret" . | trimAll "\"" }}
{{- range $volume, $secret := dict "tokens" $tokens "tls" .Values.tls.workerSecret "redis-tls" .Values.redis.tls.secret }}
{{- if $secret }}{{ $_ := set $volumes $volume (dict "secret" (dict "secretName" $secret)) }}{{ end }}
{{- end }}
{{- $settings := dict "FLOOR_API_TOKEN_FILE" "/run/floorkeeper/tokens/api-token" }}
{{- if .Values.auth.readOnlyToken }}{{ $_ := set $settings "FLOOR_READ_ONLY_TOKEN_FILE" "/run/floorkeeper/tokens/read-only-token" }}{{ end }}
{{- range $name, $value := dict "FLOOR_REDIS_MIN_REPLICAS" .Values.redis.minReplicas "FLOOR_REDIS_SERVER_NAME" .Values.redis.tls.serverName }}
{{- if $value }}{{ $_ := set $settings $name $value }}{{ end }}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "floorkeeper.metadata" $worker | nindent 2 }}
spec:
  {{- if not .Values.worker.autoscaling.enabled }}
  replicas: {{ .Values.worker.replicas }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  # Relays find a new worker through DNS, which a cluster caches for up to 30 s. The old one stays until then.
  minReadySeconds: 35
  selector:
    matchLabels:
      {{- include "floorkeeper.selector" $worker | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "floorkeeper.labels" $worker | nindent 8 }}
      annotations: {{ merge (include "floorkeeper.redisChecksum" . | fromYaml) .Values.worker.podAnnotations | toJson }}
    spec:
      {{- include "floorkeeper.podBasics" . | nindent 6 }}
      {{- include "floorkeeper.scheduling" .Values.worker | indent 6 }}
      automountServiceAccountToken: false
      # Time to hand its relays over, finish its requests and export its spans.
      terminationGracePeriodSeconds: {{ add .Values.worker.shutdownDelaySeconds 25 }}
      topologySpreadConstraints:
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "floorkeeper.selector" $worker | nindent 14 }}
        {{- end }}
      containers:
        - {{ include "floorkeeper.container" $worker | indent 10 | trim }}
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          args: [worker]
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: http, containerPort: 8080 }
          env:
            - { name: FLOOR_GRPC_LISTEN, value: "{{ $host }}:50051" }
            - { name: FLOOR_HTTP_LISTEN, value: "{{ $host }}:8080" }
            - { name: FLOOR_SHUTDOWN_DELAY, value: {{ .Values.worker.shutdownDelaySeconds }}s }
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            {{- include "floorkeeper.redisEnv" . | nindent 12 }}
            {{- if .Values.tls.workerSecret }}
            - { name: FLOOR_TLS_CERT, value: /run/floorkeeper/tls/tls.crt }
            - { name: FLOOR_TLS_KEY, value: /run/floorkeeper/tls/tls.key }
            {{- end }}
            {{- if .Values.tls.relaySecret }}
            - { name: FLOOR_TLS_CA, value: /run/floorkeeper/tls/ca.crt }
            {{- end }}
            {{- include "floorkeeper.env" (list $ $settings "worker") | nindent 12 }}
      {{- include "floorkeeper.volumes" $volumes | nindent 6 }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "floorkeeper.metadata" (list $ "cli") | nindent 2 }}
data:
  # The command line as a client of the pod's own worker. On the worker itself, FLOOR_TLS_CA would turn mutual TLS on.
  cli: |
    #!/bin/sh
    export FLOOR_SERVER=127.0.0.1:50051
    {{- if .Values.tls.workerSecret }}
    export FLOOR_TLS_CA=/run/floorkeeper/tls/ca.crt FLOOR_TLS_SERVER_NAME={{ include "floorkeeper.serverName" . | replace "'" `'\''` | squote }}
    {{- end }}
    exec floorkeeper "$@"
---
apiVersion: v1
kind: Service
metadata:
  {{- include "floorkeeper.metadata" (list $ "api") | nindent 2 }}
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "floorkeeper.selector" $worker | nindent 4 }}
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
    {{- if eq .Values.service.type "ClusterIP" }}
    # Plain HTTP, so it is never offered outside the cluster.
    - { name: http, port: 8080, targetPort: http }
    {{- end }}
---
{{ include "floorkeeper.headlessService" (list $ "worker" 8080) }}
    - { name: grpc, port: 50051, targetPort: grpc }
---
{{ include "floorkeeper.disruptionBudget" $worker }}
  maxUnavailable: 1
{{- with .Values.worker.autoscaling }}
{{- if .enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "floorkeeper.metadata" $worker | nindent 2 }}
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: {{ include "floorkeeper.name" $ }}-worker }
  minReplicas: {{ .minReplicas }}
  maxReplicas: {{ .maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: {{ .targetCpuPercent }} }
  behavior:
    scaleDown:
      policies:
        - { type: Pods, value: 1, periodSeconds: 60 }
{{- end }}
{{- end }}
