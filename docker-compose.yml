# San Pablo Avenue's twin in place of a city, with everything around it: docker compose up --build
# For one machine and for trying out: Kafka has no authentication, and is reached only from these containers.
name: paxwave

x-settings: &settings
  PAXWAVE_BROKERS: kafka:9092
  PAXWAVE_HTTP_HOST: 0.0.0.0
  PAXWAVE_HTTP_PORT: "9470"
  PAXWAVE_TRACE_SHARE: "0.1"
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317

x-confined: &confined
  build: .
  environment: *settings
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: [no-new-privileges:true]
  depends_on:
    kafka: {condition: service_healthy}

x-service: &service
  <<: *confined
  restart: unless-stopped
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import os, urllib.request as r; r.urlopen(f"http://127.0.0.1:{os.environ['PAXWAVE_HTTP_PORT']}/readyz")
    interval: 5s
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: [kafka:/var/lib/kafka/data]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, localhost:9092, --list]
      interval: 15s
      start_period: 60s

  deploy:
    <<: *confined
    command: [deploy, san-pablo, --strategy, "${STRATEGY:-horizon}", --live, --operator, compose]

  ingest: {<<: *service, command: [serve, ingest]}
  tracker: {<<: *service, command: [serve, tracker]}
  predictor: {<<: *service, command: [serve, predictor]}
  gateway:
    <<: *service
    command: [serve, gateway]
    ports: [127.0.0.1:8470:8470]  # the console's
  console:
    <<: *service
    # Each start makes up a password for the user `operator`. Read it with: docker compose logs console
    entrypoint: [sh, -c, paxwave user add operator --role operator --generate && exec paxwave "$$@", paxwave]
    command: [serve, console]
    # It shares the gateway's loopback. Anywhere else it would need certificates.
    network_mode: service:gateway
    environment:
      <<: *settings
      PAXWAVE_HTTP_PORT: "9478"
      PAXWAVE_CONSOLE_HOST: 0.0.0.0
      PAXWAVE_CONSOLE_URL: http://127.0.0.1:8470
      PAXWAVE_CONSOLE_USERS_FILE: /tmp/users.yaml
  optimizer:
    <<: *service
    command: [serve, optimizer]
    environment: {<<: *settings, PAXWAVE_SOLVERS: "127.0.0.1:50052"}
  solver:
    <<: *service
    command: [serve, solver]
    # It shares the optimizer's loopback. Anywhere else it would need certificates.
    network_mode: service:optimizer
    environment: {<<: *settings, PAXWAVE_HTTP_PORT: "9475"}

  twin:
    <<: *confined
    build: {context: ., target: twin}
    command: [drive, san-pablo]
    depends_on:
      deploy: {condition: service_completed_successfully}
      gateway: {condition: service_healthy}

  collector:
    image: otel/opentelemetry-collector:0.140.0
    restart: unless-stopped
    volumes: [./deploy/collector.yaml:/etc/otelcol/config.yaml:ro]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: [127.0.0.1:9090:9090]
    volumes:
      - ./deploy/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./charts/paxwave/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: [127.0.0.1:3000:3000]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/paxwave.json
    volumes:
      - ./deploy/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/paxwave.yaml:ro
      - ./deploy/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/paxwave.yaml:ro
      - ./charts/paxwave/files/dashboard.json:/etc/dashboards/paxwave.json:ro

volumes:
  kafka:
