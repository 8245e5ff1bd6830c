"""`span` on simulated uses, and on real cells held out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests import ideal_cell
from tests.trained import (
    dataset_at,
    example_training,
    fold_without,
    per_cell_training,
    training_on,
)
from tinysoh import estimate
from tinysoh.training.estimators.evaluation import score_folds
from tools.bench.any_load import score_use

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


@pytest.mark.parametrize(("use", "limit"), [("ebike", 1.9), ("car", 1.5), ("solar", 3.6)])
def test_a_laboratorys_model_follows_a_simulated_product(use, limit):
    training = training_on(SIMULATED / "solar-lab") if use == "solar" else example_training()
    found, wrong = score_use(training.model, dataset_at(SIMULATED / use), "tracked")
    assert found.mae < limit
    assert found.answered >= 0.9
    assert wrong <= 0.05


def test_a_flat_curve_gives_a_wide_interval_in_its_middle():
    model = training_on(SIMULATED / "solar-lab").model
    solar, ebike = (
        score_use(trained, dataset_at(SIMULATED / use), "span")[0]
        for trained, use in ((model, "solar"), (example_training().model, "ebike"))
    )
    assert solar.half_width > 1.3 * ebike.half_width
    assert solar.covered >= 0.9


@pytest.mark.parametrize(
    ("name", "test", "limits"),
    [
        # On this pair `charge` is biased with a narrow interval, and pulls `tracked` along.
        ("tongji", ["nca2", "nca7"], {"swing": 1.4, "drain": 1.2}),
        ("kim-random", ["kim-F"], {"swing": 1.4, "drain": 2.0}),
    ],
)
def test_real_cells_that_are_never_emptied(real_data, name, test, limits):
    folds = [fold_without(real_data / name, *test)]
    for scenario, limit in limits.items():
        scores = {score.method: score for score in score_folds(folds, scenario)}
        assert scores["tracked"].mae < limit, scores
        assert scores["tracked"].answered >= 0.9
        assert scores["span"].covered >= 0.9
        assert scores["span"].mae < scores["gauge_rule"].mae


def test_tracking_swings_of_a_batch_unlike_the_training_cells(real_data):
    folds = [fold_without(real_data / "tongji", "nca2", "nca7")]
    (tracked,) = (score for score in score_folds(folds, "swing") if score.method == "tracked")
    assert tracked.mae < 1.0
    assert tracked.covered >= 0.9
