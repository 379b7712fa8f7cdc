# An example dashboard of built-in cards, for an M20 named patrol-dog.
# Paste it into a new dashboard's raw configuration editor, and put in your robot's name.
title: Patrol dog
views:
  - title: Patrol dog
    type: sections
    max_columns: 2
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
          - {type: tile, entity: sensor.patrol_dog_activity_as_text, name: Activity}
          - {type: tile, entity: sensor.patrol_dog_battery_percent, name: Battery}
          - {type: tile, entity: sensor.patrol_dog_speed_mps, name: Speed}
          - {type: tile, entity: sensor.patrol_dog_motor_temperature_c, name: Hottest motor}
      - type: grid
        cards:
          - type: heading
            heading: Today
            icon: mdi:history
          - type: map
            hours_to_show: 2
            auto_fit: true
            entities: [device_tracker.patrol_dog_location]
          - type: history-graph
            hours_to_show: 24
            entities: [sensor.patrol_dog_activity_as_text, sensor.patrol_dog_battery_percent]
