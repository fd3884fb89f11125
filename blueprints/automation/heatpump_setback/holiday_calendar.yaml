blueprint:
  name: Heat Pump Set-back - holiday calendar
  description: >-
    Sets back for as long as a calendar event lasts, and has the house comfortable
    when it ends.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    thermostat:
      name: Thermostat
      description: The climate entity of Heat Pump Set-back.
      selector:
        entity:
          filter:
            integration: heatpump_setback
            domain: climate
    calendar:
      name: Calendar
      selector:
        entity:
          filter:
            domain: calendar
    keyword:
      name: Keyword
      description: Only events with this in their title count. Leave it empty for every event.
      default: ""
      selector:
        text:
    return_time:
      name: Time of return
      description: When you are home on the last day of an all-day event.
      default: "16:00:00"
      selector:
        time:

mode: queued

triggers:
  - trigger: calendar
    event: start
    entity_id: !input calendar

variables:
  keyword: !input keyword
  return_time: !input return_time

conditions:
  - condition: template
    value_template: "{{ keyword | string | lower in trigger.calendar_event.summary | lower }}"

actions:
  - action: heatpump_setback.away_until
    data:
      entity_id: !input thermostat
      # An all-day event ends on the day after its last one.
      time: >-
        {% set event = trigger.calendar_event %}
        {% if event.all_day %}
          {{ (as_datetime(event.end) - timedelta(days=1)).date() }} {{ return_time }}
        {% else %}
          {{ event.end }}
        {% endif %}
