"""A current sensor's errors and faults, and a battery unlike its config."""

from functools import cache

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, advice_of, assert_holds, flags_of, percent
from tinysoh.core.battery import NO_CURRENT

TRUE_SOH_PCT = 89.7


def noisy(rate):
    return rate + np.random.default_rng(2).normal(0, 0.001, len(rate))


@cache
def commuter():
    """It sleeps between its rides and its charges."""
    bench = Bench().cycle()
    for day in range(8):
        bench.charge().hold(0, 600).sleep(8 * 3600).hold(0, 60).ride(3600, day).hold(0, 600)
    return bench


def share_wrong(answers, true_pct):
    _, low, high = percent(answers)
    return np.mean((true_pct < low - 1) | (true_pct > high + 1))


@pytest.mark.parametrize("sensor", [noisy, lambda rate: rate, lambda rate: np.round(rate, 1)])
def test_a_sound_sensor_raises_no_flag(sensor):
    bench = commuter()
    answers = bench.answers(bench.samples(sensor))
    assert flags_of(answers) == set()
    assert_holds(answers[-1]["soh_cpct"], TRUE_SOH_PCT, 2, 5)


@pytest.mark.parametrize("offset_c", [-0.005, 0.003])
def test_an_offset_is_learned(offset_c):
    bench = Bench("lfp", step_s=60).cycle()
    for _ in range(5):
        bench.charge().hold(-0.02, 20 * 3600)
    answer = bench.answers(bench.samples(lambda rate: noisy(rate) + offset_c))[-1]
    _, value, low, high = np.array(tuple(answer["offset_ua"])) / 5e6
    assert low <= offset_c <= high < low + 0.001
    assert value == pytest.approx(offset_c, abs=0.0003)
    assert_holds(answer["soc_cpct"], bench.column("soc_pct")[-1], 1, 3)


def test_a_drain_inside_the_dead_band_is_learned():
    bench = Bench("lfp", step_s=60)
    for _ in range(6):
        bench.charge().hold(-0.2, 3 * 3600).hold(-0.007, 15 * 3600)
    answer = bench.answers(bench.samples(lambda rate: rate * (np.abs(rate) > 0.01)))[-1]
    assert answer["hidden_ua"]["value"] / 5e6 == pytest.approx(-0.007, abs=0.001)
    # It has never been below 20 %, so the capacity is still much of a guess.
    assert share_wrong(answer["soc_cpct"], bench.column("soc_pct")[-1]) == 0
    assert np.ptp(percent(answer["soc_cpct"])) < 16
    assert flags_of(answer) == set()


@pytest.mark.parametrize("knows_depth", [True, False])
def test_a_real_3_amps_on_280_amp_hours_is_counted(knows_depth):
    bench = Bench("lfp", capacities=(1.0,), depth=0.5, rated_ah=280, step_s=30)
    if knows_depth:
        bench.cycle(2).charge().discharge(to_soc=50)
    rested = len(bench.hold(0, 3600).rows) - 1
    charged = len(bench.hold(3 / 280, 3 * 3600).rows) - 1
    answers = bench.hold(-4 / 280, 10 * 3600).answers()[[rested, charged, -1]]
    # From an unknown depth, the voltage is still moving the estimate as well.
    counted = answers["soc_cpct" if knows_depth else "display_soc_cpct"]["value"] / 1e4
    assert np.diff(counted) * answers["capacity_uah"]["value"][1:] / 1e6 == pytest.approx(
        [9, -40], rel=0.15
    )
    assert np.diff(answers["cycles_x100"]["value"]) == pytest.approx([0, 100 * 40 / 280], abs=1)
    assert abs(answers[-1]["offset_ua"]["value"]) < 0.3e6
    assert share_wrong(answers["soc_cpct"], bench.column("soc_pct")[[rested, charged, -1]]) == 0
    assert flags_of(answers) == set()


@pytest.mark.parametrize(
    ("flag", "sensor"),
    [
        ("reversed", lambda rate: -noisy(rate)),
        ("clipped", lambda rate: noisy(rate).clip(-0.8, 0.8)),
        ("clipped", lambda rate: rate.clip(-0.25, 0.25)),
    ],
)
def test_a_sensor_that_is_wrong_from_the_start_is_flagged_and_widens(flag, sensor):
    bench = commuter()
    answers = bench.answers(bench.samples(sensor))
    later = slice(len(answers) // 2, None)
    assert all(flag in flags_of(answer) for answer in answers[later][::50])
    assert advice_of(answers[-1]) == "check_sensor"
    assert share_wrong(answers["soh_cpct"][later], TRUE_SOH_PCT) == 0
    assert share_wrong(answers["soc_cpct"][later], bench.column("soc_pct")[later]) == 0


def test_clipping_shows_in_steady_cycles_by_the_charger_holding_its_voltage():
    bench = Bench()
    for _ in range(4):
        bench.charge(rate=1).hold(0, 600).discharge(rate=1).hold(0, 600)
    answer = bench.answers(bench.samples(lambda rate: rate.clip(-0.4, 0.4)))[-1]
    assert flags_of(answer) == {"clipped"}
    assert share_wrong(answer["soh_cpct"], TRUE_SOH_PCT) == 0


@pytest.mark.parametrize("reading_ua", [0, -400_000, NO_CURRENT])
def test_a_sensor_that_sticks_is_flagged_and_what_was_learned_survives(reading_ua):
    bench = commuter()
    samples, count = bench.samples(noisy), len(bench.rows)
    samples.current_ua[count // 3 : 2 * count // 3] = reading_ua
    answers = bench.answers(samples)
    stuck = slice(count // 2, 2 * count // 3)
    assert all("stuck" in flags_of(answer) for answer in answers[stuck][::50])
    assert share_wrong(answers["soc_cpct"][stuck], bench.column("soc_pct")[stuck]) == 0
    assert flags_of(answers[-1]) == set()
    assert_holds(answers[-1]["soh_cpct"], TRUE_SOH_PCT, 4, 10)


def test_a_reading_of_0_while_a_steady_load_empties_the_battery_is_stuck():
    bench = Bench(step_s=60).cycle(2).charge()
    sound = len(bench.rows)
    samples = bench.hold(-0.05, 14 * 3600).samples()
    samples.current_ua[sound:] = 0
    answer = bench.answers(samples)[-1]
    assert flags_of(answer) == {"stuck"}
    assert percent(answer["soc_cpct"])[0] == pytest.approx(bench.column("soc_pct")[-1], abs=5)


@pytest.mark.parametrize(
    ("cells", "config"),
    [
        ("lfp", {"chemistry": "nmc"}),
        ("nmc", {"chemistry": "lfp"}),
        ("nca", {"chemistry": "lco"}),
        ("nmc", {"rated_uah": 2_500_000}),
        ("nmc", {"rated_uah": 25_000_000}),
    ],
    ids=str,
)
def test_a_battery_unlike_its_config_is_flagged_and_widens(cells, config):
    bench = Bench(cells).cycle(6).charge().discharge(to_soc=50)
    answer = bench.answers(bench.samples(noisy), **config)[-1]
    assert flags_of(answer) == {"unlike_profile"}
    assert advice_of(answer) == "check_config"
    assert share_wrong(answer["soh_cpct"], TRUE_SOH_PCT * 5e6 / config.get("rated_uah", 5e6)) == 0
    assert np.ptp(percent(answer["soc_cpct"])) > 40
