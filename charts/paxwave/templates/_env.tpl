{{/* A component's settings. docs/deployment.md describes each. */}}
{{- define "paxwave.env" -}}
{{- $values := .root.Values -}}
- {name: PAXWAVE_HTTP_HOST, value: "0.0.0.0"}
- {name: PAXWAVE_HTTP_PORT, value: "9470"}
- {name: PAXWAVE_TRACE_SHARE, value: {{ quote $values.telemetry.traceShare }}}
{{- with $values.telemetry.otlpEndpoint }}
- {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ quote . }}}
{{- end }}
{{- with $values.telemetry.otlpHeadersSecret }}
- {name: OTEL_EXPORTER_OTLP_HEADERS, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: headers}}}
{{- end }}
{{- if ne .component "solver" }}
{{- include "paxwave.kafkaEnv" $values.kafka }}
{{- end }}
{{- if include "paxwave.tlsSecret" . }}
- {name: PAXWAVE_TLS_CA_FILE, value: /etc/paxwave/tls/ca.crt}
- {name: PAXWAVE_TLS_CERT_FILE, value: /etc/paxwave/tls/tls.crt}
- {name: PAXWAVE_TLS_KEY_FILE, value: /etc/paxwave/tls/tls.key}
{{- end }}
{{- if has .component (list "gateway" "solver") }}
- {name: PAXWAVE_GRPC_HOST, value: "0.0.0.0"}
- {name: PAXWAVE_{{ upper .component }}_PORT, value: "50051"}
{{- end }}
{{- if eq .component "gateway" }}
- {name: PAXWAVE_OPERATORS, value: {{ join "," $values.gateway.operators | quote }}}
{{- end }}
{{- if eq .component "console" }}
- {name: PAXWAVE_GATEWAY, value: "{{ .root.Release.Name }}-gateway:50051"}
- {name: PAXWAVE_CONSOLE_HOST, value: "0.0.0.0"}
- {name: PAXWAVE_CONSOLE_PORT, value: "8470"}
- {name: PAXWAVE_CONSOLE_URL, value: {{ required "set console.url" $values.console.url | quote }}}
- {name: PAXWAVE_CONSOLE_USERS_FILE, value: /etc/paxwave/users/users.yaml}
{{- with $values.console.trustedProxies }}
- {name: PAXWAVE_CONSOLE_TRUSTED_PROXIES, value: {{ join "," . | quote }}}
{{- end }}
{{- if $values.console.httpsSecret }}
- {name: PAXWAVE_CONSOLE_CERT_FILE, value: /etc/paxwave/https/tls.crt}
- {name: PAXWAVE_CONSOLE_KEY_FILE, value: /etc/paxwave/https/tls.key}
{{- end }}
- {name: TZ, value: {{ quote $values.console.timeZone }}}
{{- end }}
{{- if and (eq .component "feeds") $values.feeds.ports }}
- {name: PAXWAVE_GRPC_HOST, value: "0.0.0.0"}
- {name: PAXWAVE_OPERATORS, value: {{ join "," $values.feeds.senders | quote }}}
{{- end }}
{{- if and (eq .component "optimizer") $values.solver.enabled }}
- {name: PAXWAVE_SOLVERS, value: "{{ .root.Release.Name }}-solver:50051"}
{{- end }}
{{- end }}

{{- define "paxwave.kafkaEnv" }}
- {name: PAXWAVE_BROKERS, value: {{ join "," .brokers | required "set kafka.brokers" | quote }}}
- {name: PAXWAVE_TOPIC_PREFIX, value: {{ quote .topicPrefix }}}
- {name: PAXWAVE_PARTITIONS, value: {{ quote .partitions }}}
- {name: PAXWAVE_INPUT_DAYS, value: {{ quote .inputDays }}}
- {name: PAXWAVE_AUDIT_DAYS, value: {{ quote .auditDays }}}
- {name: PAXWAVE_KAFKA_TLS, value: {{ quote .tls.enabled }}}
{{- if .tls.caSecret }}
- {name: PAXWAVE_KAFKA_CA_FILE, value: /etc/paxwave/kafka-ca/ca.crt}
{{- end }}
{{- if .tls.clientSecret }}
- {name: PAXWAVE_KAFKA_CERT_FILE, value: /etc/paxwave/kafka-client/tls.crt}
- {name: PAXWAVE_KAFKA_KEY_FILE, value: /etc/paxwave/kafka-client/tls.key}
{{- end }}
{{- if .sasl.secret }}
- {name: PAXWAVE_KAFKA_SASL, value: {{ .sasl.mechanism }}}
- {name: PAXWAVE_KAFKA_USERNAME, valueFrom: {secretKeyRef: {name: {{ quote .sasl.secret }}, key: username}}}
- {name: PAXWAVE_KAFKA_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote .sasl.secret }}, key: password}}}
{{- end }}
{{- end }}
