"""A battery's figures for a passport, on a simulated string."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.gauge.bench_battery import LAG_S, Bench, rows_of
from tests.gauge.test_health_record import DAY_S, LIMITS
from tinysoh.core._native import ffi, lib
from tinysoh.core.battery import RECORD_BYTES
from tinysoh.core.health import Limits
from tinysoh.core.profile import POINT_PLACES
from tools.products.flash import Flash, keep

FORMATS = Path(__file__).parents[1] / "formats"
FIRST, FADE = "first_round_trip_cpct", "round_trip_fade_cpct"


def fed(bench, limits=LIMITS, **config):
    battery = bench.battery(limits=limits, **config)
    battery.feed(bench.samples(temperature_dc=np.full(len(bench.rows), 250)))
    return battery


def cycled(bench, count):
    """The true efficiency of those cycles, in 0.01 %. It starts and ends full."""
    first = len(bench.rows)
    for _ in range(count):
        bench.hold(0, 600).ride(1800).discharge().hold(0, 600).charge()
    rows = np.array(bench.rows[first:])
    watts = rows[:, 1] * rows[:, 3:].sum(axis=1)
    return -1e4 * watts[watts < 0].sum() / watts[watts > 0].sum()


@pytest.fixture(scope="module")
def aged():
    bench = Bench(capacities=(0.97,) * 3).charge()
    first_cpct = cycled(bench, 5)
    bench.ohm_ah *= 2
    return bench, first_cpct, cycled(bench, 12)


@pytest.mark.parametrize(
    ("chemistry", "rated_ah", "cells", "limits"),
    [("nmc", 5, 4, LIMITS), ("lfp", 1000, 256, Limits()), ("nmc", 0.001, 1, LIMITS)],
)
def test_power_is_the_strings_at_its_limit(chemistry, rated_ah, cells, limits):
    bench = Bench(chemistry, (0.95,) * cells, rated_ah=rated_ah).charge()
    cycled(bench, 2)
    found, profile = fed(bench, limits).passport(), bench.profile
    lowest_v = limits.lowest_uv / 1e6 or profile.empty_v
    ohms = bench.ohm_ah / rated_ah * (0.6 - 0.4 * np.expm1(-bench.step_s / LAG_S))
    for soc_pct in 80, 20:
        resting_v = np.interp(1 - soc_pct / 100, POINT_PLACES, profile.resting_v)
        true_mw = 1000 * cells * lowest_v * (resting_v - lowest_v) / ohms
        power = found[f"power_{soc_pct}_mw"]
        assert power.value == approx(true_mw, rel=0.06)
        assert 0.35 * true_mw < power.low < true_mw < power.high < 1.35 * true_mw


def test_efficiency_fades_from_its_first(aged):
    bench, first_cpct, last_cpct = aged
    found = fed(bench).passport()
    assert found[FIRST].value == approx(first_cpct, abs=30)
    assert found[FADE].value == approx(1e4 * (1 - last_cpct / first_cpct), abs=40)
    assert found[FADE].value > 200


@pytest.mark.parametrize("size_bytes", [RECORD_BYTES, lib.TINYSOH_BATTERY_BRIEF_BYTES, None])
def test_they_outlive_a_save(aged, size_bytes):
    bench, flash = aged[0], Flash()
    battery = fed(bench, **flash.config())
    if size_bytes:
        again = bench.battery(limits=LIMITS)
        assert again.restore(battery.save(size_bytes)) == lib.TINYSOH_OK
    else:
        assert keep(battery, 0, lib.TINYSOH_KEEP_NOW) == lib.TINYSOH_OK
        again = bench.battery(limits=LIMITS, **flash.config())
    before, after = battery.passport(), again.passport()
    assert (after[FIRST], after[FADE]) == (before[FIRST], before[FADE])
    assert after["power_80_mw"].value == approx(before["power_80_mw"].value, rel=0.01)


@pytest.mark.parametrize(("version", "first_cpct"), [(1, 0), (2, 9445)])
def test_a_cells_record_gives_what_it_has(version, first_cpct):
    battery = Bench(rated_ah=2).battery(limits=LIMITS)
    assert battery.restore((FORMATS / f"health_record_v{version}.bin").read_bytes()) == 0
    found = battery.passport()
    assert found[FIRST].value == first_cpct
    assert found[FIRST].status == (lib.TINYSOH_OK if first_cpct else lib.TINYSOH_UNKNOWN)
    assert found["soc_cpct"].status == lib.TINYSOH_UNKNOWN


def test_self_discharge_grows_against_its_first_rate():
    bench = Bench(depth=0.05, step_s=1500)
    for pct_a_month in [6] * 30 + [12] * 90:
        for _ in range(round(DAY_S / bench.step_s)):
            bench.depths += 0.9 * pct_a_month / 100 * bench.step_s / (30 * DAY_S)
            bench.step(0)
    assert fed(bench).passport()["self_discharge_growth_cpct"].value == approx(10_000, abs=3000)


def test_only_the_state_of_charge_needs_no_health_record():
    battery = fed(Bench().cycle().charge().discharge(to_soc=60), limits=None)
    found = battery.passport()
    assert found.pop("soc_cpct") == battery.answers()["soc_cpct"].tolist()
    assert set(found.values()) == {(lib.TINYSOH_NOT_ATTACHED, 0, 0, 0)}


def test_the_last_update_is_on_the_callers_clock():
    bench, found = Bench().hold(-0.5, 600), ffi.new("uint32_t *")
    battery, samples = bench.battery(limits=LIMITS), bench.samples()

    def updated():
        return lib.tinysoh_battery_updated_s(battery.pointer, 10**9, 645_000, found), found[0]

    assert updated() == (lib.TINYSOH_UNKNOWN, 0)
    battery.feed(rows_of(samples, slice(-1)))
    assert updated() == (lib.TINYSOH_OK, 10**9 - 55)
    battery.resume(DAY_S)
    assert updated() == (lib.TINYSOH_UNKNOWN, 0)
    battery.feed(rows_of(samples, slice(-1, None)))
    assert updated() == (lib.TINYSOH_OK, 10**9 - 45)
