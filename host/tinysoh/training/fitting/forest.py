"""Random forests, and the random search for their settings."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from tinysoh.core._native import lib
from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints
from tinysoh.training.fitting.folds import cross_predict

if TYPE_CHECKING:
    from sklearn.ensemble import RandomForestRegressor

FOREST_LIMIT: int = lib.FOREST_INPUT_LIMIT
_SEARCH_DRAWS = 12
_SEARCH_FOLDS = 4
_SEARCH_ROWS = 2000


@dataclass(frozen=True)
class ForestSettings:
    """The defaults are those that Fan et al. 2025 found."""

    n_estimators: int = 50
    max_depth: int = 5
    min_samples_leaf: int = 7
    max_features: float | str = 1.0

    def fit(self, x: Floats, y: Floats) -> "RandomForestRegressor":
        from sklearn.ensemble import RandomForestRegressor

        return RandomForestRegressor(**asdict(self), random_state=0).fit(x, y)

    def held_out(self, x: Floats, y: Floats, cell: Ints) -> Floats:
        return cross_predict(lambda x, y: self.fit(x, y).predict, x, y, cell)


def search_forest(x: Floats, y: Floats, cell: Ints) -> ForestSettings:
    """Random search, scored on cells held out. Depth stops at 6: a tree's table doubles with it."""
    rng = np.random.default_rng(0)
    candidates = [ForestSettings()] + [
        ForestSettings(
            int(rng.integers(1, 7)) * 10,
            int(rng.integers(3, 7)),
            int(rng.integers(2, 11)),
            "sqrt" if rng.random() < 0.5 else 1.0,
        )
        for _ in range(_SEARCH_DRAWS)
    ]
    rows = slice(None, None, len(y) // _SEARCH_ROWS + 1)
    x, y, group = x[rows], y[rows], np.unique(cell[rows], return_inverse=True)[1] % _SEARCH_FOLDS
    return min(candidates, key=lambda tried: float(np.abs(tried.held_out(x, y, group) - y).mean()))


def _split(threshold: int, input_index: int) -> int:
    return int(threshold + FOREST_LIMIT + 1 << lib.FOREST_INPUT_BITS | input_index)


def forest_words(forest: "RandomForestRegressor") -> list[int]:
    """A forest on whole-number inputs within FOREST_LIMIT, as model_layout.h lays it out."""
    depth = max(1, *(tree.get_depth() for tree in forest.estimators_))
    words = [len(forest.estimators_), depth]
    for estimator in forest.estimators_:
        tree = estimator.tree_
        level = [0]
        for _ in range(depth):
            below = []
            for node in level:
                if tree.children_left[node] < 0:
                    # A leaf above the last level is repeated under a split that never matters.
                    words.append(_split(FOREST_LIMIT, 0))
                    below += [node, node]
                else:
                    threshold = int(np.floor(tree.threshold[node]))
                    words.append(_split(threshold, int(tree.feature[node])))
                    below += [tree.children_left[node], tree.children_right[node]]
            level = below
        words += [round(float(tree.value[node, 0, 0]) * 100) for node in level]
    return words
