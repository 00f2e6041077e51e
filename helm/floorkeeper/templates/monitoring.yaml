{{- with .Values.monitoring }}
{{- if .serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "floorkeeper.metadata" (list $ "metrics") | nindent 2 }}
    {{- with .serviceMonitor.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels:
      {{- include "floorkeeper.release" $ | nindent 6 }}
  endpoints:
    - port: metrics
      path: /metrics
      interval: {{ .serviceMonitor.interval }}
      # Tells the alerts which relays should have a standby.
      relabelings: [{ sourceLabels: [__meta_kubernetes_pod_label_floorkeeper_pair], targetLabel: pair }]
{{- end }}
{{- if .alerts.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "floorkeeper.metadata" (list $ "alerts") | nindent 2 }}
    {{- with .alerts.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  {{- $.Files.Get "files/alerts.yml" | nindent 2 }}
{{- end }}
{{- if .dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "floorkeeper.metadata" (list $ "dashboard") | nindent 2 }}
    {{- with .dashboard.labels }}{{ toYaml . | nindent 4 }}{{ end }}
data:
  floorkeeper.json: |
    {{- $.Files.Get "files/dashboard.json" | nindent 4 }}
{{- end }}
{{- end }}
