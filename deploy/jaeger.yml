# Traces are kept in memory. The collector has the standard OTLP ports.
receivers:
  otlp:
    protocols:
      grpc: { endpoint: '127.0.0.1:14317' }

extensions:
  jaeger_storage:
    backends:
      trial: { memory: { max_traces: 100000 } }
  jaeger_query:
    storage: { traces: trial }
    http: { endpoint: '127.0.0.1:16686' }
    grpc: { endpoint: '127.0.0.1:16685' }

exporters:
  jaeger_storage_exporter: { trace_storage: trial }

service:
  telemetry:
    metrics: { level: none }
  extensions: [jaeger_storage, jaeger_query]
  pipelines:
    traces: { receivers: [otlp], exporters: [jaeger_storage_exporter] }
