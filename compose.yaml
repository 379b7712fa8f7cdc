# The gateway with a broker, Prometheus and Grafana: see docs/containers.md.
# The broker and the page have no password here, so their ports are open to this computer only.
services:
  robot2mqtt:
    build: .
    hostname: robot2mqtt
    environment:
      ROBOT2MQTT_MQTT_URL: mqtt://mosquitto:1883
      ROBOT2MQTT_HTTP_LISTEN: ":9470"
      TZ: ${TZ:-UTC}
    volumes:
      - ./container/compose/robots:/etc/robot2mqtt/conf.d:ro
      - robot2mqtt:/var/lib/robot2mqtt
    ports: ["127.0.0.1:9470:9470"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2
    volumes:
      - ./container/compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data
    ports: ["127.0.0.1:1883:1883"]
    restart: unless-stopped

  prometheus:
    image: docker.io/prom/prometheus:v3.5.0
    volumes:
      - ./container/compose/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./config/prometheus/robot2mqtt.rules.yml:/etc/prometheus/robot2mqtt.rules.yml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: docker.io/grafana/grafana:11.6.0
    environment:
      GF_PLUGINS_PREINSTALL: grafana-mqtt-datasource
    volumes:
      - ./container/compose/datasources.yaml:/etc/grafana/provisioning/datasources/robot2mqtt.yaml:ro
      - ./config/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./config/grafana/dashboards:/usr/share/robot2mqtt/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  robot2mqtt:
  mosquitto:
  prometheus:
  grafana:
