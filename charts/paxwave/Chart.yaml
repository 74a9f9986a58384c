apiVersion: v2
name: paxwave
description: Traffic signal control that minimises the delay of people, not vehicles
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
