{{/*
The update strategy in force. The first release left it to Kubernetes, whose default "partition" forbids OnDelete, and
a server-side apply can remove only what it has set. So its relays, known by a label, are rolled once more.
*/}}
{{- define "floorkeeper.relayUpdates" -}}
{{- $wanted := .Values.relay.updateStrategy | default "Ordered" }}
{{- $installed := lookup "apps/v1" "StatefulSet" .Release.Namespace (include "floorkeeper.relayName" (list . "")) }}
{{- $first := and (dig "spec" "updateStrategy" "rollingUpdate" "" $installed) (dig "spec" "template" "metadata" "labels" "helm.sh/chart" "" $installed) }}
{{- if and $first (eq $wanted "Ordered") (not .Values.relay.pairs) }}RollingUpdate{{ else }}{{ $wanted }}{{ end }}
{{- end }}

{{/* This and the next two take (list $ PAIR). PAIR is "" for the relays on the host's network. */}}
{{- define "floorkeeper.relayName" -}}
{{ list (include "floorkeeper.name" (first .)) "relay" (last .) | compact | join "-" }}
{{- end }}

{{- define "floorkeeper.relaySelector" -}}
{{ include "floorkeeper.selector" (list (first .) "relay") }}
{{- with last . }}
floorkeeper/pair: {{ quote . }}
{{- end }}
{{- end }}

{{/* A StatefulSet as far as the pod's spec, so that a caller can add its network and its container. */}}
{{- define "floorkeeper.relaySet" -}}
{{- $ := first . -}}
{{- $pair := last . -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "floorkeeper.relayName" . }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- include "floorkeeper.labels" (list $ "relay") | nindent 4 }}
spec:
  replicas: {{ if $pair }}2{{ else }}{{ $.Values.relay.replicas }}{{ end }}
  serviceName: {{ include "floorkeeper.name" $ }}-relay
  podManagementPolicy: Parallel
  {{- if eq (include "floorkeeper.relayUpdates" $) "RollingUpdate" }}
  updateStrategy: { type: RollingUpdate, rollingUpdate: { partition: 0 } }
  {{- else }}
  # With Ordered, the upgrade Job deletes the pods.
  updateStrategy: { type: OnDelete, rollingUpdate: null }
  {{- end }}
  selector:
    matchLabels:
      {{- include "floorkeeper.relaySelector" . | nindent 6 }}
  template:
    metadata:
      # No version among these labels: a new chart alone should not restart a relay.
      labels:
        {{- include "floorkeeper.relaySelector" . | nindent 8 }}
      annotations: {{ toJson $.Values.relay.podAnnotations }}
    spec:
      {{- include "floorkeeper.podBasics" $ | nindent 6 }}
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: {{ add $.Values.relay.drainSeconds 15 }}
{{- end }}

{{/* Takes $, and follows FLOOR_RELAY_BIND. */}}
{{- define "floorkeeper.relayEnv" -}}
{{- $tls := .Values.tls }}
{{- with .Values.relay -}}
- { name: FLOOR_RELAY_TRUNK_ADVERTISE, value: "$(FLOOR_RELAY_BIND)" }
- { name: FLOOR_HTTP_LISTEN, value: "[$(FLOOR_RELAY_BIND)]:{{ .httpPort }}" }
- { name: FLOOR_RELAY_PORTS, value: "{{ .ports.first }}-{{ .ports.last }}" }
- { name: FLOOR_RELAY_DRAIN_TIMEOUT, value: {{ .drainSeconds }}s }
- { name: FLOOR_WORKERS, value: "{{ include "floorkeeper.name" $ }}-worker.{{ $.Release.Namespace }}.svc:50051" }
{{- with .allow }}
- { name: FLOOR_RELAY_ALLOW, value: {{ join "," . | quote }} }
{{- end }}
{{- end }}
{{- if $tls.workerSecret }}
- { name: FLOOR_TLS_CA, value: /run/floorkeeper/tls/ca.crt }
- { name: FLOOR_TLS_SERVER_NAME, value: {{ include "floorkeeper.serverName" . | quote }} }
{{- end }}
{{- if $tls.relaySecret }}
- { name: FLOOR_TLS_CERT, value: /run/floorkeeper/tls/tls.crt }
- { name: FLOOR_TLS_KEY, value: /run/floorkeeper/tls/tls.key }
{{- end }}
{{- $settings := dict }}
{{- /* Container runtimes forbid io_uring in their default profile, so the relay does not ask for it. */}}
{{- $profile := .Values.securityContext.seccompProfile | default .Values.podSecurityContext.seccompProfile | default dict }}
{{- if eq (get $profile "type") "RuntimeDefault" }}
{{- $_ := set $settings "FLOOR_RELAY_IO_URING" false }}
{{- end }}
{{ include "floorkeeper.env" (list . $settings "relay") }}
{{- end }}

{{/* By name, for floorkeeper.volumes. Neither the API's token nor the workers' private key is among them. */}}
{{- define "floorkeeper.relayVolumes" -}}
tokens:
  secret:
    secretName: {{ include "floorkeeper.tokenSecret" . }}
    items: [{ key: relay-token, path: relay-token }]
{{- with .Values.tls }}
{{- if .relaySecret }}
tls:
  secret: { secretName: {{ quote .relaySecret }} }
{{- else if .workerSecret }}
tls:
  secret:
    secretName: {{ quote .workerSecret }}
    items: [{ key: ca.crt, path: ca.crt }]
{{- end }}
{{- end }}
{{- end }}
