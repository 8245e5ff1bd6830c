"""`span` on simulated uses, and on real cells held out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests import ideal_cell
from tests.accuracy import Limits, assert_accurate, figures_of_score
from tests.trained import example_training, fold_without, per_cell_training, training_on
from tests.training.held_out import figures_in_use, guess_error_on
from tinysoh import estimate
from tinysoh.training.estimators.evaluation import score_folds

SIMULATED = Path(__file__).parents[2] / "simulated"


def test_it_trains_on_logs_with_no_constant_current():
    charge = 0.8 + 0.5 * np.sin(np.arange(50) * 2 * np.pi / 25)
    cells = [
        ideal_cell.aged_cell(f"cell{n}", np.linspace(1, 0.75, 14), charge, ideal_cell.DRIVE)
        for n in range(3)
    ]
    model = per_cell_training(replace(ideal_cell.dataset(), cells=tuple(cells))).model
    assert model.methods == ("span", "tracked")
    rows = estimate(model, ideal_cell.aged_cell("new", [0.86] * 3).log)
    assert [row.soh_pct for row in rows] == pytest.approx([86] * len(rows), abs=2)
    assert len(rows) >= 6


@pytest.mark.parametrize(
    ("use", "limits"),
    [
        ("ebike", Limits(1.7, 6.1, answered=0.95)),
        ("car", Limits(1.5, 10.3)),
        ("solar", Limits(3.6, 10.9, answered=0.95)),
    ],
)
def test_a_laboratorys_model_follows_a_simulated_product(use, limits):
    training = training_on(SIMULATED / "solar-lab") if use == "solar" else example_training()
    assert_accurate(figures_in_use(training.model, SIMULATED / use), limits)


def test_a_flat_curve_gives_a_wide_interval_in_its_middle():
    """There `span` alone does not beat a constant."""
    solar = figures_in_use(training_on(SIMULATED / "solar-lab").model, SIMULATED / "solar", "span")
    ebike = figures_in_use(example_training().model, SIMULATED / "ebike", "span")
    assert_accurate(solar, Limits(7.9, 19.7, covered=0.9, beats_guess=False))
    assert solar.half_width > 1.3 * ebike.half_width


# On Tongji's pair `charge` is biased with a narrow interval, and pulls `tracked` along.
HELD_OUT = {"tongji": ("nca2", "nca7"), "kim-random": ("kim-F",)}
# The most for the error and for the half-width, of `span` and then of `tracked`.
REAL_LIMITS = {
    ("tongji", "swing"): ((0.7, 2.9), (1.0, 2.4)),
    ("tongji", "drain"): ((0.9, 3.0), (0.9, 3.1)),
    ("kim-random", "swing"): ((1.55, 4.4), (1.25, 4.1)),
    ("kim-random", "drain"): ((2.3, 6.2), (1.25, 4.6)),
}


@pytest.mark.parametrize(("name", "scenario"), REAL_LIMITS)
def test_real_cells_that_are_never_emptied(real_data, name, scenario):
    fold = fold_without(real_data / name, *HELD_OUT[name])
    scores = {score.method: score for score in score_folds([fold], scenario)}
    guessed = guess_error_on(member.aged for member in fold.testing.members)
    for method, most in zip(("span", "tracked"), REAL_LIMITS[name, scenario], strict=True):
        limits = Limits(*most, answered=0.9, wrong=0.1, covered=0.9)
        assert_accurate(figures_of_score(scores[method], guessed), limits, method)
    assert scores["span"].mae < scores["gauge_rule"].mae
