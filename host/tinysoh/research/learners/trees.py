"""Random forests and extremely randomised trees."""

from typing import Any

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.forest import ForestSettings


def _as_json(forest: Any) -> State:
    """For each node: its feature and threshold, or at a leaf, its value; and its children."""
    trees = [estimator.tree_ for estimator in forest.estimators_]
    return {
        "trees": [
            {
                "feature": np.maximum(tree.feature, 0).tolist(),
                "number": np.where(
                    tree.feature < 0, tree.value[:, 0, 0].round(4), tree.threshold
                ).tolist(),
                "left": tree.children_left.tolist(),
                "right": tree.children_right.tolist(),
            }
            for tree in trees
        ]
    }


def _fit_forest(cycles: Cycles, _: float) -> State:
    rows = cycles.labelled()
    return _as_json(ForestSettings().fit(rows.values, rows.truth))


def fit_extra_trees(cycles: Cycles, _: float) -> State:
    from sklearn.ensemble import ExtraTreesRegressor

    rows = cycles.labelled()
    # The limit on leaves keeps the model file to a few megabytes.
    forest = ExtraTreesRegressor(
        60, min_samples_leaf=2, max_features=0.33, max_leaf_nodes=400, random_state=0
    )
    return _as_json(forest.fit(rows.values, rows.truth))


def predict_trees(state: State, cycles: Cycles) -> Floats:
    values, total = (
        cycles.values.astype(np.float32),
        np.zeros(len(cycles)),
    )  # as scikit-learn splits
    for tree in state["trees"]:
        feature, number, left, right = (
            np.array(tree[k]) for k in ("feature", "number", "left", "right")
        )
        node = np.zeros(len(cycles), int)
        for _ in left:
            inner = left[node] >= 0
            if not inner.any():
                break
            goes_left = values[np.arange(len(node)), feature[node]] <= number[node]
            node = np.where(inner, np.where(goes_left, left[node], right[node]), node)
        total += number[node]
    return total / len(state["trees"])


FOREST = Learner(_fit_forest, predict_trees, "forest")
EXTRA_TREES = Learner(fit_extra_trees, predict_trees, "forest")
