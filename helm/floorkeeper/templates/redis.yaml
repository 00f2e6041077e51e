{{- if eq .Values.redis.topology "bundled" }}
{{- $redis := list $ "redis" -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "floorkeeper.metadata" $redis | nindent 2 }}
spec:
  replicas: 1
  # Two at once would each hold some of the calls.
  strategy: { type: Recreate }
  selector:
    matchLabels:
      {{- include "floorkeeper.selector" $redis | nindent 6 }}
  template:
    metadata:
      # No version among these labels: an upgrade of the chart should not empty Redis.
      labels:
        {{- include "floorkeeper.selector" $redis | nindent 8 }}
      annotations:
        {{- include "floorkeeper.redisChecksum" . | nindent 8 }}
    spec:
      {{- include "floorkeeper.podBasics" . | nindent 6 }}
      automountServiceAccountToken: false
      containers:
        - name: redis
          image: {{ quote .Values.redis.bundled.image }}
          command: [redis-server, --save, "", --requirepass, "$(REDIS_PASSWORD)"]
          # At this bound Redis refuses new calls. Without it, the kernel would end them all.
          args: [--maxmemory, {{ include "floorkeeper.redisMaxmemory" . | quote }}, --maxmemory-policy, noeviction]
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: {{ include "floorkeeper.redisSecret" . }}, key: redis-password } }
          ports:
            - { name: redis, containerPort: 6379 }
          readinessProbe:
            tcpSocket: { port: redis }
            periodSeconds: 2
          securityContext: {{ toJson .Values.securityContext }}
          resources: {{ toJson .Values.redis.bundled.resources }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "floorkeeper.metadata" $redis | nindent 2 }}
spec:
  selector:
    {{- include "floorkeeper.selector" $redis | nindent 4 }}
  ports:
    - { name: redis, port: 6379, targetPort: redis }
{{- end }}
