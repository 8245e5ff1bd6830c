# An example: a pack of four LFP cells behind an INA226. Put your own sensors in its place.
esphome:
  name: battery

esp32:
  board: esp32dev
  framework:
    type: esp-idf

logger:

packages:
  network: !include network.yaml

i2c:
  sda: GPIO21
  scl: GPIO22

sensor:
  - platform: ina226
    shunt_resistance: 0.01 ohm
    max_current: 8A
    update_interval: 5s
    bus_voltage:
      id: pack_voltage
    current:
      id: pack_current

external_components:
  - source: components

tinysoh:
  id: gauge
  chemistry: lfp
  rated_capacity: 20Ah
  voltage: pack_voltage
  series_cells: 4
  current: pack_current  # positive charges; else add `current_sign: discharge-positive`
  soc: { name: Charge }
  soc_low: { name: "Charge, at least" }
  soc_high: { name: "Charge, at most" }
  remaining_capacity: { name: Remaining capacity }
  full_capacity: { name: Full capacity }
  time_to_empty: { name: Time to empty }
  time_to_full: { name: Time to full }
  soh: { name: Health }
  soh_low: { name: "Health, at least" }
  soh_high: { name: "Health, at most" }
  resistance: { name: Resistance }
  advice: { name: Advice }
  status: { name: Gauge status }

button:
  - platform: template
    name: Battery replaced
    entity_category: config
    disabled_by_default: true
    on_press:
      - tinysoh.reset: gauge

number:
  - platform: template
    name: Measured capacity
    entity_category: config
    unit_of_measurement: Ah
    mode: box
    min_value: 0
    max_value: 2000
    step: 0.01
    optimistic: true
    set_action:
      - tinysoh.set_capacity: !lambda return x;
