"""The tracker alone on made-up estimates, and then inside the core on simulated cells."""

from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import discharge, log_of, rest
from tinysoh import estimate
from tinysoh.core import EVENT_CAPACITY, EVENT_SPAN, METHODS, Cell, to_samples
from tinysoh.core.cell import run_tracker
from tinysoh.logs.log import rows_of
from tinysoh.training.estimators.tracked import Filter
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import in_scenario

TRACKED = METHODS.index("tracked")
FILTER = Filter(-0.05, 0.05, 0.003, 0.05, shared=0.5, white=0.85, bias_charges=500, prior_pct=90)


def track(soh_pct, half_width_pct=2.0):
    rows = np.broadcast_arrays(np.multiply(soh_pct, 100), np.multiply(half_width_pct, 100), 0)
    return run_tracker(FILTER.words(), np.array(rows)) / 100


def fading(charges=200):
    truth = 100 - 0.05 * np.arange(charges)
    return truth, truth + np.random.default_rng(0).normal(0, 0.85, charges)


def test_noise_averages_away_but_the_shared_error_does_not():
    truth, seen = fading(400)
    soh, half_width = track(seen)
    assert np.abs(soh - truth)[50:].mean() < 0.4 * np.abs(seen - truth).mean()
    assert 0.7 < half_width[-1] < 1.3


def test_a_precise_estimate_outweighs_vague_ones():
    soh, _ = track([95, 95, 95, 92], [8, 8, 8, 0.5])
    assert soh[-1] == pytest.approx(92, abs=0.2)


@pytest.mark.parametrize("off", [-40, -10, 10])
def test_one_outlier_moves_it_little(off):
    _, seen = fading()
    clean, _ = track(seen)
    seen[100] += off
    assert np.abs(track(seen)[0] - clean).max() < 0.5


@pytest.mark.parametrize(("drop", "slope"), [(8, 0), (0, 1)])
def test_a_knee_is_followed_within_a_few_charges(drop, slope):
    truth, seen = fading(120)
    fall = np.append(np.zeros(100), drop + slope * np.arange(1, 21))
    assert np.abs(track(seen - fall)[0] - (truth - fall))[105:].max() < 2.5


def test_it_widens_without_estimates_and_in_the_end_gives_no_number():
    _, seen = fading(3000)
    _, half_width = track(seen.clip(50), np.where(np.arange(3000) < 50, 2.0, 0))
    assert half_width[49] < half_width[100] < half_width[200]
    assert half_width[-1] == 0


def test_it_has_no_number_before_the_first_estimate(example_model):
    assert Cell(example_model.table).read("tracked")[0] == "unknown"


def test_it_widens_while_the_cell_is_idle(example_model):
    cell = Cell(example_model.table)
    cell.set_capacity(4_500_000)
    _, _, soh, low, high = cell.read("tracked")
    cell.feed(to_samples(log_of([rest(365 * 86400, 3.7, 0)], step_s=7200)))
    _, _, later_soh, later_low, later_high = cell.read("tracked")
    assert soh == later_soh == 9000
    assert high - low < 100
    assert later_high - later_low > 1000


def test_each_full_discharge_is_measured(example, example_model):
    aged = example.cells[0]
    events = Cell(example_model.table).replay(to_samples(aged.log))
    measured = events[events["events"] & EVENT_CAPACITY != 0]
    assert measured["soh_cpct"][:, TRACKED] / 100 == pytest.approx(aged.capacity_ah * 20, abs=0.5)


@pytest.mark.parametrize("damage", ["gap", "heavy load", "cold", "shallow"])
def test_a_doubtful_discharge_is_not(example, example_model, damage):
    log = rows_of(example.cells[0].log, example.cells[0].log.cycle == 1)
    out = log.current_a < -1
    log = {
        "gap": rows_of(log, ~(out & (log.voltage_v > 3.5) & (log.voltage_v < 3.7))),
        "heavy load": replace(log, current_a=np.where(out, 1.5, 1) * log.current_a),
        "cold": replace(log, temperature_c=np.where(out, 0, log.temperature_c)),
        "shallow": rows_of(log, np.cumsum(out & (log.voltage_v < 3.2)) == 0),
    }[damage]
    events = Cell(example_model.table).replay(to_samples(log))
    assert list(events["events"][events["events"] != EVENT_SPAN] & EVENT_CAPACITY) == [0]


def test_a_discharge_that_did_not_start_full_is_not(example_model):
    log = log_of([rest(600, 3.9, 0), discharge(3000)._replace(voltage_v=lambda x: 3.9 - 1.5 * x)])
    assert len(Cell(example_model.table, 2_000_000).replay(to_samples(log))) == 0


def test_a_known_capacity_corrects_later_estimates(example, example_model):
    aged = example.cells[0]
    log = in_scenario(Corpus.of([aged]), "topup").members[0].aged.log
    samples = to_samples(log)
    split = np.searchsorted(log.cycle, 11)
    told, untold = Cell(example_model.table), Cell(example_model.table)
    for cell in (told, untold):
        cell.replay(samples[:split])
    told.set_capacity(untold.read("tracked")[2] * 500 - 200_000)
    later = [c.replay(samples[split:])["soh_cpct"][:6, TRACKED] / 100 for c in (told, untold)]
    assert (later[1] - later[0]).min() > 2


def test_a_starting_capacity_is_taken_or_refused(example, example_model):
    cell = Cell(example_model.table)
    assert [cell.set_capacity(uah) for uah in (0, 11_000_000, 2**32 - 1)] == ["bad_argument"] * 3
    log = rows_of(example.cells[0].log, slice(40))
    assert estimate(example_model, log, capacity_ah=4)[-1].soh_pct == pytest.approx(80, abs=1)


def test_usage_is_counted_until_a_reset(example, example_model):
    log, cell = example.cells[0].log, Cell(example_model.table)
    cell.replay(to_samples(log))
    charged_ah = np.trapezoid(log.current_a.clip(0), log.time_s) / 3600
    expected = charged_ah * 1e6, charged_ah * 20, log.cycle.max()
    assert cell.usage() == pytest.approx(expected, rel=0.005)
    cell.reset()
    assert cell.usage() == (0, 0, 0)
    assert cell.read("tracked")[0] == "unknown"
