"""Every form that a sample can take gives the same battery."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, assert_holds, flags_of, percent
from tinysoh.core._native import lib
from tinysoh.core.battery import NO_CURRENT


@cache
def cycled(step_s=10.0, cells=1, rated_ah=5.0):
    bench = Bench(capacities=(0.8,) * cells, rated_ah=rated_ah, step_s=step_s)
    return bench.cycle(2).charge().discharge(to_soc=50)


def assert_right(answer, bench, error_pct=1.0):
    assert_holds(answer["soh_cpct"], 79.6, error_pct, 4)
    assert_holds(answer["soc_cpct"], bench.column("soc_pct")[-1], error_pct, 3)
    assert flags_of(answer) == set()


@pytest.mark.parametrize("rated_ah", [0.001, 0.2, 280, 2000])
def test_any_size_of_battery(rated_ah):
    bench = cycled(rated_ah=rated_ah)
    assert_right(bench.answers()[-1], bench)


@pytest.mark.parametrize("step_s", [1.0, 60.0])
def test_any_pace_of_samples(step_s):
    bench = cycled(step_s)
    assert_right(bench.answers()[-1], bench)


def test_samples_10_ms_apart_count_as_those_10_s_apart():
    def left_uah(step_s):
        return (
            Bench(step_s=step_s).hold(0, 20).hold(-1, 300).answers()[-1]["remaining_uah"]["value"]
        )

    assert left_uah(0.01) == pytest.approx(left_uah(10), abs=0.003 * 5e6)


def test_samples_30_minutes_apart():
    bench = Bench(capacities=(0.8,), step_s=1800, depth=0.79)
    for _ in range(4):
        bench.hold(0.02, 39 * 3600).hold(-0.02, 39 * 3600)
    answer = bench.answers()[-1]
    assert_holds(answer["soh_cpct"], 79.7, 2, 7)
    assert answer["cycles_x100"]["value"] == pytest.approx(4 * 78, abs=10)


def test_the_tick_may_wrap():
    bench = cycled()
    samples = bench.samples()
    late = replace(samples, time_ms=samples.time_ms + 2**32 - 5_000_000)
    assert np.array_equal(bench.answers(late), bench.answers(samples))


@pytest.mark.parametrize("cells", [2, 256])
def test_every_cell_or_the_extremes_or_the_pack(cells):
    bench = cycled(cells=cells)
    cells_uv = bench.samples().cells_uv
    extremes = {"highest_uv": cells_uv.max(axis=1), "lowest_uv": cells_uv.min(axis=1)}
    by_cells = bench.answers()
    by_extremes = bench.answers(bench.samples(cells_uv=None, **extremes))
    by_pack = bench.answers(bench.samples(cells_uv=None, voltage_uv=cells_uv.sum(axis=1)))
    assert np.array_equal(by_cells["soh_cpct"], by_extremes["soh_cpct"])
    assert_right(by_cells[-1], bench)
    assert_right(by_pack[-1], bench)
    assert by_extremes[-1]["weakest_cell"]["status"] == lib.TINYSOH_UNKNOWN
    assert by_pack[-1]["imbalance_uah"]["status"] == lib.TINYSOH_UNKNOWN


@pytest.mark.parametrize(
    "given", [["voltage_uv"], ["highest_uv", "lowest_uv"], ["voltage_uv", "lowest_uv"]]
)
def test_the_next_best_voltage_stands_in(given):
    bench = cycled()
    cells_uv = bench.samples().cells_uv
    samples = bench.samples(
        cells_uv=np.full_like(cells_uv, 65_535_000), **dict.fromkeys(given, cells_uv[:, 0])
    )
    assert np.array_equal(bench.answers(samples), bench.answers())


@pytest.mark.parametrize("junk_uv", [0, -1, 700_000, 2_000_000, 4_990_000, 65_535_000])
def test_single_junk_voltages_change_little(junk_uv):
    bench = cycled(cells=4)
    samples = bench.samples()
    samples.cells_uv[7::23, 2] = junk_uv
    assert_right(bench.answers(samples)[-1], bench)


def test_missing_currents_are_bridged():
    bench = cycled()
    samples = bench.samples()
    samples.current_ua[5::7] = NO_CURRENT
    samples.current_ua[6::31] = 40 * 5_000_000
    assert_right(bench.answers(samples)[-1], bench)


def test_without_voltages_it_counts_and_widens():
    bench = Bench().cycle().charge()
    seen = len(bench.rows)
    samples = bench.hold(-0.01, 40 * 3600).samples()
    samples.cells_uv[seen:] = 0
    answers = bench.answers(samples)
    assert_holds(answers[-1]["soc_cpct"], bench.column("soc_pct")[-1], 4, 25)
    assert np.ptp(percent(answers[-1]["soc_cpct"])) > 4 * np.ptp(percent(answers[seen]["soc_cpct"]))


def counted(bench):
    samples = bench.samples()
    charge_nc = np.rint(np.diff(samples.time_ms, prepend=0) * samples.current_ua)
    says = np.full(len(charge_nc), lib.TINYSOH_SAYS_COUNTED)
    return replace(samples, current_ua=0 * charge_nc, charge_nc=charge_nc, says=says)


def test_a_counted_charge_stands_in_for_the_current():
    bench = cycled()
    assert_right(bench.answers(counted(bench))[-1], bench)


def test_a_counter_that_runs_during_sleep_keeps_the_charge_on_a_plateau():
    bench = Bench("lfp").cycle(3).charge().hold(-0.5, 600)
    bench.step_s = 5 * 3600
    bench.step(-0.06)
    true_pct = bench.column("soc_pct")[-1]
    assert_holds(bench.answers(counted(bench))[-1]["soc_cpct"], true_pct, 1.5, 4)
    # Without it, the same silence leaves far more doubt.
    assert_holds(bench.answers()[-1]["soc_cpct"], true_pct, 20, 35)
    assert np.ptp(percent(bench.answers()[-1]["soc_cpct"])) > 15


@pytest.mark.parametrize("drawn", [-0.3, 0.0, 0.3])
def test_charge_that_moved_in_a_silence_is_found_from_the_voltage(drawn):
    bench = Bench().cycle(2).charge().discharge(to_soc=50).hold(0, 600)
    answer = bench.sleep(86400, drawn).hold(0, 60).answers()[-1]
    true_pct = bench.column("soc_pct")[-1]
    assert_holds(answer["soc_cpct"], true_pct, 3, 10 if drawn else 2.5)
    assert answer["display_soc_cpct"]["value"] / 100 == pytest.approx(true_pct, abs=3)
    assert_holds(answer["soh_cpct"], 89.6, 1, 3.5)


def test_the_firmware_may_say_full_and_empty():
    """No voltage shows either end, and the firmware repeats its word while the battery rests."""
    bench, says = Bench("lfp", capacities=(0.7,), depth=0.3), []
    for _ in range(3):
        for run, word in (
            (bench.charge, lib.TINYSOH_SAYS_FULL),
            (bench.discharge, lib.TINYSOH_SAYS_EMPTY),
        ):
            run()
            says += [0] * (len(bench.rows) - 1 - len(says))
            bench.hold(0, 300)
            says += [word] * (len(bench.rows) - len(says))
    told = bench.answers(bench.samples(cells_uv=None, says=np.array(says)))
    assert_holds(told[-1]["soh_cpct"], 70, 1, 4)
    assert told[-1]["display_soc_cpct"]["value"] == 0
    assert percent(bench.answers(bench.samples(cells_uv=None))[-1]["soh_cpct"])[0] > 90


def test_a_cold_cut_off_is_not_taken_for_lost_capacity():
    bench = Bench(capacities=(0.9,)).cycle(3).charge()
    warm = len(bench.rows)
    bench.ohm_ah *= 3
    bench.discharge(rate=1.5).hold(0, 600)
    assert bench.column("soc_pct")[-1] > 4
    temperature_dc = np.where(np.arange(len(bench.rows)) < warm, 250, -50)
    assert_holds(
        bench.answers(bench.samples(temperature_dc=temperature_dc))[-1]["soh_cpct"], 89.6, 1, 3
    )


def test_a_temperature_that_is_missing_keeps_the_last():
    bench = cycled()
    steady = np.full(len(bench.rows), 100)
    patchy = np.resize([100, 0, -400, 2550, lib.TINYSOH_NO_TEMPERATURE], len(steady))
    assert np.array_equal(
        *(bench.answers(bench.samples(temperature_dc=t)) for t in (steady, patchy))
    )
    assert not np.array_equal(bench.answers(bench.samples(temperature_dc=steady)), bench.answers())
