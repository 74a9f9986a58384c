# For `promtool test rules`. Each alert has a series that fires it and one that does not, or a time when it does not.
rule_files: [../../charts/paxwave/files/alerts.yaml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'paxwave_lag_messages{component="ingest"}', values: 0x20}
      - {series: 'paxwave_lag_messages{component="tracker"}', values: 0 0 0 stale}
      - {series: 'paxwave_lag_messages{component="predictor"}', values: 0 9000 0x18}
      - {series: 'paxwave_lag_messages{component="optimizer", instance="a"}', values: 1500x20}
      - {series: 'paxwave_lag_messages{component="optimizer", instance="b"}', values: 1500x20}
      - {series: 'paxwave_lag_messages{component="gateway"}', values: 0x20}
    alert_rule_test:
      - {alertname: PaxwaveServiceDown, eval_time: 4m}
      - alertname: PaxwaveServiceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, component: tracker}
            exp_annotations: {summary: No tracker is reading from Kafka}
      - {alertname: PaxwaveLagging, eval_time: 1m}
      - alertname: PaxwaveLagging
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, component: optimizer}
            exp_annotations: {summary: The optimizer is behind its input}

  - interval: 1m
    input_series:
      - {series: 'paxwave_feed_age_seconds{feed="buses", arterial="a"}', values: 1+60x10}
      - {series: 'paxwave_feed_age_seconds{feed="buses", arterial="moved", instance="old"}', values: 1+60x10}
      - {series: 'paxwave_feed_age_seconds{feed="buses", arterial="moved", instance="new"}', values: 1x10}
      - {series: 'paxwave_source_age_seconds{kind="controller", source="12"}', values: 1+60x10}
      - {series: 'paxwave_source_age_seconds{kind="transit", source="push"}', values: 30x10}
      - {series: 'paxwave_signals{driving="fallen_back", arterial="a"}', values: 0 2x9}
      - {series: 'paxwave_signals{driving="fallen_back", arterial="brief"}', values: 0 0 0 2 0x6}
      - {series: 'paxwave_signals{driving="shadow", arterial="b"}', values: 4x10}
      - {series: 'paxwave_solvers_healthy{instance="a"}', values: 2 2 0x8}
      - {series: 'paxwave_solvers_healthy{instance="b"}', values: 2x10}
    alert_rule_test:
      - {alertname: PaxwaveFeedSilent, eval_time: 1m}
      - alertname: PaxwaveFeedSilent
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, feed: buses, arterial: a}
            exp_annotations: {summary: Nothing current from the buses of a}
      - {alertname: PaxwaveSourceSilent, eval_time: 4m}
      - alertname: PaxwaveSourceSilent
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: controller, source: "12"}
            exp_annotations: {summary: No new data from controller 12}
      - {alertname: PaxwaveSignalsFallenBack, eval_time: 2m}
      - alertname: PaxwaveSignalsFallenBack
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, arterial: a}
            exp_annotations: {summary: Live signals on a are running their own timing}
      - {alertname: PaxwaveNoSolver, eval_time: 2m}
      - alertname: PaxwaveNoSolver
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: An optimizer can reach no pair solver}

  - interval: 1m
    input_series:
      - {series: 'paxwave_missed_deadlines_total{arterial="a"}', values: 0x5 30+30x20}
      - {series: 'paxwave_missed_deadlines_total{arterial="b"}', values: 0+1x25}
      - {series: 'paxwave_refused_plans_total{arterial="a", rule="pedestrian"}', values: 0x5 9+9x20}
      - {series: 'paxwave_refused_plans_total{arterial="b", rule="order"}', values: 0+1x25}
      - {series: 'paxwave_dead_letters_total{component="ingest", cause="future"}', values: 0x5 1x20}
      - {series: 'paxwave_dead_letters_total{component="ingest", cause="rate"}', values: 0x25}
    alert_rule_test:
      - {alertname: PaxwaveDeadlinesMissed, eval_time: 5m}
      - alertname: PaxwaveDeadlinesMissed
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, arterial: a}
            exp_annotations: {summary: Over a tenth of the commands for a are late or unsent}
      - {alertname: PaxwavePlansRefused, eval_time: 5m}
      - alertname: PaxwavePlansRefused
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, arterial: a, rule: pedestrian}
            exp_annotations: {summary: The guard keeps refusing plans for a by rule pedestrian}
      - alertname: PaxwaveDeadLetters
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, component: ingest, cause: future}
            exp_annotations: {summary: "The ingest refused messages: future"}
      - {alertname: PaxwaveDeadLetters, eval_time: 20m}

  - interval: 1m
    input_series:
      - {series: 'paxwave_sensor_to_command_seconds_bucket{le="0.75"}', values: 0+100x20 2050+50x20}
      - {series: 'paxwave_sensor_to_command_seconds_bucket{le="1"}', values: 0+100x41}
      - {series: 'paxwave_sensor_to_command_seconds_bucket{le="+Inf"}', values: 0+100x41}
      - {series: 'paxwave_detectors{arterial="a", health="good"}', values: 80x40}
      - {series: 'paxwave_detectors{arterial="a", health="silent"}', values: 10x40}
      - {series: 'paxwave_detectors{arterial="a", health="stuck_on"}', values: 10x40}
      - {series: 'paxwave_detectors{arterial="b", health="good"}', values: 95x40}
      - {series: 'paxwave_detectors{arterial="b", health="silent"}', values: 5x40}
    alert_rule_test:
      - {alertname: PaxwaveCommandsSlow, eval_time: 20m}
      - alertname: PaxwaveCommandsSlow
        eval_time: 38m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Sensor-to-command latency is close to the deadline}
      - {alertname: PaxwaveDetectorsFailed, eval_time: 10m}
      - alertname: PaxwaveDetectorsFailed
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, arterial: a}
            exp_annotations: {summary: Over a tenth of the detectors on a have failed}

  - interval: 1m
    input_series:
      - {series: 'paxwave_safety_faults_total{arterial="a", kind="unserved_call"}', values: 0x20 1x60}
      - {series: 'paxwave_safety_faults_total{arterial="a", kind="conflict"}', values: 0x80}
      - {series: 'paxwave_safety_faults_total{arterial="unscraped", kind="clearance"}', values: _x45 1x35}
    alert_rule_test:
      - {alertname: PaxwaveSafetyFault, eval_time: 20m}
      - alertname: PaxwaveSafetyFault
        eval_time: 21m
        exp_alerts: &one_fault
          - exp_labels: {severity: critical, arterial: a, kind: unserved_call}
            exp_annotations: {summary: "A signal on a was handed back after a safety fault: unserved_call"}
      - {alertname: PaxwaveSafetyFault, eval_time: 34m, exp_alerts: *one_fault}
      - {alertname: PaxwaveSafetyFault, eval_time: 37m}
      - alertname: PaxwaveSafetyFault
        eval_time: 46m
        exp_alerts:
          - exp_labels: {severity: critical, arterial: unscraped, kind: clearance}
            exp_annotations: {summary: "A signal on unscraped was handed back after a safety fault: clearance"}
      - {alertname: PaxwaveSafetyFault, eval_time: 65m}

  - interval: 1m
    input_series:
      - {series: paxwave_transit_followed_buses, values: 36x19 2x20}
      - {series: 'paxwave_transit_lost_buses{rule="off_route"}', values: 4x19 0x20}
      - {series: 'paxwave_transit_lost_buses{rule="future_fix"}', values: 0x19 38x20}
      - {series: 'paxwave_transit_warning{warning="clock_ahead"}', values: 0x19 1x20}
      - {series: 'paxwave_transit_warning{warning="feed_failing"}', values: 0 1 1 0x37}
    alert_rule_test:
      - {alertname: PaxwaveBusesDropped, eval_time: 19m}
      - {alertname: PaxwaveBusesDropped, eval_time: 25m}
      - alertname: PaxwaveBusesDropped
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning, rule: future_fix}
            exp_annotations: {summary: "Buses that get no priority because of rule future_fix: 38"}
      - {alertname: PaxwaveTransitFeed, eval_time: 12m}
      - alertname: PaxwaveTransitFeed
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning, warning: clock_ahead}
            exp_annotations: {summary: The transit feed has the warning clock_ahead}

  - interval: 1m  # at night, no bus is followed and none is lost
    input_series:
      - {series: paxwave_transit_followed_buses, values: 0x20}
      - {series: 'paxwave_transit_lost_buses{rule="stale"}', values: 0x20}
    alert_rule_test:
      - {alertname: PaxwaveBusesDropped, eval_time: 20m}
