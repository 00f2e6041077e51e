# No host networking, for the restricted Pod Security Standard: two relays, each with a standby, behind Services.
relay:
  ports: { first: 10000, last: 10095 }
  pairs:
    east:
      address: 203.0.113.10
    west:
      address: 203.0.113.11
      # For a load balancer that takes its address from an annotation, and sends straight to the pods.
      serviceAnnotations: { example.org/address: 203.0.113.11 }
      serviceSpec: { loadBalancerIP: '', allocateLoadBalancerNodePorts: false }
  allow: [198.51.100.0/24]
monitoring:
  serviceMonitor: { enabled: true }
  alerts: { enabled: true }
