# A gateway's series end while it is down, and each of its alerts would be resolved and then fire anew.
# So a rule that names ALERTS keeps firing, as it was, until the gateway answers again.
groups:
  - name: robot2mqtt-robots
    rules:
      # One for each incident, however many alerts that has. It goes on while the robot is offline.
      - alert: RobotFault
        expr: >-
          max without (title, text) (robot2mqtt_incident_info{severity!="info"})
          or max without (alertname, alertstate) (ALERTS{alertname="RobotFault", alertstate="firing"})
          and on (job, instance) up == 0
        annotations:
          summary: >-
            {{ $labels.device }}:
            {{ with printf "robot2mqtt_incident_info{device=%q}" $labels.device | query }}
            {{- . | first | label "title" }}{{ else }}trouble, when its gateway last answered{{ end }}
          description: >-
            {{ with printf "robot2mqtt_incident_info{device=%q}" $labels.device | query }}
            {{- . | first | label "text" }}{{ else }}Look at the gateway first.{{ end }}

      # For alertmanager.yml, which silences a robot's other alerts while this one fires.
      - alert: RobotMuted
        expr: >-
          robot2mqtt_device_muted == 1
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotMuted", alertstate="firing"})
          and on (job, instance) up == 0
        labels:
          severity: none
        annotations:
          summary: "{{ $labels.device }} is muted"

      # An incident lasts at least incident_hold, so this is for scrapes that are further apart.
      - alert: RobotBriefFault
        expr: >-
          increase(robot2mqtt_alerts_raised_total{severity=~"error|critical"}[5m]) > 0
          unless on (device) max_over_time(robot2mqtt_incident_info{severity=~"error|critical"}[6m])
        for: 2m
        annotations:
          summary: "{{ $labels.device }} had a fault that came and went between two scrapes; see its events"

      - alert: RobotOffline
        expr: >-
          robot2mqtt_device_online == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotOffline", alertstate="firing"})
          and on (job, instance) up == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} is silent; run robot2mqtt check --connect"

      # An offline robot has no readings, so this one also waits for the robot.
      - alert: RobotBatteryLow
        expr: >-
          robot2mqtt_battery_ratio < 0.15 unless on (device) robot2mqtt_charging == 1
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotBatteryLow", alertstate="firing"})
          and on (job, instance) up == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotBatteryLow", alertstate="firing"})
          and on (device) robot2mqtt_device_online unless on (device) robot2mqtt_battery_ratio
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.device }} has less than 15% of its battery left, and is not charging"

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
        expr: >-
          robot2mqtt_gateway_broker_connected == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotGatewayBrokerLost", alertstate="firing"})
          and on (job, instance) up == 0
        for: 2m
        labels:
          severity: error
        annotations:
          summary: "The gateway at {{ $labels.instance }} cannot reach its broker; its events wait in the store"

      - alert: RobotGatewayStoreFailing
        expr: >-
          robot2mqtt_gateway_store_ok == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotGatewayStoreFailing", alertstate="firing"})
          and on (job, instance) up == 0
        for: 2m
        labels:
          severity: error
        annotations:
          summary: "The gateway at {{ $labels.instance }} cannot write its store; check the disk"

      # The gateway cannot tell you this itself. It retries at least every 5 minutes, so a hiccup is over by then.
      - alert: RobotGatewayNotifyFailing
        expr: >-
          robot2mqtt_gateway_notify_ok == 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="RobotGatewayNotifyFailing", alertstate="firing"})
          and on (job, instance) up == 0
        for: 10m
        labels:
          severity: error
        annotations:
          summary: "The gateway at {{ $labels.instance }} cannot notify {{ $labels.destination }}; its log says why"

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
