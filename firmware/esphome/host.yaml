# The component on your computer. It replays a pack's log from standard input, as fast as it can,
# and prints what it publishes as CSV. Make the `tinysoh` block fit your battery and your log.
#   tinysoh convert pack.csv --out pack.bdf.csv
#   esphome compile host.yaml
#   .esphome/build/tinysoh-host/.pioenvs/tinysoh-host/program < pack.bdf.csv
# Its state stays in ~/.esphome/prefs/tinysoh-host.prefs from one run to the next.
esphome:
  name: tinysoh-host
  includes:
    - replay.h
  on_boot:
    priority: 1000
    then:
      - lambda: replay::attach(id(gauge));
  on_loop:
    - lambda: replay::run(id(gauge));

host:

logger:
  level: WARN

sensor:
  - { platform: template, id: current, update_interval: never }
  - { platform: template, id: temperature, update_interval: never }
  - { platform: template, id: cell_1, update_interval: never }
  - { platform: template, id: cell_2, update_interval: never }
  - { platform: template, id: cell_3, update_interval: never }
  - { platform: template, id: cell_4, update_interval: never }
  - { platform: template, id: cell_5, update_interval: never }
  - { platform: template, id: cell_6, update_interval: never }
  - { platform: template, id: cell_7, update_interval: never }
  - { platform: template, id: cell_8, update_interval: never }
  - { platform: template, id: cell_9, update_interval: never }
  - { platform: template, id: cell_10, update_interval: never }
  - { platform: template, id: cell_11, update_interval: never }
  - { platform: template, id: cell_12, update_interval: never }
  - { platform: template, id: cell_13, update_interval: never }
  - { platform: template, id: cell_14, update_interval: never }
  - { platform: template, id: cell_15, update_interval: never }
  - { platform: template, id: cell_16, update_interval: never }

external_components:
  - source: components

tinysoh:
  id: gauge
  chemistry: lfp
  rated_capacity: 280Ah
  cell_voltages: [cell_1, cell_2, cell_3, cell_4, cell_5, cell_6, cell_7, cell_8,
                  cell_9, cell_10, cell_11, cell_12, cell_13, cell_14, cell_15, cell_16]
  current: current
  temperature: temperature
  soc: { name: soc }
  soc_low: { name: soc_low }
  soc_high: { name: soc_high }
  display_soc: { name: display_soc }
  remaining_capacity: { name: remaining_capacity }
  full_capacity: { name: full_capacity }
  time_to_empty: { name: time_to_empty }
  time_to_full: { name: time_to_full }
  soh: { name: soh }
  soh_low: { name: soh_low }
  soh_high: { name: soh_high }
  cycles: { name: cycles }
  resistance: { name: resistance }
  weakest_cell: { name: weakest_cell }
  imbalance: { name: imbalance }
  advice: { name: advice }
  status:
    name: status
    on_value:  # published last
      - lambda: replay::print_named_sensors();
