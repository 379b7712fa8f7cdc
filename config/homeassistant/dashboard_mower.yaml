# An example dashboard of built-in cards, for a mower named garden.
# Paste it into a new dashboard's raw configuration editor, and put in your robot's name.
title: Garden
views:
  - title: Garden
    type: sections
    max_columns: 2
    sections:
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
          - {type: tile, entity: sensor.garden_work_status_as_text, name: Status}
          - {type: tile, entity: sensor.garden_battery_percent, name: Battery}
          - {type: tile, entity: sensor.garden_coverage_percent, name: Lawn mowed}
          - {type: tile, entity: sensor.garden_mowed_area_m2, name: Area mowed}
      - type: grid
        cards:
          - type: heading
            heading: Today
            icon: mdi:history
          - type: map
            hours_to_show: 2
            auto_fit: true
            entities: [device_tracker.garden_location]
          - type: history-graph
            hours_to_show: 24
            entities: [sensor.garden_activity_as_text, sensor.garden_battery_percent]
