"""What a firmware can tell a battery besides samples, on a simulated string."""

from dataclasses import replace

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, assert_holds, percent, rows_of
from tinysoh.core._native import lib

DAY_S = 86400


def half_width(answer):
    _, low, high = percent(answer)
    return (high - low) / 2


@pytest.fixture(scope="module")
def known():
    """An LFP cell on its plateau, whose charge is known by counting."""
    return Bench("lfp").cycle(3).charge().hold(-0.3, 3600).hold(0, 3600)


def fed(bench):
    battery = bench.battery()
    battery.feed(bench.samples())
    return battery


def test_a_device_whose_tick_restarts_at_every_sample_answers_as_one_that_stays_awake():
    bench = Bench(step_s=120).cycle(2)
    samples, battery = bench.samples(), bench.battery()
    woken = replace(samples, time_ms=np.full(len(samples.time_ms), 35))
    for row in range(len(samples.time_ms)):
        battery.feed(rows_of(woken, slice(row, row + 1)))
        record, battery = battery.save(), bench.battery()
        assert battery.restore(record) == lib.TINYSOH_OK
        battery.resume(120)
    assert battery.answers() == bench.answers()[-1]


@pytest.mark.parametrize("drawn", [0.1, 0.3])
def test_charge_that_may_have_moved_unseen_is_doubted(known, drawn):
    later = Bench("lfp", depth=known.depths[0] + drawn).hold(0, 60)
    battery = fed(known)
    battery.resume(600, round(1e6 * known.rated_ah * drawn))
    battery.feed(later.samples())
    assert_holds(battery.answers()["soc_cpct"], later.column("soc_pct")[-1], 101 * drawn + 1, 45)


def test_a_short_silence_with_nothing_unseen_keeps_the_count(known):
    battery = fed(known)
    battery.resume(600)
    battery.feed(Bench("lfp", depth=known.depths[0]).hold(0, 60).samples())
    assert_holds(battery.answers()["soc_cpct"], known.column("soc_pct")[-1], 1, 3)


def test_a_silence_ages_the_battery_by_its_length(known):
    widths = []
    for told in (3600,), (), (60 * DAY_S,), (1000 * DAY_S,):
        battery = fed(known)
        battery.resume(*told)
        battery.feed(Bench("lfp", depth=known.depths[0]).hold(0, 60).samples())
        widths.append(half_width(battery.answers()["soh_cpct"]))
    assert widths == sorted(set(widths))
    assert widths[1] < np.hypot(widths[0], 0.95) < 2.2 < 10 < widths[3]
    assert battery.answers()["since_sure_s"]["value"] == pytest.approx(1000 * DAY_S, rel=0.01)


def test_a_measured_capacity_replaces_the_belief_and_use_corrects_a_wrong_one():
    bench = Bench(capacities=(0.7,))
    battery = bench.battery()
    assert battery.set_capacity(3_500_000) == lib.TINYSOH_OK
    assert_holds(battery.answers()["soh_cpct"], 70, 0.2, 3)
    assert battery.set_capacity(4_500_000) == lib.TINYSOH_OK
    battery.feed(bench.cycle(4).samples())
    assert_holds(battery.answers()["soh_cpct"], 69.8, 2.5, 5.5)


@pytest.mark.parametrize("capacity_uah", [0, 200_000, 10_100_000, 2**32 - 1])
def test_an_impossible_capacity_is_refused(known, capacity_uah):
    battery = known.battery()
    assert battery.set_capacity(capacity_uah) == lib.TINYSOH_BAD_ARGUMENT
    assert battery.answers() == known.battery().answers()
