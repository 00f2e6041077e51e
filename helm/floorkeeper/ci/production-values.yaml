# Sentinel, mutual TLS, secrets made elsewhere, monitoring, and one relay's node behind NAT.
image: { repository: registry.example.org/floorkeeper, pullSecrets: [registry] }
auth: { existingSecret: floor-tokens }
tls: { workerSecret: floor-worker-tls, relaySecret: floor-relay-tls }
redis:
  topology: sentinel
  hosts: ['redis.example.org:26379']
  master: floor
  existingSecret: floor-redis
worker:
  settings:
    {
      FLOOR_MAX_CALLS: 1000000,
      FLOOR_EVENT_RETENTION: 30m,
      FLOOR_BEARERS: 'north=239.10.0.1:40000, south=239.10.0.2:40000@192.0.2.7:5000',
    }
relay:
  replicas: 2
  nodeSelector: { role: floor-relay }
  tolerations: [{ key: floor-relay, operator: Exists }]
  advertise: { node-1: 192.0.2.101 }
  allow: [192.0.2.0/24]
networkPolicy:
  nodeCidrs: [192.0.2.0/24]
  apiFrom: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: sip } } }]
  workerEgress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53 }, { port: 6379 }, { port: 26379 }, { port: 4318 }]
tracing: { endpoint: 'http://otel-collector.observability:4318', sampleRatio: 0.1 }
monitoring:
  serviceMonitor: { enabled: true, labels: { release: prometheus } }
  alerts: { enabled: true, labels: { release: prometheus } }
  dashboard: { enabled: true }
