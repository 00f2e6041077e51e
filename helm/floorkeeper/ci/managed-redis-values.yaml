# One Redis over mutual TLS with an ACL user, and an API behind a load balancer with server-side TLS.
tls: { workerSecret: floor-worker-tls, serverName: floor.example.org }
service: { type: LoadBalancer }
redis:
  topology: standalone
  hosts: ['redis.example.org:6380']
  database: 2
  username: floor
  existingSecret: floor-redis
  tls: { enabled: true, secret: floor-redis-tls, clientCertificate: true }
