"""Gauges four LFP cells of 100 Ah, and keeps their state through a reset. Copy it as main.py."""

# ruff: noqa: PTH104, PTH123

import os
import time

import sensors  # yours: read() gives microvolts, microamps and 0.1 degC, as integers

import tinysoh

SAVE_EVERY_S = 6 * 3600

battery = tinysoh.Battery("lfp", rated_uah=100_000_000, cell_count=4)
try:
    with open("battery.bin", "rb") as file:
        battery.restore(file.read())
except OSError:
    print("no saved state: starting from the datasheet")

while True:
    for _ in range(SAVE_EVERY_S // 60):
        for _ in range(60):
            voltage_uv, current_ua, temperature_dc = sensors.read()
            battery.feed(time.ticks_ms(), voltage_uv, current_ua, temperature_dc)
            time.sleep_ms(1000)
        charge, health = battery.get("display_soc_cpct"), battery.get("soh_cpct")
        print("charge", charge.value // 100, "%, SOH", health.low // 100, "to", health.high // 100)
    with open("battery.new", "wb") as file:
        file.write(battery.save())
    os.rename("battery.new", "battery.bin")  # atomic on littlefs
