# A trial on one machine: "docker compose up --build". docs/deployment.md lists the addresses.
#
# The address in an SDP must be the one that packets come from, and published ports rewrite it. So the relay needs
# the host's network, and the rest share it. Everything listens on loopback alone.
version: '3.8'

x-service: &service
  network_mode: host
  restart: unless-stopped
  security_opt: ['no-new-privileges:true']

x-floorkeeper: &floorkeeper
  <<: *service
  build: .
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 30s
  healthcheck:
    test:
      [CMD-SHELL, 'node -e "fetch(''http://$$FLOOR_HTTP_LISTEN/readyz'').then((r) => process.exit(+!r.ok))"']
    interval: 5s
    start_period: 30s

x-settings: &settings
  FLOOR_RELAY_TOKEN: ${FLOOR_RELAY_TOKEN:-}
  OTEL_EXPORTER_OTLP_ENDPOINT: http://127.0.0.1:4318

x-worker-settings: &worker-settings
  <<: *settings
  FLOOR_API_TOKEN: ${FLOOR_API_TOKEN:-}
  FLOOR_READ_ONLY_TOKEN: ${FLOOR_READ_ONLY_TOKEN:-}
  FLOOR_REDIS_URL: redis://127.0.0.1:6390

services:
  redis:
    <<: *service
    image: redis:7.4-alpine
    command: [redis-server, --bind, 127.0.0.1, --port, '6390', --save, '', --maxmemory, 512mb]

  worker-1:
    <<: *floorkeeper
    command: [worker]
    depends_on: [redis, collector]
    environment:
      <<: *worker-settings
      FLOOR_GRPC_LISTEN: 127.0.0.1:50051
      FLOOR_HTTP_LISTEN: 127.0.0.1:8080
      OTEL_RESOURCE_ATTRIBUTES: service.instance.id=worker-1

  worker-2:
    <<: *floorkeeper
    command: [worker]
    depends_on: [redis, collector]
    environment:
      <<: *worker-settings
      FLOOR_GRPC_LISTEN: 127.0.0.1:50052
      FLOOR_HTTP_LISTEN: 127.0.0.1:8082
      OTEL_RESOURCE_ATTRIBUTES: service.instance.id=worker-2

  relay:
    <<: *floorkeeper
    command: [relay]
    depends_on: [worker-1, worker-2]
    # One for each of its 20,000 ports.
    ulimits: { nofile: 65536 }
    environment:
      <<: *settings
      FLOOR_RELAY_ID: relay-1
      FLOOR_RELAY_BIND: ${FLOOR_RELAY_BIND:-127.0.0.1}
      # There is no other relay to move participants to.
      FLOOR_RELAY_DRAIN_TIMEOUT: 0s
      FLOOR_WORKERS: 127.0.0.1:50051,127.0.0.1:50052
      FLOOR_HTTP_LISTEN: 127.0.0.1:8081
      OTEL_RESOURCE_ATTRIBUTES: service.instance.id=relay-1

  collector:
    <<: *service
    image: otel/opentelemetry-collector:0.123.0
    command: [--config=/etc/collector.yml]
    depends_on: [jaeger]
    volumes: ['./deploy/collector.yml:/etc/collector.yml:ro']

  jaeger:
    <<: *service
    image: jaegertracing/jaeger:2.5.0
    command: [--config=/etc/jaeger.yml]
    volumes: ['./deploy/jaeger.yml:/etc/jaeger.yml:ro']

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/floorkeeper/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./deploy/prometheus.yml:/etc/floorkeeper/prometheus.yml:ro
      - ./helm/floorkeeper/files/alerts.yml:/etc/floorkeeper/alerts.yml:ro

  grafana:
    <<: *service
    image: grafana/grafana:12.0.2
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/floorkeeper/dashboard.json
    volumes:
      - ./deploy/grafana-datasources.yml:/etc/grafana/provisioning/datasources/floorkeeper.yml:ro
      - ./deploy/grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/floorkeeper.yml:ro
      - ./helm/floorkeeper/files/dashboard.json:/etc/floorkeeper/dashboard.json:ro
