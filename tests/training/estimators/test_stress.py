"""Never confidently wrong: held-out cells under a real product's conditions, and to their end."""

import numpy as np
import pytest

from tests.trained import dataset_at, fold_without, training_on
from tinysoh import estimate
from tinysoh._util.resources import example_dataset
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.estimators.stress import score_stress
from tinysoh.training.features.conditions import CONDITIONS
from tinysoh.training.fitting.scores import score, wrong_share
from tools.bench.unseen import wrong_on
from tools.bench.worn import worn_charges


def folds_without(folder, *cells):
    return [fold_without(folder, *cells)]


def too_often_wrong(scores):
    return [found for found in scores if found.wrong > 0.1]


@pytest.mark.parametrize("condition", CONDITIONS, ids=lambda condition: condition.name)
def test_a_simulated_cell_is_seldom_wrong(condition):
    scores = score_stress(folds_without(example_dataset(), "sim1"), [condition])
    assert too_often_wrong(scores) == []
    assert min(found.answered for found in scores if found.method == "tracked") >= 0.9


@pytest.mark.parametrize(("name", "cell"), [("tongji", "nca3"), ("calce", "CS2_36")])
def test_a_real_cell_is_seldom_wrong_under_any_condition(real_data, name, cell):
    scores = score_stress(folds_without(real_data / name, cell))
    assert too_often_wrong(scores) == []
    for found in scores:
        if found.method == "tracked" and found.seen != "topup":
            assert found.answered >= 0.9, found
            assert found.mae <= 2, found


@pytest.mark.parametrize("scenario", ["noisy", "topup", "swing"])
def test_a_real_cell_far_below_the_trained_range(real_data, scenario):
    charges = worn_charges(folds_without(real_data / "calce", "CS2_36"), scenario)
    for method in ("charge", "tracked"):
        assert wrong_share(charges.soh_pct, answers_pct(charges, method)) <= 0.05
    if scenario == "noisy":
        tracked = score("tracked", charges.soh_pct, answers_pct(charges, "tracked"))
        assert tracked.answered >= 0.9
        assert tracked.mae <= 3


def test_a_dead_real_cell_ends_dead(real_data):
    (fold,) = folds_without(real_data / "calce", "CS2_36")
    aged = fold.testing.members[0].aged
    last = estimate(fold.training.model, aged.log)[-1]
    assert last.soh_pct == pytest.approx(100 * aged.capacity_ah[-1] / aged.rated_ah, abs=3)


@pytest.mark.parametrize("scenario", ["noisy", "topup", "swing"])
def test_the_interval_holds_on_a_batch_unlike_the_training_cells(real_data, scenario):
    folds = folds_without(real_data / "tongji", "nca2", "nca7")
    charges = folds[0].charges(scenario)
    for method in ("charge", "tracked"):
        assert wrong_share(charges.soh_pct, answers_pct(charges, method)) <= 0.1, method


def test_real_cells_whose_resistance_jumps(real_data):
    (fold,) = folds_without(real_data / "kim-random", "kim-F")
    assert fold.training.model.about["methods"]["cv_rest"]["held_out"]["max"] < 30
    charges = fold.charges("noisy")
    _, low, high = answers_pct(charges, "tracked").T
    assert np.nanmax(np.maximum(low - charges.soh_pct, charges.soh_pct - high)) <= 5


@pytest.mark.parametrize("has_temperature", [True, False])
@pytest.mark.parametrize(("trained", "shown"), [("calce", "tongji"), ("tongji", "nasa")])
def test_a_model_of_another_type_of_cell(real_data, trained, shown, has_temperature):
    model, dataset = training_on(real_data / trained).model, dataset_at(real_data / shown)
    assert wrong_on(model, dataset, has_temperature) <= 0.1


def test_many_used_cells_with_one_label_each_train(real_data):
    assert "charge" in training_on(real_data / "lfp71").model.methods
