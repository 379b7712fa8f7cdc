# What Home Assistant calls the options of the app in config.yaml.
configuration:
  robots:
    name: Robots
    description: >-
      An m20 or a robomaster needs its host, a novabot its serial, and a cyberdog its namespace.
      Commands move a robot, so each is off until you list it.
  find_novabots:
    name: Find Novabots
    description: Add each Novabot mower and charger that reports to the broker.
  novabot_broker:
    name: The Novabots' broker
    description: Only if they report to another broker than Home Assistant's, as in mqtt://host:1883.
  ntfy_url:
    name: ntfy address
    description: Send a message to this topic when a robot needs you, as in https://ntfy.example/my-robots.
  allow_changes:
    name: Acknowledge and mute on the page
    description: The page never sends a robot a command.
  http_token:
    name: Token for the page and metrics
    description: With one, port 9470 is open to your network, for whoever has the token.
  own_broker:
    name: Use another broker
    description: Take the broker from [mqtt] in the app's robot2mqtt.conf, and not from Home Assistant.
