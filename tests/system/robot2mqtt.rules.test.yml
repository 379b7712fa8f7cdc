# For `promtool test rules`. Each rule must fire for its cause, and not for the like that is harmless.
rule_files:
  - ../../config/prometheus/robot2mqtt.rules.yml
evaluation_interval: 1m

tests:
  - name: faults
    interval: 1m
    input_series:
      - series: robot2mqtt_incident_info{device="dog", severity="error", title="Overheat, knee", text="Let it cool."}
        values: _ 1 1 stale
      - series: robot2mqtt_incident_info{device="toy", severity="info", title="Routine", text="Nothing."}
        values: 1x20
      - series: robot2mqtt_alerts_raised_total{device="dog", severity="error"}
        values: 0 1x19
      - series: robot2mqtt_alerts_raised_total{device="garden", severity="error"}
        values: 0 1x19
    alert_rule_test:
      - alertname: RobotFault
        eval_time: 1m
        exp_alerts:
          - exp_labels: {device: dog, severity: error}
            exp_annotations: {summary: "dog: Overheat, knee", description: Let it cool.}
      - {alertname: RobotFault, eval_time: 3m}
      - alertname: RobotBriefFault
        eval_time: 4m
        exp_alerts:
          - exp_labels: {device: garden, severity: error}
            exp_annotations: {summary: garden had a fault that came and went between two scrapes; see its events}
      - {alertname: RobotBriefFault, eval_time: 10m}

  - name: what fires goes on while the gateway is down from minute 7 to 20, and what had ended stays so
    interval: 1m
    input_series:
      - {series: 'up{job="robot2mqtt", instance="shed"}', values: 1x6 0x13 1x3}
      - series: robot2mqtt_incident_info{job="robot2mqtt", instance="shed", device="dog", severity="error", title="A", text="B"}
        values: 1x6 stale
      - series: robot2mqtt_incident_info{job="robot2mqtt", instance="shed", device="well", severity="error", title="A", text="B"}
        values: 1x5 stale
      - {series: 'robot2mqtt_device_muted{job="robot2mqtt", instance="shed", device="dog"}', values: 1x6 stale}
      - {series: 'robot2mqtt_device_online{job="robot2mqtt", instance="shed", device="dog"}', values: 0x6 stale _x13 0 1}
      - {series: 'robot2mqtt_battery_ratio{job="robot2mqtt", instance="shed", device="dog"}', values: 0.1x6 stale _x14 0.5}
    promql_expr_test:
      - expr: count by (alertname, device) (ALERTS{device!="", alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="RobotFault", device="dog"}', value: 1}
          - {labels: '{alertname="RobotMuted", device="dog"}', value: 1}
          - {labels: '{alertname="RobotOffline", device="dog"}', value: 1}
          - {labels: '{alertname="RobotBatteryLow", device="dog"}', value: 1}
      - expr: count by (alertname) (ALERTS{device!="", alertstate="firing"})
        eval_time: 21m
        exp_samples:
          - {labels: '{alertname="RobotOffline"}', value: 1}
          - {labels: '{alertname="RobotBatteryLow"}', value: 1}
      - {expr: 'ALERTS{device!=""}', eval_time: 22m}
    alert_rule_test:
      - alertname: RobotMuted
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: robot2mqtt, instance: shed, device: dog, severity: none}
            exp_annotations: {summary: dog is muted}

  - name: silence and batteries
    interval: 1m
    input_series:
      - {series: 'robot2mqtt_device_online{device="dog"}', values: 1 0x10}
      - {series: 'robot2mqtt_device_online{device="flicker"}', values: 0 0 0 1 0 0 0 1}
      - {series: 'robot2mqtt_battery_ratio{device="toy"}', values: 0.1x10}
      - {series: 'robot2mqtt_battery_ratio{device="docked"}', values: 0.1x10}
      - {series: 'robot2mqtt_charging{device="docked"}', values: 1x10}
      - {series: 'robot2mqtt_battery_ratio{device="full"}', values: 0.15x10}
    alert_rule_test:
      - {alertname: RobotOffline, eval_time: 5m}
      - alertname: RobotOffline
        eval_time: 6m
        exp_alerts:
          - exp_labels: {device: dog, severity: warning}
            exp_annotations: {summary: dog is silent; run robot2mqtt check --connect}
      - alertname: RobotBatteryLow
        eval_time: 2m
        exp_alerts:
          - exp_labels: {device: toy, severity: warning}
            exp_annotations: {summary: "toy has less than 15% of its battery left, and is not charging"}

  - name: no gateway
    alert_rule_test:
      - alertname: RobotGatewayNotScraped
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: robot2mqtt, severity: critical}
            exp_annotations: {summary: Prometheus has no target in the job robot2mqtt}

  - name: the shed's gateway is ill, and the yard's had only a hiccup
    interval: 1m
    input_series:
      - {series: 'up{job="robot2mqtt", instance="shed"}', values: 0x20}
      - {series: 'up{job="robot2mqtt", instance="yard"}', values: 1x19 0}
      - {series: 'robot2mqtt_gateway_broker_connected{instance="shed"}', values: 0x20}
      - {series: 'robot2mqtt_gateway_broker_connected{instance="yard"}', values: 1x19 0}
      - {series: 'robot2mqtt_gateway_store_ok{instance="shed"}', values: 0x20}
      - {series: 'robot2mqtt_gateway_store_ok{instance="yard"}', values: 1x19 0}
      - {series: 'robot2mqtt_gateway_events_dropped_total{instance="shed"}', values: 0x18 1 1}
      - {series: 'robot2mqtt_gateway_events_dropped_total{instance="yard"}', values: 7x20}
      - {series: 'robot2mqtt_gateway_dropped_total{instance="shed"}', values: 0+5x20}
      - {series: 'robot2mqtt_gateway_dropped_total{instance="yard"}', values: 0x18 500 500}
      - {series: 'robot2mqtt_gateway_refused_total{instance="shed", cause="malformed"}', values: 0+5x20}
      - {series: 'robot2mqtt_gateway_refused_total{instance="yard", cause="truncated"}', values: 0x18 1 1}
    alert_rule_test:
      - {alertname: RobotGatewayNotScraped, eval_time: 20m}
      - alertname: RobotGatewayDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: robot2mqtt, instance: shed, severity: critical}
            exp_annotations: {summary: "The gateway at shed does not answer, so its robots are not watched"}
      - alertname: RobotGatewayBrokerLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: shed, severity: error}
            exp_annotations: {summary: The gateway at shed cannot reach its broker; its events wait in the store}
      - alertname: RobotGatewayStoreFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: shed, severity: error}
            exp_annotations: {summary: The gateway at shed cannot write its store; check the disk}
      - alertname: RobotGatewayEventsLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: shed, severity: critical}
            exp_annotations: {summary: "The gateway at shed gave up events; mend the broker, or raise store_limit"}
      - alertname: RobotGatewayDropping
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: shed, severity: warning}
            exp_annotations: {summary: The gateway at shed keeps dropping messages; its broker is slow or away}
      - alertname: RobotGatewayRefusing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: shed, cause: malformed, severity: warning}
            exp_annotations: {summary: The gateway at shed keeps refusing input as malformed}

  - name: a destination fails, also through a restart of its gateway, and then works again
    interval: 1m
    input_series:
      - {series: 'up{job="robot2mqtt", instance="shed"}', values: 1x14 0 0 1x5}
      - series: robot2mqtt_gateway_notify_ok{job="robot2mqtt", instance="shed", destination="phone"}
        values: 1 0x13 stale _ 0 0 1x3
      - series: robot2mqtt_gateway_notify_ok{job="robot2mqtt", instance="shed", destination="hiccup"}
        values: 1x4 0x5 1x3 stale _ 1x5
    alert_rule_test:
      - {alertname: RobotGatewayNotifyFailing, eval_time: 10m}
      - alertname: RobotGatewayNotifyFailing
        eval_time: 11m
        exp_alerts: &phone_fails
          - exp_labels: {job: robot2mqtt, instance: shed, destination: phone, severity: error}
            exp_annotations: {summary: The gateway at shed cannot notify phone; its log says why}
      - {alertname: RobotGatewayNotifyFailing, eval_time: 16m, exp_alerts: *phone_fails}
      - {alertname: RobotGatewayNotifyFailing, eval_time: 18m, exp_alerts: *phone_fails}
      - {alertname: RobotGatewayNotifyFailing, eval_time: 19m}
