# An example: a pack of four cells behind an INA226. Put your own sensors in its place.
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
  id: battery_health
  voltage: pack_voltage
  series_cells: 4
  # or cell_voltages: [cell_1, cell_2, cell_3, cell_4]
  current: pack_current
  current_sign: charge-positive
  # temperature: pack_temperature
  # rated_capacity: 100Ah  # if not that of the model's cells
  soh:
    name: State of health
  soh_low:
    name: State of health, at least
  soh_high:
    name: State of health, at most
  cycles_left:
    name: Cycles left
  resistance:
    name: Resistance
  status:
    name: Health status

button:
  - platform: template
    name: Battery replaced
    entity_category: config
    disabled_by_default: true
    on_press:
      - tinysoh.reset: battery_health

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
