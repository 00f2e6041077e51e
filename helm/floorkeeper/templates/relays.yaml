{{/* What the relays have in either mode. Their pods are in relays-on-hosts.yaml or relay-pairs.yaml. */}}
{{- $relay := list $ "relay" -}}
{{ include "floorkeeper.headlessService" (list $ "relay" .Values.relay.httpPort) }}
---
{{ include "floorkeeper.disruptionBudget" $relay }}
{{- with .Values.relay.pairs }}
  # Only holders are ready, so this is one hand-over at a time. A budget for each pair would block every node drain.
  minAvailable: {{ sub (len .) 1 }}
{{- else }}
  maxUnavailable: 1
{{- end }}
