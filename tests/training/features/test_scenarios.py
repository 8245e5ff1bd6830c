from dataclasses import replace

import numpy as np
import pytest

from tests import ideal_cell
from tests.ideal_cell import DRIVE, RATED_AH, STEADY, STEP_S, STEPPED
from tinysoh.logs.log import Log, rows_of
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.counting import counted_pct
from tinysoh.training.features.scenarios import in_scenario, through_discharges

SOH = np.linspace(1, 0.75, 30)
LOADS = pytest.mark.parametrize(("charge", "discharge"), [(STEADY, STEADY), (STEPPED, DRIVE)])


def cut(cell, scenario):
    return in_scenario(Corpus.of([cell]), scenario).members[0].aged


def cut_outs(aged):
    time_s = aged.log.time_s
    for from_s, to_s in zip(aged.label_from_s, aged.label_to_s, strict=True):
        yield rows_of(aged.log, (time_s >= from_s) & (time_s <= to_s))


@LOADS
def test_a_swing_is_the_top_of_a_charge_its_rest_and_the_top_of_the_discharge(charge, discharge):
    cell = ideal_cell.aged_cell("a", SOH, charge, discharge)
    aged = cut(cell, "swing")
    assert np.array_equal(aged.capacity_ah, cell.capacity_ah)
    depths_pct = []
    for log, discharge_s in zip(cut_outs(aged), cell.label_to_s, strict=True):
        assert (np.diff(log.time_s) == STEP_S).all()
        moved_pct = log.current_a / RATED_AH * STEP_S / 36
        before = log.time_s < discharge_s
        assert (moved_pct[before] == 0).sum() == 60
        depths_pct.append((moved_pct[before].sum(), -moved_pct[~before].sum()))
    assert sum(len(log.time_s) for log in cut_outs(aged)) == len(aged.log.time_s)
    assert 29 < np.min(depths_pct) < np.max(depths_pct) < 61
    assert (np.ptp(depths_pct, axis=0) > 20).all()
    assert abs(np.corrcoef(np.transpose(depths_pct))[0, 1]) < 0.5


@LOADS
def test_a_drain_is_the_same_swing_with_five_minutes_of_its_charge(charge, discharge):
    cell = ideal_cell.aged_cell("a", SOH, charge, discharge)
    swing, drain = cut(cell, "swing"), cut(cell, "drain")
    assert np.array_equal(drain.label_to_s, swing.label_to_s)
    assert np.array_equal(drain.label_from_s, cell.label_to_s - 61 * STEP_S - 300)
    assert sum(len(log.time_s) for log in cut_outs(drain)) == len(drain.log.time_s)


def test_cuts_repeat_but_differ_between_cells():
    corpus = Corpus.of([ideal_cell.aged_cell("a", SOH)] * 2)
    (one, two), (again, _) = (in_scenario(corpus, "swing").members for _ in range(2))
    assert np.array_equal(one.samples, again.samples)
    assert not np.array_equal(one.aged.label_to_s, two.aged.label_to_s)


def test_a_small_cell_swings_within_its_capacity_and_a_tiny_one_not_at_all():
    aged = cut(ideal_cell.aged_cell("a", [0.4] * 10 + [0.2] * 2), "swing")
    assert list(aged.label_cycle) == list(range(1, 11))
    assert all(np.ptp(counted_pct(log, RATED_AH)) < 40 for log in cut_outs(aged))


def test_unlabelled_cycles_are_shown_too():
    cell = ideal_cell.aged_cell("a", SOH)
    fewer = replace(cell, **{k: v[::3] for k, v in vars(cell).items() if isinstance(v, np.ndarray)})
    assert np.array_equal(cut(fewer, "swing").log.time_s, cut(cell, "swing").log.time_s)
    assert np.array_equal(cut(fewer, "swing").label_to_s, cut(cell, "swing").label_to_s[::3])


def test_missing_readings_stay_in_the_cut_and_do_not_move_it():
    cell = ideal_cell.aged_cell("a", SOH)
    lost = np.arange(len(cell.log.time_s)) % 37 == 0
    log = replace(cell.log, current_a=np.where(lost, np.nan, cell.log.current_a))
    aged = cut(replace(cell, log=log), "swing")
    assert np.isnan(aged.log.current_a).any()
    assert aged.label_to_s == pytest.approx(cut(cell, "swing").label_to_s, abs=2 * STEP_S)


def test_a_gap_counts_as_no_charge_unless_the_voltage_was_held():
    time_s, current_a = np.array([0.0, 720.0]), np.array([1.0, 1.0])
    assert counted_pct(Log("", time_s, np.array([4.2, 4.2]), current_a), 2.0)[-1] == 10
    assert counted_pct(Log("", time_s, np.array([4.2, 3.4]), current_a), 2.0)[-1] == 0


def test_uncut_spans_reach_past_braking_to_the_next_charge():
    cell = ideal_cell.aged_cell("a", SOH[:4], STEPPED, DRIVE)
    fewer = replace(cell, **{k: v[::2] for k, v in vars(cell).items() if isinstance(v, np.ndarray)})
    aged = through_discharges(Corpus.of([fewer])).members[0].aged
    assert aged.log is cell.log
    assert aged.label_to_s == pytest.approx(cell.label_from_s[1::2])
