{{/* Takes (list $ COMPONENT). */}}
{{- define "floorkeeper.peer" -}}
{{ dict "podSelector" (dict "matchLabels" (include "floorkeeper.selector" . | fromYaml)) | toJson }}
{{- end }}

{{- $relay := list $ "relay" }}
{{- $pairs := .Values.relay.pairs }}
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
      {{- if or .nodeCidrs $pairs }}
      from:
        {{- if $pairs }}
        - {{ include "floorkeeper.peer" $relay }}
        {{- end }}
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
{{- if $pairs }}
{{- $ports := $.Values.relay.ports }}
---
# Only for pairs: a policy does not apply to a pod on the host's network.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "floorkeeper.metadata" $relay | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "floorkeeper.selector" $relay | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ protocol: UDP, port: {{ add $ports.first 2 }}, endPort: {{ $ports.last }} }]
    - ports: [{ protocol: UDP, port: {{ $ports.first }} }]
      from: [{{ include "floorkeeper.peer" $relay }}]
    - ports: [{ port: {{ $.Values.relay.httpPort }} }]
      from:
        - {{ include "floorkeeper.peer" (list $ "upgrade") }}
        {{- range .httpFrom }}
        - {{ toJson . }}
        {{- end }}
  # A relay may answer a radio, and not send first. Such a packet would leave from the wrong address, and its
  # connection-tracking entry would make the node change the source port of the radio's own packets.
  egress:
    - ports: [{ protocol: TCP }, { protocol: UDP, port: 53 }]
    - ports: [{ protocol: UDP, port: {{ $ports.first }} }]
      to: [{{ include "floorkeeper.peer" $relay }}]
    {{- range .relayEgress }}
    - {{ toJson . }}
    {{- end }}
{{- else if and .nodeCidrs (or .cilium ($.Capabilities.APIVersions.Has "cilium.io/v2/CiliumNetworkPolicy")) }}
---
# By default, Cilium matches no node with an ipBlock.
apiVersion: cilium.io/v2
kind: CiliumNetworkPolicy
metadata:
  {{- include "floorkeeper.metadata" $worker | nindent 2 }}
spec:
  endpointSelector:
    matchLabels:
      {{- include "floorkeeper.selector" $worker | nindent 6 }}
  ingress:
    - fromEntities: [host, remote-node]
      toPorts: [{ ports: [{ port: "50051", protocol: TCP }] }]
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
      from: [{{ include "floorkeeper.peer" $worker }}]
{{- end }}
{{- end }}
{{- end }}
