# Goes in /etc/grafana/provisioning/dashboards/. After `cmake --install`, the path begins with /usr/local.
apiVersion: 1
providers:
  - name: robot2mqtt
    folder: Robots
    type: file
    options:
      path: /usr/share/robot2mqtt/grafana/dashboards
