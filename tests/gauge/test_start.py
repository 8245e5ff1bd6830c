from dataclasses import replace

import numpy as np
import pytest

from tests.gauge.bench_battery import Bench, assert_holds, flags_of, percent
from tinysoh import TinysohError, from_datasheet
from tinysoh.core._native import ffi, lib
from tinysoh.core.battery import Battery
from tinysoh.core.profile import CHEMISTRIES, built_in


@pytest.mark.parametrize("chemistry", CHEMISTRIES)
def test_it_answers_before_any_sample_with_wide_intervals(chemistry):
    answer = Battery(built_in(chemistry), rated_uah=3_000_000).answers()
    assert percent(answer["soc_cpct"])[1:] == (0, 100)
    value, low, high = percent(answer["soh_cpct"])
    assert low < 82 < 90 < value < 100 < high <= 108
    assert flags_of(answer) == set()
    for name in ("time_to_empty_s", "time_to_full_s", "since_sure_s"):
        assert tuple(answer[name]) == (lib.TINYSOH_UNKNOWN, 0, 0, 0)


@pytest.mark.parametrize(
    "config",
    [
        {"rated_uah": 0},
        {"rated_uah": 999},
        {"rated_uah": 2_000_000_001},
        {"cell_count": 257},
        {"full_uv": 54_600_000},
        {"empty_uv": -1},
        {"full_uv": 3_000_000, "empty_uv": 4_200_000},
        {"empty_uv": 4_100_000},
        {"taper_ua": -150_000},
        {"taper_ua": 15_000_000},
    ],
    ids=str,
)
def test_an_impossible_config_is_refused(config):
    with pytest.raises(TinysohError, match="bad_argument"):
        Battery(built_in("nmc"), **{"rated_uah": 3_000_000} | config)


def test_a_curve_that_does_not_fall_is_refused():
    profile = built_in("nmc")
    with pytest.raises(TinysohError, match="bad_table"):
        Battery(replace(profile, resting_v=profile.resting_v[::-1]), rated_uah=3_000_000)


def test_a_model_without_a_profile_needs_a_built_in_one(per_cell_model):
    with pytest.raises(TinysohError, match="not_trained"):
        Battery(per_cell_model.table)
    profile = ffi.new("tinysoh_profile *", lib.tinysoh_nmc)
    battery = Battery(per_cell_model.table, profile=profile)
    answer = battery.answers()
    assert answer["capacity_uah"]["value"] == pytest.approx(
        100 * per_cell_model.rated_ah * answer["soh_cpct"]["value"], rel=1e-3
    )


def test_a_refused_battery_ignores_samples_and_has_no_answers():
    bench = Bench().hold(-1, 100)
    battery = bench.battery()
    assert lib.tinysoh_battery_start(battery.pointer, ffi.new("tinysoh_battery_config *"))
    answers = battery.feed(replace(bench.samples(), cells_uv=None), [9])[0]
    assert {tuple(answer) for answer in answers} == {(lib.TINYSOH_BAD_ARGUMENT, 0, 0, 0)}


def test_a_model_from_a_datasheet_is_the_built_in_profile():
    bench = Bench("lfp").cycle()
    samples, table = bench.samples(), from_datasheet("lfp", bench.rated_ah).table
    last = [len(bench.rows) - 1]
    assert np.array_equal(Battery(table).feed(samples, last), bench.battery().feed(samples, last))


@pytest.mark.parametrize(
    ("chemistry", "ends"),
    [
        ("lco", {"full_uv": 4_350_000}),
        ("lfp", {"full_uv": 4_100_000}),
        ("nca", {"empty_uv": 10**6}),
    ],
)
def test_unusual_ends_are_flagged_and_widen_nothing(chemistry, ends):
    answer = Battery(built_in(chemistry), rated_uah=3_000_000, **ends).answers()
    assert flags_of(answer) == {"unusual_ends"}
    assert percent(answer["soh_cpct"])[1] > 75


def test_a_cell_charged_beyond_its_profile_is_measured():
    bench = Bench("lco")
    for _ in range(3):
        bench.charge(full_v=4.35).hold(0, 600)
        top = bench.depths[0]
        bench.discharge().hold(0, 600)
    assert_holds(
        bench.answers(full_uv=4_350_000)[-1]["soh_cpct"], 100 * (bench.depths[0] - top), 1, 3
    )


def test_a_higher_cut_off_leaves_less_of_the_rating():
    def soh_pct(empty_uv):
        answer = Battery(built_in("nca"), rated_uah=3_000_000, empty_uv=empty_uv).answers()
        return percent(answer["soh_cpct"])[0]

    assert 7 < soh_pct(2_500_000) - soh_pct(3_300_000) < 13


def test_sixteen_cells_or_256_fit_in_a_kilobyte():
    assert ffi.sizeof("tinysoh_battery") <= 1024
