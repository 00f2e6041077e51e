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

{{- define "floorkeeper.redisSecret" -}}
{{ .Values.redis.existingSecret | default (printf "%s-redis" (include "floorkeeper.name" .)) | quote }}
{{- end }}

{{/* As JSON: the passwords in the cluster, or else the one that this install makes up, the same at each use. */}}
{{- define "floorkeeper.redisPasswords" -}}
{{- $found := dict }}
{{- if or .Values.redis.existingSecret (eq .Values.redis.topology "bundled") }}
{{- $found = lookup "v1" "Secret" .Release.Namespace (include "floorkeeper.redisSecret" . | trimAll "\"") | dig "data" dict }}
{{- end }}
{{- if and (not $found) (not .Values.redis.existingSecret) (eq .Values.redis.topology "bundled") }}
{{- $_ := set .Release "redisPassword" (.Release.redisPassword | default (randAlphaNum 40 | b64enc)) }}
{{- $found = dict "redis-password" .Release.redisPassword }}
{{- end }}
{{- pick $found "redis-password" "sentinel-password" | toJson }}
{{- end }}

{{/* A pod's annotation. Passwords are read at start, so an upgrade that finds new ones must restart their readers. */}}
{{- define "floorkeeper.redisChecksum" -}}
checksum/redis-passwords: {{ include "floorkeeper.redisPasswords" . | sha256sum | quote }}
{{- end }}

{{/* In bytes: three quarters of the container's limit, which leaves room for buffers. 0, for no bound, without a limit. */}}
{{- define "floorkeeper.redisMaxmemory" -}}
{{- $limit := dig "limits" "memory" 0 .Values.redis.bundled.resources | toString }}
{{- $unit := regexFind "[A-Za-z]*$" $limit }}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 }}
{{- if not (hasKey $units $unit) }}
{{- fail (printf "redis.bundled.resources.limits.memory is %s: write it as 512Mi or 2Gi" $limit) }}
{{- end }}
{{- mulf (trimSuffix $unit $limit) (get $units $unit) 0.75 | int64 }}
{{- end }}
