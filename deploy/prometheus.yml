global:
  scrape_interval: 5s
  evaluation_interval: 15s

# docker-compose.yml mounts the chart's rules beside this file.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: floorkeeper-worker
    static_configs:
      - targets: ['127.0.0.1:8080', '127.0.0.1:8082']
  - job_name: floorkeeper-relay
    static_configs:
      - targets: ['127.0.0.1:8081']
