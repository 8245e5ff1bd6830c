from dataclasses import replace

import numpy as np
import pytest

from tests import ideal_cell
from tests.accuracy import Limits, assert_accurate, figures_of
from tests.ideal_cell import DRIVE, STEPPED
from tests.trained import dataset_at
from tinysoh.logs.log import rows_of
from tinysoh.training.estimators.gauges import gauge_answers
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import in_scenario
from tinysoh.training.features.sensor import Board, Sensor

SOH_PCT = np.linspace(98, 76, 20)
TRAINING = Corpus.of(ideal_cell.dataset().cells)


def answers(scenario, boards=(), training=TRAINING, **cell):
    testing = Corpus.of([ideal_cell.aged_cell("new", SOH_PCT / 100, **cell)])
    return gauge_answers(training, in_scenario(testing, scenario), boards)


def test_both_are_right_on_a_whole_charge_of_a_cell_that_shrinks_evenly():
    for name, found in answers("whole").items():
        assert found == pytest.approx(SOH_PCT, abs=0.5), name


@pytest.mark.parametrize("scenario", ["topup", "fragment", "swing", "drain"])
def test_counting_needs_a_charge_from_empty_to_full(scenario):
    assert np.isnan(answers(scenario)["counted_charge"]).all()


def test_counting_declines_a_charge_that_stops_early():
    cell = ideal_cell.aged_cell("new", [0.9])
    early = replace(cell, log=rows_of(cell.log, slice(330)))
    assert np.isnan(gauge_answers(TRAINING, Corpus.of([early]), [])["counted_charge"]).all()


@pytest.mark.parametrize("scenario", ["swing", "drain"])
@pytest.mark.parametrize("loads", [{}, {"charge": STEPPED, "discharge": DRIVE}])
def test_the_rule_corrects_for_the_load(scenario, loads):
    errors = answers(scenario, **loads)["gauge_rule"] - SOH_PCT
    assert np.mean(~np.isnan(errors)) > 0.6
    assert np.nanmax(np.abs(errors)) < 1.5


def test_the_rule_takes_a_higher_resistance_for_ageing():
    assert np.nanmean(answers("drain", volts_per_c=0.1)["gauge_rule"] - SOH_PCT) < -5


def test_the_rule_needs_readings_far_apart():
    assert np.isnan(answers("fragment")["gauge_rule"]).all()


def test_both_see_the_boards_and_not_the_recorded_log():
    exact = answers("whole")
    for name, found in answers("noisy", [Board(gain_pct=2), Board(gain_pct=-2)]).items():
        assert found == pytest.approx(np.outer([1.02, 0.98], exact[name]).ravel(), abs=0.2), name


def test_neither_answers_where_training_had_no_whole_charge():
    partial = in_scenario(TRAINING, "fragment")
    assert np.isnan([*answers("whole", training=partial).values()]).all()


@pytest.mark.parametrize(
    ("name", "counted_pct", "rule_pct"),
    [("tongji", 0.8, 8), ("calce", 0.8, 8), ("nasa", 1, 8), ("attia-lfp", 1, 3)],
)
def test_real_whole_charges(real_data, name, counted_pct, rule_pct):
    held, *known = dataset_at(real_data / name).cells
    testing, boards = in_scenario(Corpus.of([held], 70), "noisy"), Sensor().boards()
    found = gauge_answers(Corpus.of(known, 65), testing, boards)
    soh_pct = testing.members[0].soh_pct
    truth_pct = np.tile(soh_pct[soh_pct >= 70], len(boards))
    for method, limit_pct in (("counted_charge", counted_pct), ("gauge_rule", rule_pct)):
        limits = Limits(limit_pct, None, answered=0.95)
        assert_accurate(figures_of(truth_pct, found[method]), limits, method)
