"""`charge` on simulated cells, and with real data, its targets on cells held out."""

import csv
import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate
from tests.trained import (
    dataset_at,
    example_training,
    fold_without,
    per_cell_training,
    training_on,
    with_gauge_learned,
)
from tests.training.held_out import figures_at
from tinysoh import Sensor, estimate
from tinysoh.core import METHODS, STATUSES
from tinysoh.core.names import BANDS
from tinysoh.logs.log import Log, rows_of
from tinysoh.training.features.corpus import Charges, Corpus

SIMULATED = Path(__file__).parents[2] / "simulated"


def field_cell(name):
    return next(cell for cell in dataset_at(SIMULATED / "field").cells if cell.name == name)


def scored(model, cell):
    return figures_at(Corpus.of([cell]).charges(model.table), "charge")


def test_band_charges_equal_a_floating_point_count():
    training, cell = example_training(), field_cell("whole")
    found = Corpus.of([cell]).charges(training.layout).columns(BANDS)[0] / 1125
    rows = (cell.log.cycle == 1) & (cell.log.current_a > 3.45) & (cell.log.voltage_v < 4.199)
    passed_pct = cell.log.time_s[rows] * 0.7 / 36
    expected = np.diff(
        np.interp(training.layout.bands.edges_v, cell.log.voltage_v[rows], passed_pct)
    )
    assert found[1:] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("partial", Limits(0.8, 3.9, answered=0.85, covered=0.9)),
        ("stepped", Limits(0.55, 3.4, covered=0.9)),
    ],
)
def test_the_transient_of_a_real_start_or_step_is_left_out(example_model, name, limits):
    assert_accurate(scored(example_model, field_cell(name)), limits)


def test_a_transient_is_noticed_when_the_rest_before_it_was_not_logged(example_model):
    cell = field_cell("partial")
    log = cell.log
    charging = log.current_a > 0.1
    unseen = replace(cell, log=rows_of(log, charging))
    assert_accurate(scored(example_model, unseen), Limits(0.85, 3.8, answered=0.85, covered=0.9))


def test_a_strange_curve_is_declined(example_model):
    log = rows_of(field_cell("whole").log, field_cell("whole").log.cycle == 5)
    share = np.clip((log.voltage_v - 3.3) / 0.9, 0, 1)
    bent = replace(
        log, voltage_v=log.voltage_v + 0.2 * np.sin(2 * np.pi * share) * (log.current_a > 3) * 0.6
    )
    rows = {row.method: row for row in estimate(example_model, bent)[:4]}
    assert (rows["charge"].status, rows["charge"].soh_pct) == ("unfamiliar", None)


def test_temperature_and_rate_are_inputs_where_training_spans_them():
    fold = fold_without(SIMULATED / "mixed", "25C-0.6", "35C-0.4", "35C-0.8")
    predictor = fold.training.fits["charge"].predictor
    assert predictor.inputs.names[: predictor.context] == ("band_rate_q12", "temperature_dc")
    assert_accurate(figures_at(fold.charges("noisy"), "charge"), Limits(0.4, 1.8))
    assert example_training().fits["charge"].predictor.context == 1


@pytest.fixture(scope="module")
def coarse_model(example):
    return per_cell_training(example, sensor=Sensor(noise_mv=4, offset_mv=8, gain_pct=2)).model


def test_a_worse_sensor_raises_the_error(coarse_model):
    usual = example_training().model.about["methods"]["charge"]["held_out_by_kind"]
    worse = coarse_model.about["methods"]["charge"]["held_out_by_kind"]
    assert worse["fragment"]["mae"] > 1.2 * usual["fragment"]["mae"]


@pytest.mark.parametrize(
    ("name", "least_ratio", "limits"),
    [("whole", 1.3, Limits(0.3, 0.55)), ("partial", 0.92, Limits(0.95, 3.9, answered=0.85))],
)
def test_a_worse_sensor_widens_the_interval(coarse_model, name, least_ratio, limits):
    """Except after a real start: its transient looks stranger to the finer model, which widens
    that model's interval by more. The ratio is then 0.94."""
    usual, worse = (scored(m, field_cell(name)) for m in (example_training().model, coarse_model))
    assert_accurate(usual, limits, "usual")
    assert_accurate(worse, limits, "worse")
    assert worse.half_width > least_ratio * usual.half_width


def test_the_table_fits_8_kb(example):
    model = with_gauge_learned(example_training().model, example)
    assert model.has_gauge
    assert len(model.table) <= 8192


def test_real_cells_held_out_one_at_a_time(real_data):
    folder = real_data / "tongji"
    folds = [fold_without(folder, cell.name) for cell in dataset_at(folder).cells]
    for scenario, error, half_width in (
        ("noisy", 0.45, 1.35),
        ("topup", 0.8, 2.75),
        ("fragment", 1.0, 3.3),
    ):
        limits = Limits(error, half_width, answered=0.95, covered=0.92)
        charges = Charges.join(fold.charges(scenario) for fold in folds)
        for method in "charge", "tracked":
            assert_accurate(figures_at(charges, method), limits, f"{scenario} {method}")


@pytest.mark.parametrize(
    ("trained", "shown", "status"),
    [
        ("nasa", "nasa-hot", "outside_temperature"),
        ("nasa", "nasa-cold", "outside_temperature"),
        ("calce", "tongji", "outside_current"),
    ],
)
def test_other_conditions_are_declined(real_data, trained, shown, status):
    table = training_on(real_data / trained).model.table
    events = Corpus.of(dataset_at(real_data / shown).cells).charges(table).events
    assert np.mean(events["status"][:, METHODS.index("charge")] == STATUSES.index(status)) > 0.95


def test_field_telemetry_with_no_readings_passes_through(real_data, example_model):
    with gzip.open(real_data / "ev-field" / "bus9.csv.gz", "rt") as stream:
        columns = np.array(list(csv.reader(stream))[1:], float).T
    log = Log("bus", columns[0], columns[3], columns[2], columns[5])
    rows = estimate(example_model, log, rated_ah=645)
    assert len(rows) > 40
    assert all(row.soh_pct is None for row in rows)
