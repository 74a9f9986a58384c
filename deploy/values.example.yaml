# helm install paxwave charts/paxwave -f deploy/values.example.yaml, as in docs/kubernetes.md.
image: {repository: registry.example.org/paxwave}
kafka:
  brokers: [kafka-bootstrap.kafka:9093]
  tls: {caSecret: kafka-ca}
  sasl: {secret: kafka-login}
corridor: {configMap: corridor}
optimizer: {tlsSecret: optimizer-tls}
solver: {tlsSecret: solver-tls}
gateway: {tlsSecret: gateway-tls, operators: [traffic-desk, console]}
console:
  usersSecret: console-users
  url: https://signals.example.org
  trustedProxies: [10.42.0.0/16]
  tlsSecret: console-tls
  timeZone: America/Los_Angeles
telemetry: {otlpEndpoint: "http://collector.monitoring:4317"}
networkPolicy:
  operators: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: traffic}}}]
  browsers: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: ingress}}}]
  monitoring: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
  kafka: {peers: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: kafka}}}]}
