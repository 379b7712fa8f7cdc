global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - robot2mqtt.rules.yml

scrape_configs:
  - job_name: robot2mqtt
    static_configs:
      - targets: ["robot2mqtt:9470"]
