{{/* Helpers that concern one component take (dict "root" $ "component" NAME). */}}

{{- define "paxwave.name" -}}
{{ .root.Release.Name }}-{{ .component }}
{{- end }}

{{/* The components that have a Deployment, between spaces. */}}
{{- define "paxwave.components" -}}
ingest tracker predictor optimizer gateway{{ if .Values.solver.enabled }} solver{{ end }}{{ if .Values.field.configMap }} feeds{{ end }}{{ if .Values.console.usersSecret }} console{{ end }}
{{- end }}

{{- define "paxwave.selector" -}}
app.kubernetes.io/name: paxwave
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{- define "paxwave.labels" -}}
{{ include "paxwave.selector" . }}
app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .root.Release.Service }}
{{- end }}

{{- define "paxwave.metadata" -}}
name: {{ include "paxwave.name" . }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "paxwave.labels" . | nindent 2 }}
{{- end }}

{{/* The Secret with the component's certificate for gRPC, if it uses one. */}}
{{- define "paxwave.tlsSecret" -}}
{{- $values := .root.Values }}
{{- if or (has .component (list "gateway" "console")) (and (eq .component "feeds") $values.feeds.ports) (and $values.solver.enabled (has .component (list "optimizer" "solver"))) }}
{{- required (printf "set %s.tlsSecret: gRPC beyond loopback needs mutual TLS" .component) (index $values .component).tlsSecret }}
{{- end }}
{{- end }}

{{/* The Secrets that the component mounts, as YAML by folder. */}}
{{- define "paxwave.secrets" -}}
{{- with include "paxwave.tlsSecret" . }}
tls: {{ quote . }}
{{- end }}
{{- if eq .component "console" }}
users: {{ quote .root.Values.console.usersSecret }}
{{- with .root.Values.console.httpsSecret }}
https: {{ quote . }}
{{- end }}
{{- end }}
{{- if ne .component "solver" }}
{{- with .root.Values.kafka.tls.caSecret }}
kafka-ca: {{ quote . }}
{{- end }}
{{- with .root.Values.kafka.tls.clientSecret }}
kafka-client: {{ quote . }}
{{- end }}
{{- end }}
{{- end }}

{{/* The ConfigMaps that the component mounts, as YAML by folder. */}}
{{- define "paxwave.configMaps" -}}
{{- if has .component (list "deploy" "feeds") }}
corridor: {{ required "set corridor.configMap: the feeds service reads it" .root.Values.corridor.configMap | quote }}
{{- end }}
{{- if and .root.Values.field.configMap (has .component (list "feeds" "gateway")) }}
field: {{ quote .root.Values.field.configMap }}
{{- end }}
{{- end }}

{{- define "paxwave.pod" -}}
automountServiceAccountToken: false
# Or Kubernetes would set PAXWAVE_GATEWAY_PORT and the like from the Services' names.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
{{- with .root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
nodeSelector: {{ toJson .root.Values.nodeSelector }}
tolerations: {{ toJson .root.Values.tolerations }}
volumes:
  - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
  {{- range $folder, $secret := include "paxwave.secrets" . | fromYaml }}
  - {name: {{ $folder }}, secret: {secretName: {{ quote $secret }}, defaultMode: 288}}
  {{- end }}
  {{- range $folder, $name := include "paxwave.configMaps" . | fromYaml }}
  - {name: {{ $folder }}, configMap: {name: {{ quote $name }}}}
  {{- end }}
  {{- if and (eq .component "feeds") .root.Values.field.volumeClaim }}
  - {name: data, persistentVolumeClaim: {claimName: {{ quote .root.Values.field.volumeClaim }}, readOnly: true}}
  {{- end }}
{{- end }}

{{- define "paxwave.container" -}}
{{- $image := .root.Values.image -}}
name: {{ .component }}
image: "{{ required "set image.repository" $image.repository }}:{{ $image.tag | default .root.Chart.AppVersion }}"
imagePullPolicy: {{ $image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
env:
  {{- include "paxwave.env" . | nindent 2 }}
{{- if and .root.Values.field.secret (has .component (list "feeds" "gateway")) }}
envFrom: [{secretRef: {name: {{ quote .root.Values.field.secret }}}}]
{{- end }}
volumeMounts:
  - {name: tmp, mountPath: /tmp}
  {{- range $folder, $secret := include "paxwave.secrets" . | fromYaml }}
  - {name: {{ $folder }}, mountPath: /etc/paxwave/{{ $folder }}, readOnly: true}
  {{- end }}
  {{- range $folder, $name := include "paxwave.configMaps" . | fromYaml }}
  - {name: {{ $folder }}, mountPath: /etc/paxwave/{{ $folder }}, readOnly: true}
  {{- end }}
  {{- if and (eq .component "feeds") .root.Values.field.volumeClaim }}
  - {name: data, mountPath: /data, readOnly: true}
  {{- end }}
{{- end }}
