"""A battery's health record, on a simulated string."""

from dataclasses import replace

import numpy as np
import pytest

from tests.gauge.bench_battery import LAG_S, Bench
from tinysoh import TinysohError
from tinysoh.core._native import lib
from tinysoh.core.health import Limits

CAPACITIES = 0.95, 0.92, 0.94, 0.95
LIMITS = Limits(2_600_000, 4_250_000, -200, 600, 0, 450)
DAY_S = 86400


def health_of(bench, samples=None, limits=LIMITS, **config):
    battery = bench.battery(limits=limits, **config)
    battery.feed(samples or bench.samples())
    return battery.health()


def true_throughput(bench):
    """Each row's current flowed through the step before it."""
    rows = np.array(bench.rows)
    charge_uah = 1e6 * bench.rated_ah * rows[:, 1] * np.diff(rows[:, 0], prepend=rows[0, 0]) / 3600
    energy_uwh = charge_uah * rows[:, 3:].sum(axis=1)
    return {
        f"{kind}_{way}_{unit}": abs(moved[sign * moved > 0].sum())
        for kind, unit, moved in (("charge", "uah", charge_uah), ("energy", "uwh", energy_uwh))
        for way, sign in (("in", 1), ("out", -1))
    }


def assert_counts(health, bench, share):
    for name, true in true_throughput(bench).items():
        assert health[name].value == pytest.approx(true, rel=share), name


@pytest.fixture(scope="module")
def ridden():
    bench = Bench(capacities=CAPACITIES, step_s=5)
    for ride in range(6):
        bench.charge().hold(0, 300).ride(4200, seed=ride).hold(0, 300)
    return bench


@pytest.mark.parametrize("voltages", ["cells", "pack", "extremes"])
def test_the_figures_are_the_whole_strings(ridden, voltages):
    samples = ridden.samples()
    cells_uv = samples.cells_uv
    if voltages == "pack":
        samples = replace(samples, cells_uv=None, voltage_uv=cells_uv.sum(axis=1))
    if voltages == "extremes":
        extremes = {"highest_uv": cells_uv.max(axis=1), "lowest_uv": cells_uv.min(axis=1)}
        samples = replace(samples, cells_uv=None, **extremes)
    health, true = health_of(ridden, samples), true_throughput(ridden)
    assert_counts(health, ridden, 0.005)

    after_5_s = 0.6 - 0.4 * np.expm1(-5 / LAG_S)
    true_uohm = 1e6 * len(CAPACITIES) * ridden.ohm_ah / ridden.rated_ah * after_5_s
    resistance = health["resistance_uohm"]
    assert resistance.value == pytest.approx(true_uohm, rel=0.05)
    assert 0.7 * true_uohm < resistance.low < true_uohm < resistance.high < 1.3 * true_uohm
    assert health["power_cpct"].value == pytest.approx(10_000, abs=300)

    volts_in, volts_out = (true[f"energy_{w}_uwh"] / true[f"charge_{w}_uah"] for w in ("in", "out"))
    assert health["round_trip_cpct"].value == pytest.approx(1e4 * volts_out / volts_in, abs=60)


def test_the_capacity_is_the_gauges(ridden):
    capacity = ridden.answers()[-1]["capacity_uah"]
    assert health_of(ridden)["capacity_uah"] == capacity.tolist()


def test_samples_five_minutes_apart_are_counted():
    bench = Bench(capacities=CAPACITIES, step_s=300)
    for _ in range(3):
        bench.hold(0, 600).hold(0.1, 10800).hold(0, 600).hold(-0.1, 10800)
    assert_counts(health_of(bench), bench, 0.015)


def test_a_counter_is_taken_exactly_through_sleeps():
    bench = Bench(capacities=CAPACITIES, depth=0.2)
    for _ in range(10):
        for bench.step_s, rate, seconds in (2, -1, 60), (7200, -0.005, 7200), (10, 0.2, 300):
            bench.hold(rate, seconds)
    samples = bench.hold(0, 10).samples()
    charge_nc = samples.current_ua * np.diff(samples.time_ms, prepend=samples.time_ms[0])
    says = np.full(len(charge_nc), lib.TINYSOH_SAYS_COUNTED)
    counted = replace(samples, current_ua=0 * says, charge_nc=charge_nc, says=says)
    counted.cells_uv[1:] = 0  # or the gauge would take off the offset that it finds from them
    health, true = health_of(bench, counted), true_throughput(bench)
    for name in "charge_in_uah", "charge_out_uah":
        assert health[name].value == pytest.approx(true[name], rel=0.001)


def test_one_cell_beyond_a_limit_is_an_excursion_and_a_glitch_is_none():
    bench = Bench(capacities=CAPACITIES).hold(-0.1, 1200)
    samples = bench.samples()
    samples.cells_uv[20, 1] = 2_000_000
    samples.cells_uv[40, 2] = 4_400_000
    excursions = "deep_discharges", "over_voltages"
    assert [health_of(bench, samples)[name].value for name in excursions] == [0, 0]
    samples.cells_uv[21, 1] = 2_000_000
    assert [health_of(bench, samples)[name].value for name in excursions] == [1, 0]
    samples.cells_uv[41, 2] = 4_400_000
    assert [health_of(bench, samples)[name].value for name in excursions] == [1, 1]


def test_time_too_hot_or_cold():
    bench = Bench(capacities=CAPACITIES).hold(0.1, 3600).hold(-0.1, 3600)
    temperature_dc = np.repeat([-50, 250, 0, 650], 180)
    health = health_of(bench, bench.samples(temperature_dc=temperature_dc))
    hours = [health[f"{name}_s"].value / 3600 for name in ("cold", "hot", "cold_charging")]
    assert hours == pytest.approx([0, 0.5, 0.5], abs=0.01)
    assert health_of(bench)["hot_s"].status == lib.TINYSOH_UNKNOWN


@pytest.mark.parametrize("days", [14, 100])
def test_self_discharge_is_found_across_a_told_silence(days):
    before = Bench(depth=0.2, step_s=600).hold(0, DAY_S)
    after = Bench(depth=0.2 + 0.9 * 0.03 * days / 30, step_s=600).hold(0, 1200)
    found = {}
    for told in (days * DAY_S,), ():
        battery = before.battery(limits=LIMITS)
        battery.feed(before.samples())
        battery.resume(*told)
        battery.feed(after.samples())
        found[bool(told)] = battery.health()["self_discharge_cpct"]
    assert found[True].value == pytest.approx(300, abs=60)
    assert found[False].status == lib.TINYSOH_UNKNOWN


def test_without_a_record_or_with_an_impossible_one(ridden):
    statuses = {figure.status for figure in ridden.battery().health().values()}
    assert statuses == {lib.TINYSOH_NOT_ATTACHED}
    for config in {"resistance_step_s": 121}, {"new_cell_uohm": 300_000}:
        with pytest.raises(TinysohError, match="bad_argument"):
            ridden.battery(limits=LIMITS, **config)
