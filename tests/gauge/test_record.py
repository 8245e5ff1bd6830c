"""Saving and restoring a battery, on a simulated string."""

import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, assert_holds, percent, rows_of
from tinysoh.core._native import ffi, lib
from tinysoh.core.battery import RECORD_BYTES
from tinysoh.core.health import Limits

LIMITS = Limits(2_800_000, 4_190_000, -200, 600, 0, 450)
SUMMARY, LEARNED, PASSING, HEALTH = 1, 2, 3, 4


def sections_of(record):
    sections, at = {}, 4
    while at < len(record) - 4:
        tag, size = struct.unpack_from("<BH", record, at)
        sections[tag], at = record[at + 3 : at + 3 + size], at + 3 + size
    return sections


def record_of(sections, version=1):
    body = b"".join(struct.pack("<BH", tag, len(part)) + part for tag, part in sections.items())
    record = struct.pack("<cBH", b"B", version, len(body)) + body
    return record + struct.pack("<I", zlib.crc32(record))


def memory_of(battery):
    """Every byte of its structs, but for their pointers."""
    gauge = ffi.new("tinysoh_battery *", battery.pointer[0])
    health = ffi.new("tinysoh_battery_health *", gauge.health[0])
    gauge.profile = gauge.part = gauge.health = health.limits = ffi.NULL
    return bytes(ffi.buffer(gauge)), bytes(ffi.buffer(health))


@pytest.fixture(scope="module")
def bench():
    return Bench(capacities=(0.84, 0.8, 0.83), step_s=7).cycle(3).charge().ride(1500)


@pytest.fixture(scope="module")
def used(bench):
    battery = bench.battery(limits=LIMITS)
    battery.feed(bench.samples())
    return battery


def restored(bench, record, **config):
    battery = bench.battery(**{"limits": LIMITS} | config)
    assert battery.restore(record) == lib.TINYSOH_OK
    return battery


@pytest.mark.parametrize("chemistry", ["nmc", "lfp"])
def test_a_battery_restored_after_every_sample_is_one_that_never_stopped(chemistry):
    bench = Bench(chemistry, capacities=(0.84, 0.8, 0.83), step_s=13)
    bench.cycle().sleep(7200).charge().ride(1500).hold(0, 900).discharge()
    count, rng = len(bench.rows), np.random.default_rng(0)
    samples = bench.samples(temperature_dc=rng.integers(-50, 500, count))
    samples.cells_uv[rng.random(count) < 0.02] += 400_000
    samples.current_ua[rng.random(count) < 0.02] = -(2**31)
    samples = replace(samples, says=rng.choice([0, 2, 4], count, p=[0.99, 0.005, 0.005]))
    steady, woken = bench.battery(limits=LIMITS), bench.battery(limits=LIMITS)
    for row in range(count):
        woken = restored(bench, woken.save())
        for battery in steady, woken:
            battery.feed(rows_of(samples, slice(row, row + 1)))
        assert memory_of(woken) == memory_of(steady), f"after sample {row}"
    assert steady.health()["deep_discharges"].value == 2


def test_the_sizes_in_the_header_hold_a_record(used):
    assert set(sections_of(used.save(RECORD_BYTES))) == {SUMMARY, LEARNED, PASSING, HEALTH}
    assert set(sections_of(used.save(lib.TINYSOH_BATTERY_BRIEF_BYTES))) == {SUMMARY, HEALTH}
    assert used.save(len(used.save(lib.TINYSOH_BATTERY_BRIEF_BYTES)) - 1) == b""


def test_bytes_after_the_record_are_ignored(bench, used):
    assert memory_of(restored(bench, used.save() + bytes(range(99)))) == memory_of(used)


def test_later_sections_and_fields_are_skipped(bench, used):
    later = {tag: part + b"more" for tag, part in sections_of(used.save()).items()}
    assert memory_of(restored(bench, record_of(later | {200: b"new"}))) == memory_of(used)


def assert_refused(battery, record, status):
    before = memory_of(battery)
    assert battery.restore(record) == status
    assert memory_of(battery) == before


def test_damage_anywhere_is_refused(bench, used):
    record, battery = used.save(), bench.battery(limits=LIMITS)
    for at in range(len(record)):
        flipped = record[:at] + bytes([record[at] ^ 1 << at % 8]) + record[at + 1 :]
        assert_refused(battery, flipped, lib.TINYSOH_NO_RECORD)
        assert_refused(battery, record[:at], lib.TINYSOH_NO_RECORD)


def test_a_sound_record_that_cannot_be_used_is_refused(bench, used):
    sections, battery = sections_of(used.save()), bench.battery(limits=LIMITS)
    assert_refused(battery, record_of(sections, version=2), lib.TINYSOH_WRONG_VERSION)
    impossible = sections | {PASSING: sections[PASSING][:-1] + b"\x7f"}
    assert_refused(battery, record_of(impossible), lib.TINYSOH_NO_RECORD)
    for other in {"rated_uah": 5_000_001}, {"cell_count": 4}:
        assert_refused(bench.battery(limits=LIMITS, **other), used.save(), lib.TINYSOH_BAD_ARGUMENT)


@pytest.mark.parametrize(
    ("size_bytes", "chemistry"),
    [(lib.TINYSOH_BATTERY_BRIEF_BYTES, "nmc"), (RECORD_BYTES, "li-ion")],
)
def test_a_brief_record_or_another_profile_keeps_capacity_and_counters(
    bench, used, size_bytes, chemistry
):
    battery = restored(bench, used.save(size_bytes), chemistry=chemistry)
    assert_holds(battery.answers()["soh_cpct"], 79.7, 1.5, 4)
    assert battery.answers()["cycles_x100"] == used.answers()["cycles_x100"]
    assert list(battery.health().values())[1:] == list(used.health().values())[1:]

    # The charge is then known about as well as at a first start.
    later = Bench(capacities=bench.capacities, depth=0.2).hold(0, 60)
    _, low, high = percent(later.answers(chemistry=chemistry)[-1]["soc_cpct"])
    battery.feed(later.samples())
    true_pct = later.column("soc_pct")[-1]
    assert_holds(battery.answers()["soc_cpct"], true_pct, 5, 1.25 * (high - low) / 2)
    assert abs(percent(battery.answers()["display_soc_cpct"])[0] - 75) < 5


def test_other_ends_move_the_capacity_and_widen_it(bench, used):
    lower = Bench(capacities=bench.capacities).charge(full_v=4.05)
    true_pct = 100 * lower.left
    battery = restored(bench, used.save(), full_uv=4_050_000)
    assert_holds(battery.answers()["soh_cpct"], true_pct, 5, 20)


def test_a_battery_without_a_health_record_and_one_with_take_each_others(bench, used):
    plain = restored(bench, used.save(), limits=None)
    assert plain.answers() == used.answers()
    again = restored(bench, plain.save())
    assert again.answers() == used.answers()
    assert again.health()["charge_out_uah"].status == lib.TINYSOH_UNKNOWN


def test_another_step_for_the_resistance_keeps_the_counters_alone(bench, used):
    assert used.health()["resistance_uohm"].status == lib.TINYSOH_OK
    health = restored(bench, used.save(), resistance_step_s=30).health()
    assert health["resistance_uohm"].status == lib.TINYSOH_UNKNOWN
    assert health["energy_in_uwh"] == used.health()["energy_in_uwh"]
