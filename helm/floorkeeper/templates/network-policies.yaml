{{/* Relays have none: a policy does not apply to a pod on the host's network. */}}
{{- $worker := list $ "worker" }}
{{- with .Values.networkPolicy }}
{{- if .enabled -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "floorkeeper.metadata" $worker | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "floorkeeper.selector" $worker | nindent 6 }}
  policyTypes: [Ingress{{ if .workerEgress }}, Egress{{ end }}]
  ingress:
    - ports: [{ port: 50051 }]
      {{- if .nodeCidrs }}
      from:
        {{- range .nodeCidrs }}
        - ipBlock: { cidr: {{ quote . }} }
        {{- end }}
        {{- range .apiFrom }}
        - {{ toJson . }}
        {{- end }}
      {{- end }}
    {{- with .httpFrom }}
    - ports: [{ port: 8080 }]
      from: {{ toJson . }}
    {{- end }}
  {{- with .workerEgress }}
  egress: {{ toJson . }}
  {{- end }}
{{- if eq $.Values.redis.topology "bundled" }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "floorkeeper.metadata" (list $ "redis") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "floorkeeper.selector" (list $ "redis") | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 6379 }]
      from:
        - podSelector:
            matchLabels:
              {{- include "floorkeeper.selector" $worker | nindent 14 }}
{{- end }}
{{- end }}
{{- end }}
