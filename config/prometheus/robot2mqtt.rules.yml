groups:
  - name: robot2mqtt-robots
    rules:
      # It has the robot's own severity, and goes on while the robot is offline.
      - alert: RobotFault
        expr: robot2mqtt_alert_active{severity!="info"} == 1
        annotations:
          summary: "{{ $labels.device }} has {{ $labels.name }}{{ with $labels.component }} at {{ . }}{{ end }} (code {{ $labels.code }})"

      - alert: RobotBriefFault
        expr: >-
          increase(robot2mqtt_alerts_raised_total{severity=~"error|critical"}[5m]) > 0
          unless on (device, severity) max_over_time(robot2mqtt_alert_active[6m])
        annotations:
          summary: "{{ $labels.device }} had a fault that came and went between two scrapes; see its events"

      - alert: RobotOffline
        expr: robot2mqtt_device_online == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} is silent; run robot2mqtt check --connect"

      - alert: RobotBatteryLow
        expr: robot2mqtt_battery_ratio < 0.15 unless on (device) robot2mqtt_charging == 1
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} has {{ $value | humanizePercentage }} of its battery left, and is not charging"

  - name: robot2mqtt-gateways
    rules:
      # Without the gateway, none of the rules above can fire.
      - alert: RobotGatewayDown
        expr: up{job="robot2mqtt"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "The gateway at {{ $labels.instance }} does not answer, so its robots are not watched"

      - alert: RobotGatewayNotScraped
        expr: absent(up{job="robot2mqtt"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Prometheus has no target in the job robot2mqtt"

      - alert: RobotGatewayBrokerLost
        expr: robot2mqtt_gateway_broker_connected == 0
        for: 2m
        labels:
          severity: error
        annotations:
          summary: "The gateway at {{ $labels.instance }} cannot reach its broker; its events wait in the store"

      - alert: RobotGatewayStoreFailing
        expr: robot2mqtt_gateway_store_ok == 0
        for: 2m
        labels:
          severity: error
        annotations:
          summary: "The gateway at {{ $labels.instance }} cannot write its store; check the disk"

      - alert: RobotGatewayEventsLost
        expr: increase(robot2mqtt_gateway_events_dropped_total[15m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "The gateway at {{ $labels.instance }} gave up events; mend the broker, or raise store_limit"

      - alert: RobotGatewayDropping
        expr: rate(robot2mqtt_gateway_dropped_total[5m]) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The gateway at {{ $labels.instance }} keeps dropping messages; its broker is slow or away"

      - alert: RobotGatewayRefusing
        expr: rate(robot2mqtt_gateway_refused_total[5m]) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The gateway at {{ $labels.instance }} keeps refusing input as {{ $labels.cause }}"
