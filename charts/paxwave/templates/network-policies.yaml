{{- define "paxwave.egress" -}}
- ports:
    {{- range .ports }}
    - {port: {{ . }}, protocol: {{ $.protocol | default "TCP" }}}
    {{- end }}
  {{- with .peers }}
  to: {{ toJson . }}
  {{- end }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- range $component := printf "deploy %s" (include "paxwave.components" .) | splitList " " }}
{{- $it := dict "root" $ "component" $component }}
{{- $callers := list }}
{{- if eq $component "gateway" }}
{{- $callers = $policy.operators }}
{{- else if eq $component "solver" }}
{{- $optimizer := include "paxwave.selector" (dict "root" $ "component" "optimizer") | fromYaml }}
{{- $callers = list (dict "podSelector" (dict "matchLabels" $optimizer)) }}
{{- end }}
{{- /* A rule with no peers would let everyone in, so it is left out. */}}
{{- $ingress := list }}
{{- range $port, $peers := dict "grpc" $callers "metrics" $policy.monitoring }}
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
    {{- if and (eq $component "optimizer") $.Values.solver.enabled }}
    - ports: [{port: 50051}]
      to:
        - podSelector:
            matchLabels:
              {{- include "paxwave.selector" (dict "root" $ "component" "solver") | nindent 14 }}
    {{- end }}
{{- end }}
{{- end }}
