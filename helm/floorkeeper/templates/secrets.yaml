{{/*
Takes (list $ COMPONENT EXISTING KEYS). Random values, of which an upgrade keeps those in the cluster.
Helm deletes what a release no longer renders. So the Secret stays in it when EXISTING names that very Secret.
*/}}
{{- define "floorkeeper.randomSecret" -}}
{{- $ := first . -}}
{{- $name := printf "%s-%s" (include "floorkeeper.name" $) (index . 1) }}
{{- $existing := index . 2 }}
{{- $found := lookup "v1" "Secret" $.Release.Namespace $name }}
{{- $ours := eq (dig "metadata" "annotations" "meta.helm.sh/release-name" "" $found) $.Release.Name }}
{{- if or (not $existing) (and $ours (eq $existing $name)) }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "floorkeeper.metadata" (slice . 0 2) | nindent 2 }}
  # For tools that render the chart without asking the cluster.
  annotations: { helm.sh/resource-policy: keep, argocd.argoproj.io/sync-options: Prune=false }
data:
  {{- range $key, $random := last . }}
  {{ $key }}: {{ dig "data" $key $random $found | quote }}
  {{- end }}
{{- end }}
{{- end }}

{{- $tokens := dict "api-token" (randAlphaNum 40 | b64enc) "relay-token" (randAlphaNum 40 | b64enc) }}
{{- if .Values.auth.readOnlyToken }}{{ $_ := set $tokens "read-only-token" (randAlphaNum 40 | b64enc) }}{{ end }}
{{- include "floorkeeper.randomSecret" (list $ "tokens" .Values.auth.existingSecret $tokens) }}
{{- if eq .Values.redis.topology "bundled" }}
{{- include "floorkeeper.randomSecret" (list $ "redis" .Values.redis.existingSecret (include "floorkeeper.redisPasswords" . | fromJson)) }}
{{- end }}
