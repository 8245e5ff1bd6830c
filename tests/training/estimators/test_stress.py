"""Never confidently wrong: held-out cells under a real product's conditions, and to their end."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of, figures_of_score
from tests.trained import dataset_at, fold_without, training_on
from tests.training.held_out import figures_at, guess_error_on
from tinysoh import estimate
from tinysoh._util.resources import example_dataset
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.estimators.stress import score_stress
from tinysoh.training.features.conditions import CONDITIONS
from tools.bench.unseen import answers_on
from tools.bench.worn import worn_charges


def folds_without(folder, *cells):
    return [fold_without(folder, *cells)]


def limits_of(cell):
    """By condition, cut and method. The error and the width are 8 % over those measured."""
    with Path(__file__).with_name("stress_limits.csv").open(encoding="utf-8") as stream:
        return {
            (row["condition"], row["seen"], row["method"]): Limits(
                *(float(row[name]) for name in ("error", "half_width", "answered")),
                wrong=0.1,
                beats_guess=row["beats_guess"] == "yes",
            )
            for row in csv.DictReader(stream)
            if row["cell"] == cell
        }


def check_stress(folder, cell, conditions):
    fold, names = fold_without(folder, cell), {condition.name for condition in conditions}
    scores = {(s.condition, s.seen, s.method): s for s in score_stress([fold], conditions)}
    limits = {case: own for case, own in limits_of(cell).items() if case[0] in names}
    assert scores.keys() == limits.keys() != set()
    guessed = guess_error_on(member.aged for member in fold.testing.members)
    for case, found in scores.items():
        assert_accurate(figures_of_score(found, guessed), limits[case], case)


@pytest.mark.parametrize("condition", CONDITIONS, ids=lambda condition: condition.name)
def test_a_simulated_cell_is_seldom_wrong(condition):
    check_stress(example_dataset(), "sim1", [condition])


@pytest.mark.parametrize(("name", "cell"), [("tongji", "nca3"), ("calce", "CS2_36")])
def test_a_real_cell_is_seldom_wrong_under_any_condition(real_data, name, cell):
    """With 10 % of ripple, `charge` does not beat a constant on Tongji's whole charges, nor on
    CALCE's top-ups."""
    check_stress(real_data / name, cell, CONDITIONS)


@pytest.mark.parametrize(
    ("scenario", "limits"),
    [
        ("noisy", Limits(1.0, 4.5, answered=0.97)),
        ("topup", Limits(16.5, 31, answered=0.97, beats_guess=False)),
        ("swing", Limits(2.4, 7.4, answered=0.97)),
    ],
)
def test_a_real_cell_far_below_the_trained_range(real_data, scenario, limits):
    """`charge` should decline. From top-ups alone, `tracked` does not beat a constant."""
    charges = worn_charges(folds_without(real_data / "calce", "CS2_36"), scenario)
    assert_accurate(figures_at(charges, "tracked"), limits)
    by_charge = figures_at(charges, "charge")
    assert by_charge.answered < 0.15
    assert by_charge.answered == 0 or by_charge.wrong <= 0.05


def test_a_dead_real_cell_ends_dead(real_data):
    (fold,) = folds_without(real_data / "calce", "CS2_36")
    aged = fold.testing.members[0].aged
    last = estimate(fold.training.model, aged.log)[-1]
    assert last.soh_pct == pytest.approx(100 * aged.capacity_ah[-1] / aged.rated_ah, abs=3)


@pytest.mark.parametrize(
    ("scenario", "error", "half_width"),
    [("noisy", 0.75, 1.25), ("topup", 1.6, 2.6), ("swing", 1.35, 2.75)],
)
def test_the_interval_holds_on_a_batch_unlike_the_training_cells(
    real_data, scenario, error, half_width
):
    limits = Limits(error, half_width, answered=0.95, wrong=0.1)
    folds = folds_without(real_data / "tongji", "nca2", "nca7")
    charges = folds[0].charges(scenario)
    for method in ("charge", "tracked"):
        assert_accurate(figures_at(charges, method), limits, method)


def test_real_cells_whose_resistance_jumps(real_data):
    (fold,) = folds_without(real_data / "kim-random", "kim-F")
    assert fold.training.model.about["methods"]["cv_rest"]["held_out"]["max"] < 30
    charges = fold.charges("noisy")
    assert_accurate(figures_at(charges, "tracked"), Limits(0.55, 1.7, answered=0.9))
    _, low, high = answers_pct(charges, "tracked").T
    assert np.nanmax(np.maximum(low - charges.soh_pct, charges.soh_pct - high)) <= 5


ANSWERS_ALL_THE_SAME = {
    ("nasa", "topup", "tracked"): Limits(12, 22.5, answered=0.19, beats_guess=False),
    ("nasa", "swing", "tracked"): Limits(13.8, 31, answered=0.06, beats_guess=False),
}


@pytest.mark.parametrize("has_temperature", [True, False])
@pytest.mark.parametrize(("trained", "shown"), [("calce", "tongji"), ("tongji", "nasa")])
def test_a_model_of_another_type_of_cell(real_data, trained, shown, has_temperature):
    """It should decline. Where `tracked` answers all the same, it does not beat a constant."""
    model, dataset = training_on(real_data / trained).model, dataset_at(real_data / shown)
    found = answers_on(model, dataset, has_temperature)
    assert len(found) == 8
    for case, pair in found.items():
        if limits := ANSWERS_ALL_THE_SAME.get((shown, *case)):
            assert_accurate(figures_of(*pair), limits, case)
        else:
            assert figures_of(*pair).answered == 0, case


def test_many_used_cells_with_one_label_each_train(real_data):
    assert "charge" in training_on(real_data / "lfp71").model.methods
