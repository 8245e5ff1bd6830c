"""Runs under MicroPython, and under Python with a stand-in. Plays the rows of battery_script.py."""

import struct

ROW = "<IiihBBB2s16i"
RESUME_S = 90


def started(tinysoh, period_ms):
    return tinysoh.Battery(
        "lfp",
        280000000,
        16,
        full_uv=3550000,
        taper_ua=5600000,
        empty_uv=2800000,
        limits=((3100000, 3450000), (0, 300), (100, 280)),
        count_nc=1234567,
        tick_period_ms=period_ms,
    )


def describe(tinysoh, battery):
    answers = [tuple(battery.get(name)) for name in tinysoh.PROPERTIES]
    figures = [tuple(battery.health(name)) for name in tinysoh.HEALTH_FIGURES]
    figures += [tuple(battery.passport(name)) for name in tinysoh.PASSPORT_FIGURES]
    return answers, figures, battery.save()


def play(tinysoh, packed, period_ms, report, lock=lambda: None, unlock=lambda: None):
    battery = started(tinysoh, period_ms)
    for offset in range(0, len(packed), struct.calcsize(ROW)):
        row = struct.unpack_from(ROW, packed, offset)
        time_ms, current_ua, counts, temperature_dc, says, given, then, balancing = row[:8]
        cells_uv = list(row[8:])
        voltage_uv = (cells_uv, [min(cells_uv), max(cells_uv)], sum(cells_uv))[given % 3]
        feed, amount = (battery.feed, current_ua) if given < 3 else (battery.feed_counted, counts)
        time_ms %= period_ms
        lock()
        battery.set_balancing(balancing)
        feed(time_ms, voltage_uv, amount, temperature_dc, says=says)
        unlock()
        if then:
            report(describe(tinysoh, battery))
        if then == 2:
            record = battery.save()
            battery = started(tinysoh, period_ms)
            battery.restore(record)
            battery.resume(RESUME_S, 50000)
    battery.set_capacity(250000000)
    report(describe(tinysoh, battery))
