apiVersion: 1
datasources:
  - name: Robots (Prometheus)
    uid: robot2mqtt-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      timeInterval: 15s
  - name: Robots (MQTT)
    uid: robot2mqtt-mqtt
    type: grafana-mqtt-datasource
    access: proxy
    jsonData:
      uri: tcp://mosquitto:1883
