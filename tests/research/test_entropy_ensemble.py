from pathlib import Path

import numpy as np
import pytest

from tests import synthetic
from tests.accuracy import Limits, assert_accurate, figures_of_score, guess_error
from tinysoh import ReadOptions
from tinysoh._util.resources import example_dataset
from tinysoh.research.estimates import estimate_cycles
from tinysoh.research.job import Job
from tinysoh.research.learners import ensemble, network
from tinysoh.research.table import Cycles
from tinysoh.research.training import train_on_cycles
from tinysoh.training.features.full_cycle import NAMES, full_cycle_features
from tinysoh.training.features.information import information, transfer_entropy_bits
from tinysoh.training.features.ranking import rank


@pytest.mark.parametrize("inputs", [1, 3])
def test_the_gradient_equals_finite_differences(inputs):
    rng = np.random.default_rng(0)
    weights, x, y = (
        rng.normal(size=network.size(inputs)),
        rng.normal(size=(20, inputs)),
        rng.normal(size=20),
    )

    def loss(w):
        return np.mean((network.forward(w, x) - y) ** 2) / 2

    numeric = [(loss(weights + d) - loss(weights - d)) / 2e-6 for d in 1e-6 * np.eye(len(weights))]
    assert network.gradient(weights, x, y)[0] == pytest.approx(numeric, abs=1e-8)


def test_the_search_starts_better_than_chance_and_momentum_descends_faster(monkeypatch):
    rng, x = np.random.default_rng(0), np.linspace(-0.5, 0.5, 50)[:, None]

    def error(weights):
        return np.abs(network.forward(weights, x) - x[:, 0]).mean()

    chance = rng.uniform(-1, 1, (40, network.size(1)))
    assert error(network.genetic_search(x, x[:, 0], rng)) < np.percentile([*map(error, chance)], 10)
    monkeypatch.setattr(network, "_EPOCHS", 10)
    with_it, without = (
        [error(network.descend(w, x, x[:, 0], m)) for w in chance] for m in (True, False)
    )
    assert np.mean(with_it) < np.mean(without)


def test_a_noisy_feature_gets_little_weight():
    rng, soh = np.random.default_rng(0), np.linspace(100, 80, 120)
    values = np.column_stack([soh + rng.normal(0, noise, 120) for noise in (0.1, 5)])
    rows = Cycles(Path(), np.full(120, "a"), np.arange(120.0), soh, soh, ("good", "noisy"), values)
    weights = ensemble.ENTROPY_ENSEMBLE.fit(rows, 1)["weights"]
    assert sum(weights) == pytest.approx(1)
    assert weights[0] > 0.8


def test_features_of_a_known_cycle():
    _, _, (row,) = full_cycle_features(
        synthetic.log_of([*synthetic.cycle(0.9), synthetic.rest(60)]), 2
    )
    found = dict(zip(NAMES, row, strict=True))
    assert found["charge_time_s"] == pytest.approx(2700, abs=20)
    assert found["charge_ic_peak_per_v"] == pytest.approx(0.75 / 0.8 / (1 - 0.05 * np.pi), rel=0.03)
    assert found["discharge_time_s"] == pytest.approx(3240, abs=10)
    assert found["discharge_energy_wh"] == pytest.approx(1.8 * 3.5, rel=0.005)
    assert found["discharge_instant_drop_mv"] == pytest.approx(160, abs=3)
    assert found["discharge_steady_drop_mv"] == pytest.approx(333, abs=1)
    assert found["discharge_temperature_rise_c"] == 0


def test_the_entropies():
    assert information(np.array([0.0, 1, 1])) == pytest.approx(1 - np.log(2) / np.log(3))
    assert information(np.array([0.0, 1, 1]), rising=False) == 1
    cause, cell = np.random.default_rng(0).random(20_000), np.zeros(20_000)
    assert transfer_entropy_bits(cause, np.roll(cause, 1), cell) == pytest.approx(3, abs=0.02)
    assert transfer_entropy_bits(np.roll(cause, 1), cause, cell) < 0.05
    (found,) = rank(["cube"], -(cause[:, None] ** 3), cause, cell)
    assert (found.spearman, found.entropy_weight) == pytest.approx((-1, 1))
    assert found.pearson > -0.95


def test_the_recipe_gives_soh_and_cycles_left(example):
    model, held_out = train_on_cycles(Job(example_dataset(), "entropy-ensemble"))
    found = figures_of_score(held_out.scores()[0], guess_error(held_out.tested.truth))
    assert_accurate(found, Limits(0.5, None))
    rows = estimate_cycles(model, example_dataset() / "sim1.bdf.csv.gz", ReadOptions())
    soh_pct = example.cells[0].capacity_ah * 20
    assert [row["soh_pct"] for row in rows] == pytest.approx(soh_pct, abs=0.7)
    assert rows[10]["rul_cycles"] == pytest.approx(np.argmax(soh_pct <= 80) - 10, abs=4)
