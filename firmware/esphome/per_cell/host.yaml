# The component on your computer. It replays one cell's log from standard input, as fast as it can:
#   tinysoh convert cell.csv --out cell.bdf.csv
#   esphome compile host.yaml
#   .esphome/build/tinysoh-host/.pioenvs/tinysoh-host/program < cell.bdf.csv
# Its state stays in ~/.esphome/prefs/tinysoh-host.prefs from one run to the next.
esphome:
  name: tinysoh-host
  includes:
    - replay.h
  on_boot:
    priority: 1000
    then:
      - lambda: id(battery_health).set_clock(replay::clock_ms);
  on_loop:
    - lambda: replay::run(id(battery_health), id(voltage), id(current), id(temperature));

host:

logger:
  level: WARN

sensor:
  - { platform: template, id: voltage, update_interval: never }
  - { platform: template, id: current, update_interval: never }
  - { platform: template, id: temperature, update_interval: never }

external_components:
  - source: components

tinysoh:
  id: battery_health
  voltage: voltage
  series_cells: 1
  current: current
  current_sign: charge-positive
  temperature: temperature
  soh: { id: soh }
  soh_low: { id: soh_low }
  soh_high: { id: soh_high }
  cycles_left: { id: cycles_left }
  resistance: { id: resistance }
  status:
    id: status
    on_value:  # published last
      - lambda: |-
          replay::print_row({id(soh), id(soh_low), id(soh_high), id(cycles_left), id(resistance)}, x);
