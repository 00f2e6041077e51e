{{- define "floorkeeper.upgradePod" -}}
{{- $name := include "floorkeeper.name" . -}}
metadata:
  labels:
    {{- include "floorkeeper.selector" (list $ "upgrade") | nindent 4 }}
spec:
  {{- include "floorkeeper.podBasics" . | nindent 2 }}
  {{- include "floorkeeper.scheduling" (omit .Values.worker "affinity") | indent 2 }}
  serviceAccountName: {{ $name }}-upgrade
  restartPolicy: OnFailure
  containers:
    - name: upgrade
      {{- include "floorkeeper.image" . | nindent 6 }}
      resources:
        requests: { cpu: 10m, memory: 64Mi }
        limits: { memory: 128Mi }
      command: [node, /run/floorkeeper/upgrade/replace-relays.mjs]
      env:
        - { name: NODE_EXTRA_CA_CERTS, value: /var/run/secrets/kubernetes.io/serviceaccount/ca.crt }
        - { name: NAMESPACE, value: {{ quote .Release.Namespace }} }
        - { name: WORKERS, value: {{ $name }}-worker }
        - { name: RELAYS, value: {{ include "floorkeeper.relaySets" . | quote }} }
  {{- include "floorkeeper.volumes" (dict "upgrade" (dict "configMap" (dict "name" (printf "%s-upgrade" $name)))) | nindent 2 }}
{{- end }}

{{/* The names of the relays' StatefulSets, with spaces between. */}}
{{- define "floorkeeper.relaySets" -}}
{{- range $index, $pair := keys (.Values.relay.pairs | default (dict "" "")) | sortAlpha }}
{{- if $index }} {{ end }}{{ include "floorkeeper.relayName" (list $ $pair) }}
{{- end }}
{{- end }}

{{- if eq (include "floorkeeper.relayUpdates" .) "Ordered" }}
{{- $upgrade := list $ "upgrade" }}
{{- $name := include "floorkeeper.name" . }}
{{- $sets := include "floorkeeper.relaySets" . | splitList " " }}
{{- $pods := list }}
{{- range $set := $sets }}
{{- range until (ternary 2 (int $.Values.relay.replicas) (not (empty $.Values.relay.pairs))) }}
{{- $pods = append $pods (printf "%s-%d" $set .) }}
{{- end }}
{{- end }}
{{- $pod := include "floorkeeper.upgradePod" . }}
{{- $relays := include (print .Template.BasePath (ternary "/relays-on-hosts.yaml" "/relay-pairs.yaml" (empty .Values.relay.pairs))) . -}}
apiVersion: batch/v1
kind: Job
metadata:
  # A Job runs once, so each change to the relays gets another. As a hook, it would fail an upgrade after five minutes.
  name: {{ $name }}-upgrade-{{ print $pod $relays | sha256sum | trunc 8 }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "floorkeeper.labels" $upgrade | nindent 4 }}
spec:
  template:
    {{- $pod | nindent 4 }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "floorkeeper.metadata" $upgrade | nindent 2 }}
data:
  replace-relays.mjs: |
    {{- .Files.Get "files/replace-relays.mjs" | nindent 4 }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "floorkeeper.metadata" $upgrade | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "floorkeeper.metadata" $upgrade | nindent 2 }}
rules:
  - { apiGroups: [apps], resources: [deployments], resourceNames: [{{ $name }}-worker], verbs: [get] }
  - { apiGroups: [apps], resources: [statefulsets], resourceNames: {{ toJson $sets }}, verbs: [get] }
  {{- /* A rule without names would be for every pod. */}}
  {{- with $pods }}
  - { apiGroups: [""], resources: [pods], resourceNames: {{ toJson . }}, verbs: [get, delete] }
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "floorkeeper.metadata" $upgrade | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-upgrade }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}-upgrade, namespace: {{ quote .Release.Namespace }} }
{{- end }}
