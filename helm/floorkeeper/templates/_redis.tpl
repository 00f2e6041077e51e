{{/* How a worker reaches Redis. */}}
{{- define "floorkeeper.redisEnv" -}}
{{- $name := include "floorkeeper.name" . -}}
{{- with .Values.redis -}}
{{- if eq .topology "bundled" -}}
- name: FLOOR_REDIS_URL
  value: redis://{{ $name }}-redis.{{ $.Release.Namespace }}.svc:6379
- name: FLOOR_REDIS_PASSWORD
  valueFrom: { secretKeyRef: { name: {{ include "floorkeeper.redisSecret" $ }}, key: redis-password } }
{{- else -}}
{{- $form := get (dict "standalone" "" "sentinel" "+sentinel" "cluster" "+cluster") .topology -}}
{{- $path := get (dict "standalone" (printf "/%d" (int .database)) "sentinel" (printf "/%s/%d" .master (int .database))) .topology -}}
- name: FLOOR_REDIS_URL
  value: {{ printf "%s%s://%s%s" (ternary "rediss" "redis" .tls.enabled) $form (join "," .hosts) $path | quote }}
{{- with .username }}
- { name: FLOOR_REDIS_USERNAME, value: {{ quote . }} }
{{- end }}
{{- with .sentinelUsername }}
- { name: FLOOR_REDIS_SENTINEL_USERNAME, value: {{ quote . }} }
{{- end }}
{{- with .existingSecret }}
- name: FLOOR_REDIS_PASSWORD
  valueFrom: { secretKeyRef: { name: {{ quote . }}, key: redis-password } }
- name: FLOOR_REDIS_SENTINEL_PASSWORD
  valueFrom: { secretKeyRef: { name: {{ quote . }}, key: sentinel-password, optional: true } }
{{- end }}
{{- if .tls.secret }}
- { name: FLOOR_REDIS_CA, value: /run/floorkeeper/redis-tls/ca.crt }
{{- end }}
{{- if .tls.clientCertificate }}
- { name: FLOOR_REDIS_CERT, value: /run/floorkeeper/redis-tls/tls.crt }
- { name: FLOOR_REDIS_KEY, value: /run/floorkeeper/redis-tls/tls.key }
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* Of the bundled Redis. */}}
{{- define "floorkeeper.redisSecret" -}}
{{ .Values.redis.existingSecret | default (printf "%s-redis" (include "floorkeeper.name" .)) | quote }}
{{- end }}
