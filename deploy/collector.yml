receivers:
  otlp:
    protocols:
      grpc: { endpoint: '127.0.0.1:4317' }
      http: { endpoint: '127.0.0.1:4318' }

processors:
  batch: { timeout: 1s }

exporters:
  otlp/jaeger:
    endpoint: 127.0.0.1:14317
    tls: { insecure: true }

service:
  telemetry:
    metrics: { level: none }
  pipelines:
    traces: { receivers: [otlp], processors: [batch], exporters: [otlp/jaeger] }
