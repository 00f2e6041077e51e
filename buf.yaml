version: v2
modules:
  - path: proto
lint:
  use: [STANDARD]
  # The health service is gRPC's own and keeps its names.
  ignore: [proto/grpc]
breaking:
  use: [FILE]
