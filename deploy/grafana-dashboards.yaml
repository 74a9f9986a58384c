apiVersion: 1
providers:
  - {name: paxwave, type: file, options: {path: /etc/dashboards}}
