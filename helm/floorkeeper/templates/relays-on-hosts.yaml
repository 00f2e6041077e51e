{{- if not .Values.relay.pairs }}
{{- $volumes := include "floorkeeper.relayVolumes" . | fromYaml }}
{{- $_ := set $volumes "start" (dict "configMap" (dict "name" (printf "%s-relay-start" (include "floorkeeper.name" .)))) }}
{{- with .Values.relay -}}
{{ include "floorkeeper.relaySet" (list $ "") }}
      {{- include "floorkeeper.scheduling" . | indent 6 }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      containers:
        - {{ include "floorkeeper.container" (list $ "relay") | indent 10 | trim }}
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          command: [sh, /run/floorkeeper/start/relay.sh]
          ports:
            # The host port also keeps a second relay off the node.
            - { name: http, containerPort: {{ .httpPort }}, hostPort: {{ .httpPort }} }
          env:
            # The node's name, not the pod's: a relay can resume legs only at the address that their SDP holds.
            - name: FLOOR_RELAY_ID
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - name: FLOOR_RELAY_BIND
              valueFrom: { fieldRef: { fieldPath: status.hostIP } }
            {{- include "floorkeeper.relayEnv" $ | nindent 12 }}
      {{- include "floorkeeper.volumes" $volumes | nindent 6 }}
---
# Apart from the pod's template, so that one more node restarts no relay.
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "floorkeeper.metadata" (list $ "relay-start") | nindent 2 }}
data:
  relay.sh: |
    {{- if .advertise }}
    case "$FLOOR_RELAY_ID" in
      {{- range $node, $address := .advertise }}
      '{{ $node }}') export FLOOR_RELAY_ADVERTISE={{ $address }} ;;
      {{- end }}
      {{- if .requireAdvertise }}
      *) echo "relay.advertise has no address for node $FLOOR_RELAY_ID: add one" >&2; exit 2 ;;
      {{- else }}
      *) echo "{\"level\":\"warn\",\"msg\":\"relay.advertise has no address for node $FLOOR_RELAY_ID, so radios are told ${FLOOR_RELAY_ADVERTISE:-$FLOOR_RELAY_BIND}\"}" ;;
      {{- end }}
    esac
    {{- end }}
    exec floorkeeper relay
{{- end }}
{{- end }}
