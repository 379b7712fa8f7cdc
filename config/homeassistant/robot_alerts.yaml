blueprint:
  name: Robot alerts
  description: >-
    Notifies you once when a robot of robot2mqtt needs you, with what is wrong and what to do,
    again if it gets worse, and once more when it is over. One automation serves all robots.
  domain: automation
  homeassistant:
    min_version: 2024.11.0
  input:
    severity:
      name: Least severity
      description: Incidents of this severity and worse are sent.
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
    prefix:
      name: Topic prefix
      description: The prefix in the [mqtt] section of robot2mqtt.conf.
      default: robot2mqtt
      selector:
        text:

# Each robot's Incident entity fires once for each thing to tell, and its state is the time of that.
# So what is still to be sent is whatever has fired since this automation last ran.
mode: queued
max: 100

triggers:
  # A trigger has no `this` from the automation's creation until Home Assistant restarts.
  - trigger: template
    value_template: >-
      {% set since = as_timestamp(state_attr(this.entity_id, 'last_triggered'), 0) if this
                     else now().timestamp() - 2 %}
      {{ states.event | selectattr('attributes.robot2mqtt_prefix', 'defined')
         | map(attribute='state') | map('as_timestamp', 0) | select('gt', since) | list | count > 0 }}
  # For what fired while that trigger was not listening.
  - trigger: homeassistant
    event: start
  - trigger: time_pattern
    minutes: /1

variables:
  severity: !input severity
  notify_action: !input notify_action
  prefix: !input prefix
  severities: [info, warning, error, critical]
  last_run: "{{ as_timestamp(state_attr(this.entity_id, 'last_triggered'), 0) }}"
  news: >-
    {% set found = namespace(all=[]) %}
    {% for each in states.event | selectattr('attributes.robot2mqtt_prefix', 'defined') | sort(attribute='state')
       if as_timestamp(each.state, 0) > last_run %}
      {% set it = each.attributes %}
      {% set over = it.event_type == 'closed' %}
      {% set found.all = found.all + [{
           'wanted': it.robot2mqtt_prefix == prefix and it.severity in severities[severities.index(severity):]
                     and (last_run > 0 or not over),
           'title': it.label ~ ': ' ~ it.title ~ (' is over' if over else ''),
           'message': 'The trouble has cleared.' if over else it.text
             ~ ('\nhttps://www.openstreetmap.org/?mlat=%s&mlon=%s&zoom=19' % (it.latitude, it.longitude)
                if 'latitude' in it else '')}] %}
    {% endfor %}
    {{ found.all }}

conditions:
  - "{{ news | count > 0 }}"

actions:
  - repeat:
      for_each: "{{ news | selectattr('wanted') | list }}"
      sequence:
        - action: "{{ notify_action }}"
          continue_on_error: true
          data:
            title: "{{ repeat.item.title }}"
            message: "{{ repeat.item.message }}"
