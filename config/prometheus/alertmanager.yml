# A whole configuration for Alertmanager. Put your own receiver in place of the webhook.
route:
  receiver: people
  # One message for each robot's trouble. A gateway's alerts have no device, and go by its address.
  group_by: [alertname, instance, device]
  group_wait: 10s
  group_interval: 30s
  repeat_interval: 24h
  routes:
    - matchers: ['alertname="RobotMuted"']
      receiver: nobody

inhibit_rules:
  - source_matchers: ['alertname="RobotMuted"']
    target_matchers: ['alertname!="RobotMuted"']
    equal: [instance, device]

receivers:
  - name: nobody
  # Each alert has a `summary`. RobotFault also has a `description`, with what to do.
  - name: people
    webhook_configs:
      - url: https://hooks.example/robots
        send_resolved: true
