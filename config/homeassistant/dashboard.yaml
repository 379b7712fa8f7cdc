# An example dashboard of built-in cards, for an M20 named patrol-dog and a mower named garden.
# Paste it into a new dashboard's raw configuration editor, and put in your robots' names.
title: Robots
views:
  - title: Robots
    path: robots
    type: sections
    max_columns: 3
    sections:
      - type: grid
        cards:
          - type: heading
            heading: Patrol dog
            icon: mdi:dog-side
          - type: markdown
            content: "**Needs you:** {{ states('sensor.patrol_dog_alert_message') }}"
            visibility:
              - condition: state
                entity: binary_sensor.patrol_dog_problem
                state: "on"
          - {type: tile, entity: sensor.patrol_dog_activity, name: Activity}
          - {type: tile, entity: sensor.patrol_dog_battery_percent, name: Battery}
          - {type: tile, entity: sensor.patrol_dog_speed_mps, name: Speed}
          - {type: tile, entity: sensor.patrol_dog_motor_temperature_c, name: Hottest motor}
      - type: grid
        cards:
          - type: heading
            heading: Garden
            icon: mdi:robot-mower
          - type: markdown
            content: "**Needs you:** {{ states('sensor.garden_alert_message') }}"
            visibility:
              - condition: state
                entity: binary_sensor.garden_problem
                state: "on"
          - type: tile
            entity: lawn_mower.garden_mower
            name: Mower
            features:
              - type: lawn-mower-commands
                commands: [start_pause, dock]
          - {type: tile, entity: sensor.garden_battery_percent, name: Battery}
          - {type: tile, entity: sensor.garden_coverage_percent, name: Lawn mowed}
      - type: grid
        cards:
          - type: heading
            heading: Today
            icon: mdi:history
          - type: map
            hours_to_show: 2
            auto_fit: true
            entities: [device_tracker.patrol_dog_location, device_tracker.garden_location]
          - type: history-graph
            hours_to_show: 24
            entities:
              - sensor.patrol_dog_activity
              - sensor.garden_activity
              - sensor.patrol_dog_battery_percent
              - sensor.garden_battery_percent
