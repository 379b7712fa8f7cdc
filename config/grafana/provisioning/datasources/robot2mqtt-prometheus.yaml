# Goes in /etc/grafana/provisioning/datasources/, unless Grafana knows your Prometheus already.
apiVersion: 1
datasources:
  - name: Robots (Prometheus)
    uid: robot2mqtt-prometheus
    type: prometheus
    access: proxy
    url: http://localhost:9090
    jsonData:
      # The same as scrape_interval.
      timeInterval: 15s
