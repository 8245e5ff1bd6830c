# An example: sixteen 280 Ah LFP cells behind a JK BMS, read through its UART-TTL port.
# The wiring, and the Bluetooth way, are described at https://github.com/syssi/esphome-jk-bms
esphome:
  name: jk-battery

esp32:
  board: esp32dev
  framework:
    type: esp-idf

logger:

packages:
  network: !include network.yaml

external_components:
  - source: github://syssi/esphome-jk-bms@main
  - source: components

uart:
  tx_pin: GPIO16
  rx_pin: GPIO17
  baud_rate: 115200
  rx_buffer_size: 384

jk_modbus:

jk_bms:
  update_interval: 5s

sensor:
  - platform: jk_bms
    current: { id: pack_current }  # in A, and positive charges
    temperature_sensor_1: { id: pack_temperature }
    cell_voltage_1: { id: cell_1 }
    cell_voltage_2: { id: cell_2 }
    cell_voltage_3: { id: cell_3 }
    cell_voltage_4: { id: cell_4 }
    cell_voltage_5: { id: cell_5 }
    cell_voltage_6: { id: cell_6 }
    cell_voltage_7: { id: cell_7 }
    cell_voltage_8: { id: cell_8 }
    cell_voltage_9: { id: cell_9 }
    cell_voltage_10: { id: cell_10 }
    cell_voltage_11: { id: cell_11 }
    cell_voltage_12: { id: cell_12 }
    cell_voltage_13: { id: cell_13 }
    cell_voltage_14: { id: cell_14 }
    cell_voltage_15: { id: cell_15 }
    cell_voltage_16: { id: cell_16 }

tinysoh:
  id: gauge
  chemistry: lfp
  rated_capacity: 280Ah
  # Where your charger and inverter stop, for one cell. The capacity is measured between them.
  full_voltage: 3.45V
  empty_voltage: 2.9V
  cell_voltages: [cell_1, cell_2, cell_3, cell_4, cell_5, cell_6, cell_7, cell_8,
                  cell_9, cell_10, cell_11, cell_12, cell_13, cell_14, cell_15, cell_16]
  current: pack_current
  temperature: pack_temperature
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
  weakest_cell: { name: Weakest cell }
  imbalance: { name: Imbalance }
  advice: { name: Advice }
  status: { name: Gauge status }

button:
  - platform: template
    name: Battery replaced
    entity_category: config
    disabled_by_default: true
    on_press:
      - tinysoh.reset: gauge
