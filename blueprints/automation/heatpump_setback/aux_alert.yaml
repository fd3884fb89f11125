blueprint:
  name: Heat Pump Set-back - auxiliary heat alert
  description: >-
    Tells you when auxiliary heat has run for a while, or when the room has become
    so cold that the override asks for it.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    aux_sensor:
      name: Auxiliary heat
      description: The binary sensor of Heat Pump Set-back.
      selector:
        entity:
          filter:
            integration: heatpump_setback
            domain: binary_sensor
    duration:
      name: Running for
      description: Long enough to pass over the minutes of auxiliary heat in a defrost.
      default:
        minutes: 15
      selector:
        duration:
    alert:
      name: Alert
      description: What to do. The variable `message` says what happened.
      default:
        - action: persistent_notification.create
          data:
            title: Auxiliary heat
            message: "{{ message }}"
      selector:
        action:

mode: queued

triggers:
  - trigger: state
    entity_id: !input aux_sensor
    to: "on"
    for: !input duration
    id: running
  - trigger: event
    event_type: heatpump_setback_aux_override
    id: override

variables:
  aux_sensor: !input aux_sensor
  message: >-
    {{ device_attr(aux_sensor, 'name_by_user') or device_attr(aux_sensor, 'name') }}:
    {{ 'auxiliary heat is still running.' if trigger.id == 'running'
       else 'the room has fallen to %s°, so auxiliary heat is called.'
            % trigger.event.data.temperature }}

conditions:
  - condition: template
    value_template: >-
      {{ trigger.id == 'running'
         or device_id(trigger.event.data.entity_id) == device_id(aux_sensor) }}

actions: !input alert
