{{- range $component := include "paxwave.components" . | splitList " " }}
{{- $it := dict "root" $ "component" $component }}
{{- $own := index $.Values $component }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "paxwave.metadata" $it | nindent 2 }}
spec:
  {{- with $own.replicas }}
  replicas: {{ . }}
  {{- end }}
  {{- if eq $component "console" }}
  # Sessions are kept in memory.
  replicas: 1
  {{- end }}
  {{- if and (eq $component "feeds") (le (int $own.replicas) 1) }}
  # Its volume may be one that only one node can mount at a time.
  strategy: {type: Recreate}
  {{- else if and (eq $component "feeds") $own.ports }}
  {{- fail "feeds.ports needs feeds.replicas=1: only one replica listens on them, and the Service would call the others too" }}
  {{- else }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  {{- end }}
  selector:
    matchLabels:
      {{- include "paxwave.selector" $it | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "paxwave.labels" $it | nindent 8 }}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9470"}
    spec:
      {{- include "paxwave.pod" $it | nindent 6 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "paxwave.selector" $it | nindent 14 }}
      containers:
        - {{- include "paxwave.container" $it | nindent 10 }}
          args:
            - serve
            - {{ $component }}
            {{- range $folder, $name := include "paxwave.configMaps" $it | fromYaml }}
            - --{{ $folder }}
            - /etc/paxwave/{{ $folder }}/{{ $folder }}.yaml
            {{- end }}
          ports:
            - {name: metrics, containerPort: 9470}
            {{- if has $component (list "gateway" "solver") }}
            - {name: grpc, containerPort: 50051}
            {{- else if eq $component "console" }}
            - {name: web, containerPort: 8470}
            {{- end }}
          resources: {{ toJson $own.resources }}
          # Over HTTP, because the kubelet's gRPC probe cannot present a certificate.
          startupProbe: {httpGet: {path: /healthz, port: metrics}, periodSeconds: 2, failureThreshold: 60}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 5, timeoutSeconds: 3}
          # Long enough to compile for a signal with over 32 lanes.
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5, failureThreshold: 9}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "paxwave.metadata" $it | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "paxwave.selector" $it | nindent 6 }}
{{- end }}
