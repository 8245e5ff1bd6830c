"""Runs under MicroPython. Replays samples.bin and prints every result. It fails if a call to feed
allocates. Arguments: the rated capacity and the tick's period."""

import gc
import struct
import sys

import micropython

import tinysoh


def report(cell, events):
    if events:
        print((events, [tuple(cell.read(method)) for method in tinysoh.METHODS]))


def feed_without_heap(cell, time_ms, voltage_uv, current_ua, temperature_dc):
    micropython.heap_lock()
    events = cell.feed(time_ms, voltage_uv, current_ua, temperature_dc)
    micropython.heap_unlock()
    return events


def replay(rated_uah, period_ms):
    cell = tinysoh.Cell(tinysoh.Model(), rated_uah, period_ms)
    cell.start_health((3000000, 4150000), (0, 300), (100, 280), 10)
    # Only the cell refers to the model now. Had it been freed, this would overwrite it.
    gc.collect()
    litter = [bytearray(b"\xff" * size) for size in (16, 32, 512, 4096) for _ in range(50)]
    with open("samples.bin", "rb") as file:  # noqa: PTH123
        while row := file.read(16):
            time_ms, voltage_uv, current_ua, temperature_dc, silent_h = struct.unpack("<IiihH", row)
            if silent_h:
                report(cell, cell.resume(time_ms % period_ms, silent_h * 3600))
            events = feed_without_heap(
                cell, time_ms % period_ms, voltage_uv, current_ua, temperature_dc
            )
            report(cell, events)
    report(cell, cell.flush())
    life = tuple(value or 0 for value in cell.life())
    print((tuple(cell.usage()), cell.save(), life))
    cell.restore_health(cell.save_health())
    print([tuple(n or 0 for n in cell.health(name)[1:]) for name in tinysoh.HEALTH_FIGURES])
    print([tuple(n or 0 for n in cell.passport(name)[1:]) for name in tinysoh.PASSPORT_FIGURES])
    assert all(block == b"\xff" * len(block) for block in litter)


replay(int(sys.argv[1]), int(sys.argv[2]))
