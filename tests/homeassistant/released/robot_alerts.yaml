blueprint:
  name: Robot alerts
  description: >-
    Notifies you once when a robot of robot2mqtt raises an alert, with what is wrong and what to do,
    and once more when the alert is over. One automation serves all robots.
  domain: automation
  homeassistant:
    min_version: 2024.11.0
  input:
    severity:
      name: Least severity
      description: Alerts of this severity and worse are sent.
      default: error
      selector:
        select:
          options:
            - {value: info, label: "Info: routine"}
            - {value: warning, label: "Warning: look soon"}
            - {value: error, label: "Error: the robot has stopped working"}
            - {value: critical, label: "Critical: damage or danger"}
    notify_action:
      name: Notify action
      description: For one phone, something like notify.mobile_app_my_phone.
      default: notify.notify
      selector:
        text:
    memory:
      name: Memory
      description: >-
        A Text helper for this automation alone. An event can arrive twice after an outage, and
        this is where the automation notes what it has sent.
      selector:
        entity:
          filter:
            domain: input_text
    prefix:
      name: Topic prefix
      description: The prefix in the [mqtt] section of robot2mqtt.conf.
      default: robot2mqtt
      selector:
        text:

# One at a time, since each run reads what the last one noted. After an outage, many come at once.
mode: queued
max: 1000

trigger_variables:
  prefix: !input prefix

variables:
  severity: !input severity
  notify_action: !input notify_action
  memory: !input memory
  severities: [info, warning, error, critical]
  event: "{{ trigger.payload_json | default({}) }}"

triggers:
  - trigger: mqtt
    topic: "{{ prefix }}/+/event"
    qos: 1

conditions:
  - "{{ event is mapping and event.get('event_type') in ['alert_raised', 'alert_cleared'] }}"
  - "{{ event.get('severity') in severities[severities.index(severity):] }}"

actions:
  # An id is RUN-COUNT, and events come in order. So the highest count of each run of a gateway is all there
  # is to note: "#3fa9c2:17 #07be41:260", newest first.
  - variables:
      run: "#{{ event.id.rsplit('-', 1)[0][-6:] }}:"
      count: "{{ event.id.rsplit('-', 1)[-1] | int(0) }}"
      notes: "{{ states(memory).split() | select('match', '#') | list }}"
  - condition: template
    value_template: >-
      {{ count > notes | select('match', run) | first | default('') | replace(run, '') | int(-1) }}
  - variables:
      what: >-
        {{ event.name | replace('_', ' ') }}
        {%- if 'component' in event %} ({{ event.component | replace('_', ' ') }}){% endif %}
  - action: "{{ notify_action }}"
    data:
      title: "{{ event.device }}: {{ what }}{{ ' is over' if event.event_type == 'alert_cleared' else '' }}"
      message: "{{ event.message if event.event_type == 'alert_raised' else 'The alert has cleared.' }}"
  - action: input_text.set_value
    target:
      entity_id: !input memory
    data:
      value: >-
        {{ ([run ~ count] + notes | reject('match', run) | list) | join(' ')
           | truncate(state_attr(memory, 'max') | int(100), false, '', 0) }}
