"""`tinysoh.gauge`: which rows it gives, in what units, and what it warns of."""

from dataclasses import fields, replace

import numpy as np
import pytest

import tinysoh
from tests import home_battery
from tests.accuracy import Limits, assert_accurate, figures_of
from tinysoh import GaugeRow, Log, TinysohError, TinysohWarning, from_datasheet, gauge, read_log
from tinysoh.core.battery import Battery, to_battery_samples
from tinysoh.core.names import ADVICE, BATTERY_FLAGS, BATTERY_PROPERTIES, METHODS_FIGURES
from tinysoh.logs.log import PackVoltages
from tinysoh.model.gauge import _CAUSES

pytestmark = pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")


def resting(time_s):
    time_s = np.array(time_s, float)
    return Log("rest", time_s, np.full(len(time_s), 3.3), np.zeros(len(time_s)))


def test_the_function_is_not_shadowed_by_its_module():
    assert tinysoh.gauge is tinysoh.model.gauge.gauge


def test_every_property_and_flag_has_its_words():
    shown = {one.metadata["property"] for one in fields(GaugeRow) if one.metadata}
    assert shown == {*BATTERY_PROPERTIES, *(n for n in METHODS_FIGURES if "spread" not in n)}
    assert {*_CAUSES, "unusual_ends"} == set(BATTERY_FLAGS)


def test_the_last_row_is_the_cores_answer():
    log, model = home_battery.case().log, home_battery.model()
    battery = Battery(model.table, cell_count=16)
    battery.feed(to_battery_samples(log)[0])
    core, (row,) = battery.answers(), gauge(model, log)
    assert row.time_s == log.time_s[-1]
    assert (row.soh_pct, row.low_pct, row.high_pct) == tuple(
        cpct / 100 for cpct in core["soh_cpct"].tolist()[1:]
    )
    assert row.remaining_high_ah == core["remaining_uah"]["high"] / 1e6
    assert row.time_to_empty_low_s == core["time_to_empty_s"]["low"]
    assert row.advice == ADVICE[core["advice"]["value"]]
    assert gauge(model, log, every_s=3600)[-1] == row


@pytest.mark.parametrize(
    ("time_s", "every_s", "expected_s"),
    [
        ([7, 50, 107, 108, 210, 900, 901, 905], 100, [7, 107, 210, 900, 905]),
        ([0, 0.1, 0.2, 0.3, 0.4], 0.1, [0, 0.1, 0.2, 0.3, 0.4]),
        ([0, 1, 2], 1e-320, [0, 1, 2]),
        ([5], 100, [5]),
    ],
)
def test_a_row_for_the_first_sample_of_each_period(time_s, every_s, expected_s):
    rows = gauge(from_datasheet("lfp", 10), resting(time_s), every_s=every_s)
    assert [row.time_s for row in rows] == expected_s


def test_what_is_unknown_is_none():
    (row,) = gauge(from_datasheet("lfp", 10), resting([0]))
    assert (row.time_to_empty_s, row.weakest_cell, row.imbalance_ah) == (None, None, None)
    assert row.flags == ()


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (resting([]), {}, "rest: it has no samples"),
        (resting([0]), {"every_s": 0}, "--every is 0"),
        (resting([0]), {"ambient_c": np.nan}, "--ambient-c is nan"),
        (replace(resting([0]), current_a=np.array([np.nan])), {}, "no row has a current"),
        (
            replace(resting([0]), pack=PackVoltages(("c",) * 257, np.ones((1, 257)), False, None)),
            {},
            "257 cells",
        ),
    ],
)
def test_bad_input_is_refused(log, options, message):
    with pytest.raises(TinysohError, match=message):
        gauge(from_datasheet("lfp", 10), log, **options)


def test_a_model_without_the_section_needs_a_chemistry(per_cell_model):
    with pytest.raises(TinysohError, match="no gauge section: give --chemistry"):
        gauge(per_cell_model, resting([0]))
    expected = gauge(from_datasheet("lfp", per_cell_model.rated_ah), resting([0]))
    (found,) = gauge(per_cell_model, resting([0]), chemistry="lfp")
    assert [replace(found, estimates_taken=None, estimates_rejected=None)] == expected


def test_a_fault_that_has_passed_is_still_told(monkeypatch):
    feed = Battery.feed

    def clipped_at_first(battery, samples, rows):
        answers = feed(battery, samples, rows)
        answers["flags"]["value"] = [0, BATTERY_FLAGS["clipped"], BATTERY_FLAGS["clipped"], 0]
        return answers

    monkeypatch.setattr(Battery, "feed", clipped_at_first)
    with pytest.warns(TinysohWarning, match="saturates.* between 60 and 120 s, and not since"):
        (row,) = gauge(from_datasheet("lfp", 10), resting([0, 60, 120, 180]))
    assert row.flags == ()


def test_the_wrong_chemistry_is_a_warning():
    log = replace(resting(np.arange(100) * 600), voltage_v=np.full(100, 4.15))
    with pytest.warns(TinysohWarning, match="unlike its profile.* still so at the end"):
        (row,) = gauge(from_datasheet("lfp", 10), log)
    assert "unlike_profile" in row.flags


@pytest.mark.parametrize(
    ("cells_v", "extremes", "count"),
    [
        ([[3.31, 3.29], [np.nan, np.nan]], True, 2),
        ([[3.31, np.nan], [np.nan, 3.29]], True, 2),
        ([[3.3] * 16, [np.nan] * 16], False, 16),
    ],
)
def test_the_packs_voltage_stands_in_for_missing_cells(cells_v, extremes, count):
    pack = PackVoltages(("c",) * count, np.array(cells_v), extremes, np.array([52.8, 52.0]))
    samples, cell_count = to_battery_samples(replace(resting([0, 1]), pack=pack))
    assert cell_count == count
    assert (samples.voltage_uv / count).tolist() == [3_300_000, 3_250_000]


@pytest.mark.parametrize(
    ("file", "chemistry", "rated_ah", "limits"),
    [
        ("ev-cells/car1.bdf.csv.gz", "nmc", 116, Limits(2.7, 5.5)),
        ("ev-field/car1.csv.gz", "nmc", 150, Limits(5.9, 5.0, wrong=0.53)),
        ("ev-field/bus9.csv.gz", "lfp", 645, Limits(4.3, 12, wrong=0.06)),
    ],
)
def test_it_follows_a_vehicles_own_charge(real_data, file, chemistry, rated_ah, limits):
    """That is its BMS's estimate and not a truth. In one car, half of the intervals miss it."""
    log = read_log(real_data / file)
    rows = gauge(from_datasheet(chemistry, rated_ah), log, every_s=600)
    own_pct = log.soc_pct[np.searchsorted(log.time_s, [row.time_s for row in rows])]
    answers = np.array([(row.soc_pct, row.soc_low_pct, row.soc_high_pct) for row in rows])
    known = ~np.isnan(own_pct)
    assert_accurate(figures_of(own_pct[known], answers[known], slack=1), limits)


def test_it_names_the_weak_cell_of_a_real_pack(real_data):
    log = read_log(real_data / "leaf-modules/leaf-0_3c.bdf.csv.gz")
    assert gauge(from_datasheet("nmc", 65), log)[-1].weakest_cell == 1
