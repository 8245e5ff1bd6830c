"""`evaluate` in the scenarios that show a discharge."""

from dataclasses import replace

import numpy as np
import pytest

from tests import synthetic
from tests.accuracy import Limits, assert_accurate, figures_of_score
from tests.trained import dataset_at, fold_of
from tinysoh import evaluate
from tinysoh.errors import TinysohError
from tinysoh.report.evidence import of_evaluation
from tinysoh.report.page import write_report
from tinysoh.training.estimators.evaluation import (
    answers_pct,
    score_folds,
)
from tinysoh.training.estimators.life_evaluation import score_life
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import SCENARIOS, in_scenario, through_discharges
from tinysoh.training.features.sensor import Board


@pytest.fixture(scope="module")
def folds():
    return [fold_of(synthetic.dataset(), "cell0")]


def scores_of(folds, scenario):
    return {score.method: score for score in score_folds(folds, scenario)}


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_counting_baselines_come_last_and_have_no_interval(folds, scenario):
    scores = score_folds(folds, scenario)
    names = [score.method for score in scores[-4:]]
    assert names == ["training_mean", "age_alone", "counted_charge", "gauge_rule"]
    assert {score.charges for score in scores} == {10 if scenario == "whole" else 40}
    assert {(score.covered, score.half_width) for score in scores[-2:]} == {(None, None)}
    assert scores[-2].answered == (scenario in ("whole", "noisy"))


def test_a_published_recipe_keeps_to_its_own_baselines():
    scores = evaluate(synthetic.dataset(), "cv-rest", test=["cell0"], scenario="swing")
    assert [score.method for score in scores] == ["cv_rest", "training_mean", "age_alone"]


def test_a_swing_shows_the_charges_end_and_a_drain_does_not(folds):
    swing, drain = scores_of(folds, "swing"), scores_of(folds, "drain")
    for method, limits in ("cv_rest", Limits(0.2, 0.8)), ("tracked", Limits(0.35, 3)):
        found = figures_of_score(swing[method], swing["training_mean"].mae)
        assert_accurate(found, limits, method)
    assert drain["cv_rest"].answered == drain["charge"].answered == 0


@pytest.mark.parametrize("scenario", ["swing", "drain"])
def test_life_is_as_long_as_in_the_uncut_log(folds, scenario):
    whole, cut = score_life(folds, "noisy"), score_life(folds, scenario)
    assert cut[0].charges == 4
    assert cut[1:] == whole[1:]


def test_the_report_has_the_scenarios_scores(folds, tmp_path):
    evidence = of_evaluation(synthetic.dataset(), folds, "drain", score_folds(folds, "drain"))
    write_report(evidence, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "“drain” shows part of each discharge" in page
    assert "gauge_rule" in page


def test_on_an_uncut_log_the_discharge_after_a_charge_counts_for_its_label(folds):
    table, corpus = folds[0].training.model.table, folds[0].testing
    at_charges, last = (
        corpus.charges(table, [Board()]),
        through_discharges(corpus).charges(table, [Board()]),
    )
    assert np.array_equal(answers_pct(last, "charge"), answers_pct(at_charges, "charge"))
    # These discharges reach the learned empty voltage 2 % early, which pulls `tracked` down.
    after_pct, before_pct = (answers_pct(one, "tracked")[:, 0] for one in (last, at_charges))
    assert ((0.98 * last.soh_pct < after_pct) & (after_pct < before_pct)).all()


@pytest.mark.parametrize("scenario", ["swing", "drain"])
def test_charges_alone_are_refused(scenario):
    dataset = synthetic.dataset()
    cells = tuple(m.aged for m in in_scenario(Corpus.of(dataset.cells), "whole").members)
    with pytest.raises(TinysohError, match=f"scenario {scenario} needs .* then a discharge"):
        evaluate(replace(dataset, cells=cells), scenario=scenario)


def test_one_cell_without_discharges_only_has_no_rows(folds):
    (fold,) = folds
    members = (*in_scenario(fold.testing, "whole").members, *fold.testing.members)
    mixed = replace(fold, testing=replace(fold.testing, members=members))
    assert {score.charges for score in score_folds([mixed], "swing")} == {40}


def test_real_random_discharges_are_all_cut(real_data):
    corpus = Corpus.of(dataset_at(real_data / "kim-random").cells)
    for whole, cut in zip(corpus.members, in_scenario(corpus, "swing").members, strict=True):
        assert len(cut.soh_pct) > 0.98 * len(whole.soh_pct)
        assert cut.aged.log.voltage_v[cut.aged.log.current_a == 0].max() > 4.1
