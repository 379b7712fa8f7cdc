# The Home Assistant app. It lies at the top because the Supervisor builds from the folder that holds this file.
# The gateway's own configuration is config/robot2mqtt.conf.
name: robot2mqtt
version: 0.2.0
slug: robot2mqtt
description: Mowers and other robots in Home Assistant, with alerts in plain words and a logbook
arch: [aarch64, amd64]
services: ["mqtt:need"]
# A RoboMaster sends to ports of ours, and ROS 2 robots are found by multicast.
host_network: true
ingress: true
ingress_port: 9470
panel_icon: mdi:robot-mower
panel_title: Robots
map:
  - type: addon_config
    read_only: false
timeout: 20
options:
  robots: []
  find_novabots: true
  allow_changes: true
  own_broker: false
schema:
  robots:
    - name: match(^[a-z0-9_-]{1,64}$)
      type: match(^[a-z0-9_-]+$)
      label: str?
      host: str?
      serial: str?
      namespace: str?
      commands: str?
  find_novabots: bool
  novabot_broker: password?
  ntfy_url: password?
  allow_changes: bool
  http_token: password?
  own_broker: bool
