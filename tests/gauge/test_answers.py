"""The figures beside charge and health."""

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, advice_of, assert_holds, flags_of, percent
from tinysoh.core._native import lib


def test_the_figures_in_amp_hours_agree_with_those_in_percent():
    answer = Bench().cycle(2).charge().discharge(to_soc=30).answers()[-1]
    soc, soh = (answer[name]["value"] / 1e4 for name in ("soc_cpct", "soh_cpct"))
    assert answer["capacity_uah"]["value"] == pytest.approx(5e6 * soh, rel=2e-4)
    assert answer["remaining_uah"]["value"] == pytest.approx(5e6 * soh * soc, rel=5e-4)
    assert answer["remaining_uah"]["low"] < 0.3 * 0.897 * 5e6 < answer["remaining_uah"]["high"]
    assert answer["cycles_x100"]["value"] == pytest.approx(2.7 * 89.7, abs=7)


@pytest.mark.parametrize("chemistry", ["lfp", "nmc", "lco"])
@pytest.mark.parametrize("name", ["time_to_full_s", "time_to_empty_s"])
def test_the_times_foretell_the_ends(chemistry, name):
    bench = Bench(chemistry).cycle(2)
    if name == "time_to_empty_s":
        bench.charge().hold(0, 600)
    first = len(bench.rows) + 150  # the mean load has settled after 25 minutes
    bench.charge() if name == "time_to_full_s" else bench.discharge()
    true_s = bench.time_s - bench.column("time_s")[first:]
    times = bench.answers()[name][first:]
    assert np.abs(times["value"] - true_s).max() < 300
    assert np.mean((times["low"] <= true_s) & (true_s <= times["high"] + 20)) > 0.9
    assert np.mean(times["high"] - times["low"]) < 1300


def test_the_time_to_empty_follows_a_new_load():
    bench = Bench().cycle(2).charge().hold(-0.5, 1200).hold(-0.1, 3600)
    assert bench.answers()[-1]["time_to_empty_s"]["value"] == pytest.approx(
        bench.left / 0.1 * 3600, rel=0.03
    )


@pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
@pytest.mark.parametrize("capacity", [0.7, 1.03])
def test_the_display_moves_with_the_current_never_jumps_and_meets_the_ends(chemistry, capacity):
    """From the first cycle on, while the gauge is still correcting its guess of the capacity."""
    bench, ends = Bench(chemistry, capacities=(capacity,)), []
    for _ in range(3):
        ends.append((len(bench.charge().hold(0, 600).rows) - 1, 100))
        ends.append((len(bench.discharge().hold(0, 600).rows) - 1, 0))
    answers, rate = bench.answers(), bench.column("rate")
    shown = answers["display_soc_cpct"]["value"] / 100
    assert [shown[row] for row, _ in ends] == pytest.approx([end for _, end in ends], abs=0.05)
    assert np.abs(np.diff(shown)).max() <= 1.7
    # A step of the gauge may still hold the last two samples of a load that has ended.
    loaded = np.flatnonzero((rate[2:] != 0) & (rate[2:] * rate[:-2] > 0)) + 2
    assert np.all((shown[loaded] - shown[loaded - 1]) * rate[loaded] >= 0)
    learned = slice(ends[1][0], None)
    assert np.abs(shown - bench.column("soc_pct"))[learned].max() < 4


def test_an_lfp_charge_that_the_bms_cuts_at_full_current_is_full():
    bench = Bench("lfp").cycle(2)
    while bench.step(0.4)[0] < 3.6:
        pass
    answer = bench.hold(0, 120).answers()[-1]
    assert_holds(answer["soc_cpct"], 99.9, 1, 2)
    assert answer["display_soc_cpct"]["value"] == 10000


def test_the_display_stands_still_at_rest_while_the_estimate_moves():
    bench = Bench(depth=0.5).hold(-1, 60)
    bench.lagged = -2  # a heavy load before the gauge started
    answers = bench.hold(0, 7200).answers()[10:]
    assert np.ptp(answers["soc_cpct"]["value"]) > 100
    assert np.ptp(answers["display_soc_cpct"]["value"]) <= 10


def test_a_cut_off_near_the_plateau_does_not_hurry_the_display():
    bench = Bench("lfp").cycle().charge().discharge(to_soc=40)
    shown = bench.answers(empty_uv=3_050_000)[-1]["display_soc_cpct"]["value"] / 100
    assert shown == pytest.approx(37, abs=4)


@pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
def test_the_weakest_cell_is_named_and_a_small_cell_is_no_imbalance(chemistry):
    bench = Bench(chemistry, capacities=(0.95, 0.95, 0.88, 0.94)).cycle(3)
    answer = bench.answers()[-1]
    assert answer["weakest_cell"]["value"] == 3
    assert answer["imbalance_uah"]["low"] == 0
    assert answer["imbalance_uah"]["high"] < 0.015 * 5e6
    assert_holds(answer["soh_cpct"], 87.7, 1, 3)


@pytest.mark.parametrize("has_cells", [True, False])
def test_a_cell_that_is_behind_the_others_costs_capacity(has_cells):
    bench = Bench(capacities=(0.95,) * 4)
    bench.depths[1] += 0.06
    cells_uv = bench.cycle(3).samples().cells_uv
    extremes = {"highest_uv": cells_uv.max(axis=1), "lowest_uv": cells_uv.min(axis=1)}
    answer = bench.answers(None if has_cells else bench.samples(cells_uv=None, **extremes))[-1]
    _, value, low, high = np.array(tuple(answer["imbalance_uah"])) / 5e4
    assert low <= 6 <= high < 8
    assert value == pytest.approx(6, abs=1.5 if has_cells else 3)
    assert_holds(answer["soh_cpct"], 88.5, 1, 3)


def test_the_weakest_cell_changes_when_another_fails():
    bench = Bench(capacities=(0.9, 0.95, 0.95)).cycle(6)
    assert bench.answers()[-1]["weakest_cell"]["value"] == 1
    bench.charge().capacities[2] = 0.8
    assert bench.cycle(2).answers()[-1]["weakest_cell"]["value"] == 3


def test_a_cell_that_reads_low_while_it_is_bled_is_not_the_weakest():
    bench = Bench(capacities=(0.95,) * 8 + (0.94, 0.95)).cycle(2, to_soc=40)
    samples = bench.samples()
    samples.cells_uv[:, 9] -= 60_000
    assert bench.answers(samples)[-1]["weakest_cell"]["value"] == 10
    told = bench.samples(cells_uv=samples.cells_uv, balancing=np.tile([0, 2], (len(bench.rows), 1)))
    assert bench.answers(told)[-1]["weakest_cell"]["value"] == 9


def test_one_cell_is_its_own_weakest_and_has_no_imbalance():
    answer = Bench().cycle().answers()[-1]
    assert tuple(answer["weakest_cell"]) == (lib.TINYSOH_OK, 1, 1, 1)
    assert tuple(answer["imbalance_uah"]) == (lib.TINYSOH_OK, 0, 0, 0)


def test_following_the_advice_narrows_the_interval_until_it_is_sure():
    bench, seen = Bench("lfp").hold(0, 60), []
    for follow in (
        bench.charge,
        lambda: bench.discharge(to_soc=12).charge(),
        lambda: bench.discharge().hold(0, 60),
        lambda: None,
    ):
        answer = bench.answers()[-1]
        seen.append((advice_of(answer), np.ptp(percent(answer["soh_cpct"]))))
        follow()
    advice, widths = zip(*seen, strict=True)
    assert advice == ("charge_to_full", "discharge_below_20", "discharge_to_empty", "none")
    assert widths[1] > 1.3 * widths[2] > 2 * widths[3]
    assert tuple(answer["since_sure_s"]) == (lib.TINYSOH_OK, 0, 0, 0)


def test_it_says_when_it_was_last_sure():
    bench = Bench().cycle(2)
    sure_s = bench.time_s
    answers = bench.sleep(3 * 86400, drawn=-0.5).hold(0, 60).answers()
    assert answers[-1]["since_sure_s"]["value"] == pytest.approx(bench.time_s - sure_s, abs=1800)
    assert answers[0]["since_sure_s"]["status"] == lib.TINYSOH_UNKNOWN


@pytest.mark.parametrize("chemistry", ["lfp", "nmc", "lco"])
@pytest.mark.parametrize(("before", "after"), [(0.96, 0.64), (1.0, 0.5), (0.65, 1.02)])
@pytest.mark.parametrize(("to_soc", "error_pct", "half_width_pct"), [(None, 2, 16), (8, 7, 16)])
def test_a_sudden_loss_or_a_new_battery_is_followed_within_two_deep_swings(
    chemistry, before, after, to_soc, error_pct, half_width_pct
):
    bench = Bench(chemistry, capacities=(before,)).cycle(6).charge()
    bench.capacities[0] = after
    bench.ohm_ah *= before / after
    answer = bench.discharge(to_soc=to_soc).charge().discharge(to_soc=to_soc).answers()[-1]
    assert_holds(answer["soh_cpct"], 99.7 * after, error_pct, half_width_pct)
    assert flags_of(answer) == set()
