"""The learners, by name.

A learner's `fit` gets the training rows, some of which may lack a feature or a label, and returns
plain JSON. Its `predict` gets whole lives without labels, and may look only at a row and those
before it. The answer for a row that lacks a feature is discarded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tinysoh._util.lookup import load, look_up
from tinysoh.logs.log import Floats
from tinysoh.research.table import Cycles

State = dict[str, Any]


@dataclass(frozen=True)
class Learner:
    fit: Callable[[Cycles, float], State]
    """From the training rows and the seconds that a search may take."""
    predict: Callable[[State, Cycles], Floats]
    nearest_on_device: str = "linear"
    searches: bool = False
    """Too slow to fit again for each fold: its interval comes from one validation split."""


# Each is the attribute of a module here, imported only when used.
LEARNERS = {
    "linear": "linear.LINEAR",
    "forest": "trees.FOREST",
    "extra-trees": "trees.EXTRA_TREES",
    "blend": "blend.BLEND",
    "damped-blend": "blend.DAMPED_BLEND",
    "gp": "kernels.GAUSSIAN_PROCESS",
    "cca-gp": "fusion.CCA_GP",
    "svr": "kernels.SVR",
    "lstm": "lstm.LSTM",
    "ssa-bilstm": "lstm.SSA_BILSTM",
    "training_mean": "plain.TRAINING_MEAN",
    "age_alone": "plain.AGE_ALONE",
    "entropy-ensemble": "ensemble.ENTROPY_ENSEMBLE",
    "mae-weights": "ensemble.MAE_WEIGHTS",
    "equal-weights": "ensemble.EQUAL_WEIGHTS",
    "ga-bp": "ensemble.GA_BP",
    "bp": "ensemble.BP",
}


def find_learner(name: str) -> Learner:
    learner: Learner = load(__name__, look_up("learner", name, LEARNERS))
    return learner
