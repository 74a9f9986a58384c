{{- if .Values.telemetry.configMaps }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "paxwave.metadata" (dict "root" . "component" "dashboard") | nindent 2 }}
    grafana_dashboard: "1"
data:
  paxwave.json: {{ .Files.Get "files/dashboard.json" | toJson }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "paxwave.metadata" (dict "root" . "component" "alerts") | nindent 2 }}
data:
  paxwave.yaml: {{ .Files.Get "files/alerts.yaml" | toJson }}
{{- end }}
