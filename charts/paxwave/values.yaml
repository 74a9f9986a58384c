# docs/kubernetes.md has an example. No value is itself a secret: each names a Secret that you make.
image:
  # Build it from the Dockerfile, and push it to your own registry.
  repository: ""
  # By default, the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

kafka:
  # HOST:PORT each. The chart does not run Kafka.
  brokers: []
  topicPrefix: paxwave
  # These three apply when the topics are made. No service can use more replicas than there are partitions.
  partitions: 12
  inputDays: 3
  auditDays: 90
  tls:
    enabled: true
    # With the key ca.crt. By default, the image's own authorities.
    caSecret: ""
    # With tls.crt and tls.key, for brokers that ask for a client certificate.
    clientSecret: ""
  sasl:
    # With the keys username and password. Empty for no SASL.
    secret: ""
    mechanism: SCRAM-SHA-512

corridor:
  # A ConfigMap with the key corridor.yaml, checked and rolled out after each install, upgrade and rollback.
  # Leave it empty to run `paxwave deploy` yourself.
  configMap: ""
  strategy: horizon
  renewalHourUtc: 9

field:
  # A ConfigMap with the key field.yaml. With it the feeds service runs, and the gateway can reach the controllers.
  configMap: ""
  # A Secret whose keys are the environment variables that the field file names.
  secret: ""
  # A PersistentVolumeClaim that the feeds service reads at /data: the GTFS feed, logs and passenger counts.
  volumeClaim: ""

# The replicas and requests suit about 200 live signals. docs/benchmarks.md gives those for a larger city.
# Each tlsSecret has tls.crt, tls.key and ca.crt, as cert-manager makes them.
feeds:
  # Replicas share the controllers. With more than one, field.volumeClaim must be readable from several nodes at
  # once, and there can be no ports.
  replicas: 1
  resources: {requests: {cpu: "1", memory: 512Mi}, limits: {memory: 2Gi}}
  # The field file's push port and stream port, if it has them. They need a certificate for the name RELEASE-feeds.
  ports: []
  tlsSecret: ""
  # The common names of the client certificates that may stream events.
  senders: []
ingest:
  replicas: 2
  resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 512Mi}}
tracker:
  replicas: 2
  resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 512Mi}}
predictor:
  replicas: 2
  resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 1Gi}}
optimizer:
  replicas: 2
  resources: {requests: {cpu: 500m, memory: 768Mi}, limits: {memory: 1536Mi}}
  # Its client certificate, for the solvers.
  tlsSecret: ""
solver:
  # Only the pairwise strategies use solvers. Without them the optimizer solves pair problems itself.
  enabled: true
  autoscaling: {minReplicas: 2, maxReplicas: 12, cpuPercent: 60}
  resources: {requests: {cpu: 500m, memory: 384Mi}, limits: {memory: 1Gi}}
  # For the name RELEASE-solver.
  tlsSecret: ""
gateway:
  replicas: 2
  resources: {requests: {cpu: 500m, memory: 256Mi}, limits: {memory: 512Mi}}
  # For the name RELEASE-gateway, and any other by which operators reach that Service.
  tlsSecret: ""
  # The common names of the client certificates that may switch signals. Any other can only read the status.
  operators: []
console:
  # With the key users.yaml, from `paxwave user add`. With it the console runs, as one replica.
  usersSecret: ""
  # The https:// address at which browsers reach the Service RELEASE-console, through your own Ingress.
  url: ""
  # The addresses or networks of your Ingress controller's pods, such as 10.42.0.0/16. Without them, every browser
  # seems to have the same address, and anyone's wrong passwords make an operator wait.
  trustedProxies: []
  # With tls.crt and tls.key, for the console to speak TLS itself. Without it, the Ingress must.
  httpsSecret: ""
  # Its client certificate, for the gateway. It can switch signals if gateway.operators has its common name.
  tlsSecret: ""
  # For the times that it shows.
  timeZone: UTC
  resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 1536Mi}}

telemetry:
  # Such as http://collector.monitoring:4317.
  otlpEndpoint: ""
  # With the key headers, in the form of OTEL_EXPORTER_OTLP_HEADERS.
  otlpHeadersSecret: ""
  traceShare: 0.01
  # ConfigMaps with the Grafana dashboard and the alert rules.
  configMaps: true

# Everything not named here is shut out. Peers are as in a NetworkPolicy.
networkPolicy:
  enabled: true
  # Who may call the gateway's API, and who may scrape metrics. With none, nobody.
  operators: []
  monitoring: []
  # Who may reach the console, such as your Ingress controller.
  browsers: []
  # Who may send to the feeds service's ports.
  senders: []
  # Where the services may connect. With no peers, anywhere on these ports.
  kafka: {peers: [], ports: [9092, 9093]}
  controllers: {peers: [], ports: [161]}
  transit: {peers: [], ports: [443]}
  otlp: {peers: [], ports: [4317]}

nodeSelector: {}
tolerations: []
