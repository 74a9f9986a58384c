# Each alert has an entry of the same name in docs/runbook.md.
groups:
  - name: paxwave
    rules:
      - alert: PaxwaveSafetyFault
        # The second part catches a count that had risen before Prometheus first scraped it.
        expr: >-
          sum by (arterial, kind) (increase(paxwave_safety_faults_total[15m])) > 0
          or sum by (arterial, kind) (paxwave_safety_faults_total unless paxwave_safety_faults_total offset 15m) > 0
        labels: {severity: critical}
        annotations: {summary: "A signal on {{ $labels.arterial }} was handed back after a safety fault: {{ $labels.kind }}"}

      - alert: PaxwaveServiceDown
        expr: >-
          absent(paxwave_lag_messages{component="ingest"}) or absent(paxwave_lag_messages{component="tracker"})
          or absent(paxwave_lag_messages{component="predictor"}) or absent(paxwave_lag_messages{component="optimizer"})
          or absent(paxwave_lag_messages{component="gateway"})
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No {{ $labels.component }} is reading from Kafka"}

      - alert: PaxwaveFeedSilent
        expr: min by (feed, arterial) (paxwave_feed_age_seconds) > 60
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Nothing current from the {{ $labels.feed }} of {{ $labels.arterial }}"}

      - alert: PaxwaveSourceSilent
        expr: min by (kind, source) (paxwave_source_age_seconds) > 300
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "No new data from {{ $labels.kind }} {{ $labels.source }}"}

      - alert: PaxwaveBusesDropped
        # The rules by which buses are lost, while over a quarter of the buses that should have priority are.
        expr: >-
          sum by (rule) (paxwave_transit_lost_buses) > 0 and on ()
          sum(paxwave_transit_lost_buses) / (sum(paxwave_transit_lost_buses) + sum(paxwave_transit_followed_buses)) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Buses that get no priority because of rule {{ $labels.rule }}: {{ $value }}"}

      - alert: PaxwaveTransitFeed
        expr: max by (warning) (paxwave_transit_warning) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The transit feed has the warning {{ $labels.warning }}"}

      - alert: PaxwaveSignalsFallenBack
        expr: max by (arterial) (paxwave_signals{driving="fallen_back"}) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Live signals on {{ $labels.arterial }} are running their own timing"}

      - alert: PaxwaveDeadlinesMissed
        expr: sum by (arterial) (rate(paxwave_missed_deadlines_total[5m])) > 0.1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Over a tenth of the commands for {{ $labels.arterial }} are late or unsent"}

      - alert: PaxwaveCommandsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(paxwave_sensor_to_command_seconds_bucket[5m]))) > 0.9
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Sensor-to-command latency is close to the deadline"}

      - alert: PaxwaveLagging
        expr: sum by (component) (paxwave_lag_messages) > 2000
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.component }} is behind its input"}

      - alert: PaxwavePlansRefused
        expr: sum by (arterial, rule) (increase(paxwave_refused_plans_total[10m])) > 20
        labels: {severity: warning}
        annotations: {summary: "The guard keeps refusing plans for {{ $labels.arterial }} by rule {{ $labels.rule }}"}

      - alert: PaxwaveDetectorsFailed
        expr: >-
          sum by (arterial) (paxwave_detectors{health!="good"}) / sum by (arterial) (paxwave_detectors) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Over a tenth of the detectors on {{ $labels.arterial }} have failed"}

      - alert: PaxwaveDeadLetters
        expr: sum by (component, cause) (increase(paxwave_dead_letters_total[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.component }} refused messages: {{ $labels.cause }}"}

      - alert: PaxwaveNoSolver
        expr: min(paxwave_solvers_healthy) == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "An optimizer can reach no pair solver"}
