# The defaults are an authenticated trial that fits one node. ci/ has values for production.

image:
  # No image is published: build the Dockerfile and push it where the cluster can pull it.
  repository: floorkeeper
  # Default: the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

auth:
  # A Secret with the keys api-token and relay-token. If empty, the chart makes one and keeps it over upgrades.
  # Each key holds one token a line. Pods take up a change without a restart.
  existingSecret: ''
  # Also accept the Secret's key read-only-token, which may look and not act. An existing Secret must have that key.
  readOnlyToken: false

tls:
  # A Secret with tls.crt, tls.key and ca.crt. It turns TLS on for the API and the relay link.
  workerSecret: ''
  # The same keys, with a client certificate named floorkeeper-relay. It turns mutual TLS on.
  relaySecret: ''
  # The name that relays expect in the workers' certificate. Default: that of the API's Service, ending in .svc.
  serverName: ''

redis:
  # bundled (one pod that keeps nothing, for trials), standalone, sentinel or cluster.
  topology: bundled
  # host:port of the server, of the sentinels, or of some nodes of the cluster.
  hosts: []
  # Sentinel only.
  master: mymaster
  database: 0
  username: ''
  sentinelUsername: ''
  # A Secret with the key redis-password, and sentinel-password if the sentinels ask for one.
  existingSecret: ''
  # Replicas that must have a change by signalling before it is acknowledged.
  minReplicas: 0
  tls:
    enabled: false
    # A Secret with ca.crt. If empty, Node's own authorities are trusted.
    secret: ''
    # Shows Redis the tls.crt and tls.key of that Secret.
    clientCertificate: false
    # The name to expect in Redis's certificate, if not the one dialled.
    serverName: ''
  bundled:
    image: redis:7.4-alpine
    # Its maxmemory is three quarters of the memory limit.
    resources:
      requests: { cpu: 100m, memory: 128Mi }
      limits: { memory: 512Mi }

worker:
  # Used only without autoscaling.
  replicas: 2
  autoscaling:
    enabled: true
    minReplicas: 2
    maxReplicas: 10
    # Of the CPU request.
    targetCpuPercent: 70
  # '::' where pods have IPv6 addresses.
  listenAddress: 0.0.0.0
  # How long a stopping worker keeps serving while it leaves the Service.
  shutdownDelaySeconds: 5
  # Further settings from docs/settings.md, such as FLOOR_MAX_CALLS: 50000, FLOOR_MAX_SESSIONS: 50000
  # or FLOOR_BEARERS: 'north=239.10.0.1:40000, south=239.10.0.2:40000@192.0.2.7:5000'.
  settings: {}
  # Further variables in Kubernetes' own form, for those that come from a Secret.
  extraEnv: []
  # No CPU limit here or on relays: throttling would delay speech.
  resources:
    requests: { cpu: 500m, memory: 256Mi }
    limits: { memory: 1Gi }
  priorityClassName: ''
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

relay:
  # Relays without host networking, each a holder and its standby behind a Service. The key is the relay's ID:
  #   east:
  #     address: 203.0.113.10   # what radios reach
  #     serviceAnnotations: {}
  #     serviceSpec: {}         # over type: LoadBalancer, externalTrafficPolicy: Local and loadBalancerIP: the address
  # While this is empty, relays use their nodes' network.
  pairs: {}
  # On the nodes' network, at most one for each node.
  replicas: 1
  # UDP. Participants share ports once each is in use. With pairs, at most 100.
  ports: { first: 10000, last: 29999 }
  # Probes and metrics.
  httpPort: 8081
  # How long a stopping relay waits for its participants to be moved.
  drainSeconds: 60
  # Ordered: once the workers are new, a Job replaces one pod at a time, a standby before its holder.
  # RollingUpdate: Kubernetes replaces them beside the workers; not for pairs. OnDelete: you delete each pod.
  updateStrategy: Ordered
  # For nodes behind one-to-one NAT, node name: the address that radios reach. Others advertise their own, and warn.
  advertise: {}
  # A relay on a node that advertise does not list refuses to start.
  requireAdvertise: false
  # Address ranges that radios may be in. Empty for any unicast address.
  allow: []
  # As for workers, such as FLOOR_RELAY_MULTICAST_TTL: 32.
  settings: {}
  extraEnv: []
  resources:
    requests: { cpu: 500m, memory: 256Mi }
    limits: { memory: 1Gi }
  priorityClassName: ''
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# The workers' API and console.
service:
  type: ClusterIP
  annotations: {}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: { type: RuntimeDefault }

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

networkPolicy:
  enabled: true
  # The nodes of relays on the host's network. No pod selector matches those, so while this is empty the gRPC port
  # takes connections from anywhere, and the tokens alone guard it.
  nodeCidrs: []
  # Cilium needs a policy of its own to admit nodes. Helm detects it; set this for "helm template".
  cilium: false
  # Who else may reach the gRPC port, once nodeCidrs or relay.pairs is set.
  apiFrom: [{ podSelector: {} }]
  # Who may reach the workers' metrics and console, and the metrics of pairs.
  httpFrom: [{ namespaceSelector: {} }]
  # Egress rules for workers, which need DNS, Redis and the collector. Empty for no limit.
  workerEgress: []
  # Further egress rules for pairs, which otherwise send UDP only to DNS, to each other and in answer to a radio.
  # An MBMS gateway needs one.
  relayEgress: []

tracing:
  # OTLP over HTTP, such as http://otel-collector.observability:4318. Empty for no traces.
  endpoint: ''
  # The share of traces that start here and are kept.
  sampleRatio: 1

# The first two need the Prometheus Operator. Give them the labels that your Prometheus selects.
monitoring:
  serviceMonitor: { enabled: false, interval: 15s, labels: {} }
  alerts: { enabled: false, labels: {} }
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard: { enabled: false, labels: { grafana_dashboard: '1' } }

logLevel: info
