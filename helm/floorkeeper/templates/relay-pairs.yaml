{{- range $pair, $own := .Values.relay.pairs }}
{{- $this := list $ $pair }}
{{- $selector := include "floorkeeper.relaySelector" $this | fromYaml }}
{{- with $.Values.relay }}
{{- $required := "requiredDuringSchedulingIgnoredDuringExecution" }}
{{- $apart := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" (dict "matchLabels" $selector) }}
{{- $terms := append (dig "podAntiAffinity" $required list .affinity) $apart }}
{{- $scheduling := mergeOverwrite (deepCopy .) (dict "affinity" (dict "podAntiAffinity" (dict $required $terms))) }}
---
{{ include "floorkeeper.relaySet" $this }}
      {{- include "floorkeeper.scheduling" $scheduling | indent 6 }}
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: {{ toJson $selector }} }
      containers:
        - {{ include "floorkeeper.container" (list $ "relay") | indent 10 | trim }}
          # The Service must follow the holder, even while it drains or has no Redis, and as fast as a probe can.
          readinessProbe:
            httpGet: { path: /activez, port: http }
            periodSeconds: 1
            failureThreshold: 1
          args: [relay]
          ports:
            - { name: http, containerPort: {{ .httpPort }} }
          env:
            - { name: FLOOR_RELAY_ID, value: {{ quote $pair }} }
            - { name: FLOOR_RELAY_ADVERTISE, value: {{ quote $own.address }} }
            - name: FLOOR_RELAY_BIND
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            {{- include "floorkeeper.relayEnv" $ | nindent 12 }}
      {{- include "floorkeeper.volumes" (include "floorkeeper.relayVolumes" $ | fromYaml) | nindent 6 }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "floorkeeper.relayName" $this }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- include "floorkeeper.labels" (list $ "relay") | nindent 4 }}
  annotations: {{ $own.serviceAnnotations | default dict | toJson }}
spec:
  {{- /* Local keeps each packet's source address, by which a relay knows its leg. */}}
  {{- $spec := dict "type" "LoadBalancer" "loadBalancerIP" $own.address "externalTrafficPolicy" "Local" }}
  {{- range $key, $value := $own.serviceSpec }}{{ $_ := set $spec $key $value }}{{ end }}
  {{- toYaml $spec | nindent 2 }}
  selector: {{ toJson $selector }}
  # The first two of the range are the trunk's, which runs between the pods' own addresses.
  ports:
    {{- range untilStep (add .ports.first 2 | int) (add .ports.last 1 | int) 1 }}
    - { name: udp-{{ . }}, protocol: UDP, port: {{ . }} }
    {{- end }}
{{- end }}
{{- end }}
