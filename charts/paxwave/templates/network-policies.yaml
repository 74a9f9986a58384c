{{- define "paxwave.egress" -}}
- ports:
    {{- range .ports }}
    - {port: {{ . }}, protocol: {{ $.protocol | default "TCP" }}}
    {{- end }}
  {{- with .peers }}
  to: {{ toJson . }}
  {{- end }}
{{- end }}

{{- define "paxwave.peer" -}}
podSelector:
  matchLabels:
    {{- include "paxwave.selector" . | nindent 4 }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- range $component := printf "deploy %s" (include "paxwave.components" .) | splitList " " }}
{{- $it := dict "root" $ "component" $component }}
{{- $callers := list }}
{{- if eq $component "gateway" }}
{{- $callers = $policy.operators }}
{{- if $.Values.console.usersSecret }}
{{- $callers = append $callers (include "paxwave.peer" (dict "root" $ "component" "console") | fromYaml) }}
{{- end }}
{{- else if eq $component "solver" }}
{{- $callers = list (include "paxwave.peer" (dict "root" $ "component" "optimizer") | fromYaml) }}
{{- end }}
{{- /* A rule with no peers would let everyone in, so it is left out. */}}
{{- $ingress := list }}
{{- $browsers := ternary $policy.browsers list (eq $component "console") }}
{{- range $port, $peers := dict "grpc" $callers "metrics" $policy.monitoring "web" $browsers }}
{{- if $peers }}
{{- $ingress = append $ingress (dict "from" $peers "ports" (list (dict "port" $port))) }}
{{- end }}
{{- end }}
{{- if and (eq $component "feeds") $policy.senders }}
{{- range $.Values.feeds.ports }}
{{- $ingress = append $ingress (dict "from" $policy.senders "ports" (list (dict "port" .))) }}
{{- end }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "paxwave.metadata" $it | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "paxwave.selector" $it | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress: {{ toJson $ingress }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- if ne $component "solver" }}
    {{- include "paxwave.egress" $policy.kafka | nindent 4 }}
    {{- end }}
    {{- if and $.Values.field.configMap (has $component (list "feeds" "gateway")) }}
    {{- include "paxwave.egress" (merge (dict "protocol" "UDP") $policy.controllers) | nindent 4 }}
    {{- end }}
    {{- if eq $component "feeds" }}
    {{- include "paxwave.egress" $policy.transit | nindent 4 }}
    {{- end }}
    {{- if $.Values.telemetry.otlpEndpoint }}
    {{- include "paxwave.egress" $policy.otlp | nindent 4 }}
    {{- end }}
    {{- with get (dict "console" "gateway" "optimizer" (ternary "solver" "" $.Values.solver.enabled)) $component }}
    - ports: [{port: 50051}]
      to:
        - {{- include "paxwave.peer" (dict "root" $ "component" .) | nindent 10 }}
    {{- end }}
{{- end }}
{{- end }}
