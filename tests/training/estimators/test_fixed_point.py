"""The integer tables against the floating-point models that they were made from."""

from dataclasses import replace

import numpy as np
import pytest

from tests.trained import REAL_SETS, example_training, training_on
from tinysoh.core import METHODS, STATUSES
from tinysoh.training.features.sensor import Board


def check_training(training):
    corpus = replace(training.setup.corpus, min_soh_pct=0.0)
    charges = corpus.charges(training.model.table, [Board(noise_mv=0.1)])
    methods = [name for name in ("vdsi", "cv_rest") if name in training.fits]
    assert methods
    for method in methods:
        index, predictor = METHODS.index(method), training.fits[method].predictor
        events = charges.events
        answered = (events["events"] != 0) & (events["status"][:, index] == STATUSES.index("ok"))
        assert answered[(charges.board == 0) & (charges.soh_pct >= 70)].mean() > 0.8
        exact_pct = predictor.predict(charges[answered].columns(predictor.inputs.names))
        assert np.abs(events["soh_cpct"][answered, index] / 100 - exact_pct).max() <= 0.05


@pytest.mark.parametrize("recipe", [None, "vdsi", "cv-rest"])
def test_every_example_cycle(recipe):
    check_training(example_training(recipe))


@pytest.mark.parametrize(
    ("name", "recipe"),
    [*((name, None) for name in REAL_SETS), ("oxford", "vdsi"), ("tongji", "cv-rest")],
)
def test_every_real_cycle(real_data, name, recipe):
    check_training(training_on(real_data / name, recipe))
