{{- range $component := include "paxwave.components" . | splitList " " }}
{{- if or (has $component (list "gateway" "solver" "console")) (and (eq $component "feeds") $.Values.feeds.ports) }}
{{- $it := dict "root" $ "component" $component }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "paxwave.metadata" $it | nindent 2 }}
spec:
  {{- if eq $component "solver" }}
  # The optimizer looks up every replica, and shares its calls among them.
  clusterIP: None
  {{- end }}
  selector:
    {{- include "paxwave.selector" $it | nindent 4 }}
  ports:
    {{- if eq $component "feeds" }}
    {{- range $.Values.feeds.ports }}
    - {name: port-{{ . }}, port: {{ . }}}
    {{- end }}
    {{- else if eq $component "console" }}
    - {name: web, port: 8470, targetPort: web}
    {{- else }}
    - {name: grpc, port: 50051, targetPort: grpc}
    {{- end }}
{{- end }}
{{- end }}
