{{- $relay := list $ "relay" }}
{{- $name := include "floorkeeper.name" . }}
{{- $tls := .Values.tls }}
{{- with .Values.relay -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "floorkeeper.metadata" $relay | nindent 2 }}
spec:
  replicas: {{ .replicas }}
  serviceName: {{ $name }}-relay
  # They start together. An upgrade still replaces one at a time, and stops it before its successor starts.
  podManagementPolicy: Parallel
  updateStrategy: { type: {{ .updateStrategy | default "RollingUpdate" }} }
  selector:
    matchLabels:
      {{- include "floorkeeper.selector" $relay | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "floorkeeper.labels" $relay | nindent 8 }}
      annotations: {{ toJson .podAnnotations }}
    spec:
      {{- include "floorkeeper.podBasics" $ | nindent 6 }}
      {{- include "floorkeeper.scheduling" . | indent 6 }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      terminationGracePeriodSeconds: {{ add .drainSeconds 15 }}
      containers:
        - {{ include "floorkeeper.container" $relay | indent 10 | trim }}
          {{- with .advertise }}
          command:
            - sh
            - -c
            - |
              case "$FLOOR_RELAY_ID" in
                {{- range $node, $address := . }}
                '{{ $node }}') export FLOOR_RELAY_ADVERTISE={{ $address }} ;;
                {{- end }}
              esac
              exec floorkeeper relay
          {{- else }}
          args: [relay]
          {{- end }}
          ports:
            # The host port also keeps a second relay off the node.
            - { name: http, containerPort: {{ .httpPort }}, hostPort: {{ .httpPort }} }
          env:
            # The node's name, not the pod's: a relay can resume legs only at the address that their SDP holds.
            - name: FLOOR_RELAY_ID
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - name: FLOOR_RELAY_BIND
              valueFrom: { fieldRef: { fieldPath: status.hostIP } }
            - { name: FLOOR_RELAY_TRUNK_ADVERTISE, value: "$(FLOOR_RELAY_BIND)" }
            - { name: FLOOR_HTTP_LISTEN, value: "[$(FLOOR_RELAY_BIND)]:{{ .httpPort }}" }
            - { name: FLOOR_RELAY_PORTS, value: "{{ .ports.first }}-{{ .ports.last }}" }
            - { name: FLOOR_RELAY_DRAIN_TIMEOUT, value: {{ .drainSeconds }}s }
            - { name: FLOOR_WORKERS, value: "{{ $name }}-worker.{{ $.Release.Namespace }}.svc:50051" }
            {{- with .allow }}
            - { name: FLOOR_RELAY_ALLOW, value: {{ join "," . | quote }} }
            {{- end }}
            {{- if $tls.workerSecret }}
            - { name: FLOOR_TLS_CA, value: /run/floorkeeper/tls/ca.crt }
            - name: FLOOR_TLS_SERVER_NAME
              value: {{ $tls.serverName | default (printf "%s-api.%s.svc" $name $.Release.Namespace) | quote }}
            {{- end }}
            {{- if $tls.relaySecret }}
            - { name: FLOOR_TLS_CERT, value: /run/floorkeeper/tls/tls.crt }
            - { name: FLOOR_TLS_KEY, value: /run/floorkeeper/tls/tls.key }
            {{- end }}
            {{- include "floorkeeper.env" $relay | nindent 12 }}
      {{- if $tls.workerSecret }}
          volumeMounts:
            - { name: tls, mountPath: /run/floorkeeper/tls, readOnly: true }
      volumes:
        - name: tls
          secret:
            secretName: {{ $tls.relaySecret | default $tls.workerSecret | quote }}
            {{- if not $tls.relaySecret }}
            # The workers' private key stays out of the relay.
            items: [{ key: ca.crt, path: ca.crt }]
            {{- end }}
      {{- end }}
---
{{ include "floorkeeper.headlessService" (list $ "relay" .httpPort) }}
---
{{ include "floorkeeper.disruptionBudget" $relay }}
{{- end }}
