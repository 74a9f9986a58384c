{{- if .Values.corridor.configMap }}
{{- $it := dict "root" . "component" "deploy" }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "paxwave.metadata" $it | nindent 2 }}
  annotations:
    helm.sh/hook: post-install,post-upgrade,post-rollback
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 600
  template:
    metadata:
      labels:
        {{- include "paxwave.labels" $it | nindent 8 }}
    spec:
      {{- include "paxwave.pod" $it | nindent 6 }}
      restartPolicy: Never
      containers:
        - {{- include "paxwave.container" $it | nindent 10 }}
          args:
            - deploy
            - /etc/paxwave/corridor/corridor.yaml
            - --strategy={{ .Values.corridor.strategy }}
            - --renewal-hour={{ .Values.corridor.renewalHourUtc }}
            - --operator=helm revision {{ .Release.Revision }}
          resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 2Gi}}
{{- end }}
