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
{{- if and $bundled .redis.minReplicas }}
{{- fail "redis.minReplicas needs an external Redis: the bundled one has no replica" }}
{{- end }}
{{- if and .redis.tls.serverName (not .redis.tls.enabled) }}
{{- fail "redis.tls.serverName needs redis.tls.enabled" }}
{{- end }}
{{- if and .relay.requireAdvertise (not .relay.advertise) }}
{{- fail "relay.requireAdvertise needs relay.advertise" }}
{{- end }}
{{- if .relay.pairs }}
{{- if gt (sub (int .relay.ports.last) (int .relay.ports.first)) 99 }}
{{- fail "relay.ports may span at most 100 ports with relay.pairs, since a Service lists each one: try 10000 to 10095" }}
{{- end }}
{{- if or .relay.advertise (ne (int .relay.replicas) 1) }}
{{- fail "relay.replicas and relay.advertise are for the host's network: give relay.pairs one entry for each relay" }}
{{- end }}
{{- if eq (include "floorkeeper.relayUpdates" $) "RollingUpdate" }}
{{- fail "relay.updateStrategy RollingUpdate would wait for a standby to be ready, which it never is: use Ordered" }}
{{- end }}
{{- $owners := dict }}
{{- range $id, $pair := .relay.pairs }}
{{- if hasKey $owners $pair.address }}
{{- fail (printf "relay.pairs %s and %s have the same address: each needs its own" (get $owners $pair.address) $id) }}
{{- end }}
{{- $_ := set $owners $pair.address $id }}
{{- $name := include "floorkeeper.relayName" (list $ $id) }}
{{- if gt (len $name) 52 }}
{{- fail (printf "%s is over 52 characters, too long for a StatefulSet: shorten the release's name or the key in relay.pairs" $name) }}
{{- end }}
{{- end }}
{{- end }}
{{- if gt (int .worker.autoscaling.minReplicas) (int .worker.autoscaling.maxReplicas) }}
{{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- end }}
{{- if and .worker.autoscaling.enabled (not (dig "requests" "cpu" "" .worker.resources)) }}
{{- fail "worker.autoscaling needs worker.resources.requests.cpu" }}
{{- end }}
{{- end }}
