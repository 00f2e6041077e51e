{{- $worker := list $ "worker" }}
{{- $host := ternary "[::]" "0.0.0.0" (eq .Values.worker.listenAddress "::") }}
{{- $secrets := dict }}
{{- range $volume, $secret := dict "tls" .Values.tls.workerSecret "redis-tls" .Values.redis.tls.secret }}
{{- if $secret }}{{ $_ := set $secrets $volume $secret }}{{ end }}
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
      annotations: {{ toJson .Values.worker.podAnnotations }}
    spec:
      {{- include "floorkeeper.podBasics" . | nindent 6 }}
      {{- include "floorkeeper.scheduling" .Values.worker | indent 6 }}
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
          args: [worker]
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: http, containerPort: 8080 }
          env:
            - { name: FLOOR_GRPC_LISTEN, value: "{{ $host }}:50051" }
            - { name: FLOOR_HTTP_LISTEN, value: "{{ $host }}:8080" }
            - { name: FLOOR_SHUTDOWN_DELAY, value: {{ .Values.worker.shutdownDelaySeconds }}s }
            - name: FLOOR_API_TOKEN
              valueFrom: { secretKeyRef: { name: {{ include "floorkeeper.tokenSecret" . }}, key: api-token } }
            {{- include "floorkeeper.redisEnv" . | nindent 12 }}
            {{- if .Values.tls.workerSecret }}
            - { name: FLOOR_TLS_CERT, value: /run/floorkeeper/tls/tls.crt }
            - { name: FLOOR_TLS_KEY, value: /run/floorkeeper/tls/tls.key }
            {{- end }}
            {{- if .Values.tls.relaySecret }}
            - { name: FLOOR_TLS_CA, value: /run/floorkeeper/tls/ca.crt }
            {{- end }}
            {{- include "floorkeeper.env" $worker | nindent 12 }}
      {{- with $secrets }}
          volumeMounts:
            {{- range $volume, $_ := . }}
            - { name: {{ $volume }}, mountPath: /run/floorkeeper/{{ $volume }}, readOnly: true }
            {{- end }}
      volumes:
        {{- range $volume, $secret := . }}
        - { name: {{ $volume }}, secret: { secretName: {{ quote $secret }} } }
        {{- end }}
      {{- end }}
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
