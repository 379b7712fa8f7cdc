blueprint:
  name: Dock a mower for rain
  description: >-
    Sends a mower of robot2mqtt home when it rains, and lets it go on with its task once the lawn has dried.
    It resumes only a mower that it sent home itself. The mower then sets out with its blades turning,
    whoever is on the lawn. The gateway must allow the commands dock and resume.
  domain: automation
  homeassistant:
    min_version: 2024.11.0
  input:
    mower:
      name: Mower
      selector:
        entity:
          filter: {integration: mqtt, domain: lawn_mower}
    resume_button:
      name: Its Resume button
      selector:
        entity:
          filter: {integration: mqtt, domain: button}
    rain:
      name: Rain sensor
      description: On while it rains.
      selector:
        entity:
          filter:
            domain: [binary_sensor, input_boolean]
    dry_minutes:
      name: Time to dry
      default: 120
      selector:
        number: {min: 0, max: 1440, unit_of_measurement: min}
    earliest:
      name: Resume no earlier than
      default: "09:00:00"
      selector:
        time:
    latest:
      name: Resume no later than
      description: Hedgehogs come out at dusk.
      default: "18:00:00"
      selector:
        time:

# A run that is still waiting is the only memory that it docked the mower. So if Home Assistant restarts, or
# the automation is edited or turned off, the mower stays at home.
mode: restart

variables:
  mower: !input mower
  rain: !input rain
  dry_minutes: !input dry_minutes
  earliest: !input earliest
  latest: !input latest

triggers:
  - {trigger: state, entity_id: !input rain, to: "on"}
  - {trigger: state, entity_id: !input mower, to: mowing}

conditions:
  - {condition: state, entity_id: !input rain, state: "on"}
  - {condition: state, entity_id: !input mower, state: mowing}

actions:
  - action: lawn_mower.dock
    target:
      entity_id: !input mower
  - alias: Give up unless it turns for home
    wait_template: "{{ states(mower) in ['returning', 'docked'] }}"
    timeout: "00:01:00"
    continue_on_timeout: false
  - alias: Wait until it may go on, or until a person or a fault has taken over
    wait_template: >-
      {{ states(mower) not in ['returning', 'docked', 'unavailable']
         or (is_state(mower, 'docked') and is_state(rain, 'off')
             and now() - states[rain].last_changed >= timedelta(minutes=dry_minutes)
             and today_at(earliest) <= now() <= today_at(latest)) }}
    timeout: "48:00:00"
    continue_on_timeout: false
  - {condition: state, entity_id: !input mower, state: docked}
  # The mower's own start action would begin a new task if someone has ended this one. Resume never does.
  - action: button.press
    target:
      entity_id: !input resume_button
