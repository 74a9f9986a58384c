global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: paxwave
    static_configs:
      # The last two are the solver and the console, which share those services' addresses.
      - targets: [ingest:9470, tracker:9470, predictor:9470, optimizer:9470, gateway:9470, optimizer:9475, gateway:9478]
