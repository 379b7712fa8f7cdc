# Goes in /etc/grafana/provisioning/datasources/. Only the live dashboard needs it, and its plugin.
apiVersion: 1
datasources:
  - name: Robots (MQTT)
    uid: robot2mqtt-mqtt
    type: grafana-mqtt-datasource
    access: proxy
    jsonData:
      uri: tcp://localhost:1883
    #   username: grafana
    # secureJsonData:
    #   password: $MQTT_PASSWORD
