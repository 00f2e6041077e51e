# Redis Cluster, a fixed number of workers that listen on both address families, and few ports.
redis:
  topology: cluster
  hosts: ['redis.example.org:6379']
worker:
  replicas: 1
  autoscaling: { enabled: false }
  listenAddress: '::'
  shutdownDelaySeconds: 0
  podAnnotations: { sidecar.istio.io/inject: 'false' }
  extraEnv: [{ name: NODE_OPTIONS, value: --max-old-space-size=768 }]
relay:
  ports: { first: 20000, last: 20999 }
  httpPort: 9181
  drainSeconds: 0
networkPolicy: { enabled: false }
