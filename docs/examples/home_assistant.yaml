# Two automations for the bed "bed1". Add them to automations.yaml, with your own light.
- id: somnocast_lights_off
  alias: Lights off once asleep
  triggers:
    - trigger: state
      entity_id: binary_sensor.somnocast_bed1_asleep
      from: "off"
      to: "on"
  actions:
    - action: light.turn_off
      target:
        entity_id: light.bedroom

# Needs a monitor that was started with --wake.
- id: somnocast_wake_up
  alias: Sunrise at the wake-up
  triggers:
    - trigger: state
      entity_id: event.somnocast_bed1_wake_up
      # An event entity also changes state when its monitor comes and goes.
      not_from: unavailable
      not_to: [unavailable, unknown]
  actions:
    - action: light.turn_on
      target:
        entity_id: light.bedroom
      data:
        brightness_pct: 100
        transition: 60
