{{/* Mistakes across several values, which the schema could report only obscurely. */}}
{{- with .Values }}
{{- $bundled := eq .redis.topology "bundled" }}
{{- if and $bundled (or .redis.hosts .redis.tls.enabled .redis.username) }}
{{- fail "redis.hosts, redis.tls and redis.username are for an external Redis: set redis.topology to standalone, sentinel or cluster" }}
{{- end }}
{{- if not (or $bundled .redis.hosts) }}
{{- fail "redis.hosts must name the external Redis" }}
{{- end }}
{{- if and (eq .redis.topology "standalone") (gt (len .redis.hosts) 1) }}
{{- fail "redis.hosts takes one host when redis.topology is standalone" }}
{{- end }}
{{- if and (eq .redis.topology "cluster") (ne (int .redis.database) 0) }}
{{- fail "redis.database must be 0: Redis Cluster has no other" }}
{{- end }}
{{- if and .redis.tls.secret (not .redis.tls.enabled) }}
{{- fail "redis.tls.secret needs redis.tls.enabled" }}
{{- end }}
{{- if and .redis.tls.clientCertificate (not .redis.tls.secret) }}
{{- fail "redis.tls.clientCertificate needs redis.tls.secret" }}
{{- end }}
{{- if and .tls.relaySecret (not .tls.workerSecret) }}
{{- fail "tls.relaySecret needs tls.workerSecret" }}
{{- end }}
{{- if lt (sub (int .relay.ports.last) (int .relay.ports.first)) 7 }}
{{- fail "relay.ports must span at least 8 ports" }}
{{- end }}
{{- if gt (int .worker.autoscaling.minReplicas) (int .worker.autoscaling.maxReplicas) }}
{{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- end }}
{{- if and .worker.autoscaling.enabled (not (dig "requests" "cpu" "" .worker.resources)) }}
{{- fail "worker.autoscaling needs worker.resources.requests.cpu" }}
{{- end }}
{{- end }}
