# A whole configuration for Prometheus. If you have one, add the rule file and the job to it.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - robot2mqtt.rules.yml

# An Alertmanager with alertmanager.yml.
alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # The rules know the gateways by this job's name.
  - job_name: robot2mqtt
    static_configs:
      # Each gateway's [http] listen.
      - targets: ["127.0.0.1:9470"]
    # If [http] has a token:
    # authorization:
    #   credentials_file: /etc/prometheus/robot2mqtt-token
