"""Ridge regression, optionally with squared terms, whose penalties are chosen on held-out cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints
from tinysoh.training.fitting.folds import folds_of

STRENGTHS = (1e-4, 1e-3, 1e-2)
_SQUARE_STRENGTHS = (0.0, 0.03, 1.0)
# Penalties are averaged with weight (best error / error)^this: with a handful of cells, the single
# best one is mostly luck.
_SHARPNESS = 8


@dataclass(frozen=True)
class Linear:
    weights: Floats
    intercept: float
    squares: Floats | None = None
    """Weights of the inputs' squares."""

    def __call__(self, x: Floats) -> Floats:
        straight = x @ self.weights + self.intercept
        if self.squares is None:
            return straight
        return straight + x**2 @ self.squares


@dataclass(frozen=True)
class Belief:
    """Made-up evidence: moving the inputs by a row of `inputs` moves SOH by that of `soh_pct`.
    It is worth one cell, with each of `strengths` in turn."""

    inputs: Floats
    soh_pct: Floats
    strengths: Sequence[float]


def fit_ridge(
    x: Floats,
    y: Floats,
    cell: Ints,
    curved: Sequence[int] = (),
    beliefs: Sequence[Belief] = (),
    strengths: Sequence[float] = STRENGTHS,
) -> tuple[Linear, Floats]:
    """The model, and each row's prediction with its cell held out. Cells weigh the same. The
    inputs whose indices are in `curved` also enter squared."""
    fold, count = folds_of(cell), x.shape[1]
    centre, scale = x.mean(axis=0), np.maximum(x.std(axis=0), 1e-9)
    z = (x - centre) / scale
    rows = np.column_stack([np.ones(len(y)), z, z[:, list(curved)] ** 2, y])
    moments = np.stack([part.T @ part for part in (rows[fold == k] for k in range(fold.max() + 1))])
    moments /= moments[:, :1, :1]
    others = (moments.sum(axis=0) - moments) / (len(moments) - 1)
    training = np.concatenate([others, moments.mean(axis=0)[None]])

    column = np.arange(rows.shape[1])
    weighted = (column > 0) & (column < column[-1])
    axes = [[np.diag(weighted * strength) for strength in strengths]]
    if curved:
        axes.append([np.diag((weighted & (column > count)) * s) for s in _SQUARE_STRENGTHS])
    for belief in beliefs:
        made_up = np.zeros((len(belief.soh_pct), len(column)))
        made_up[:, 1 : count + 1], made_up[:, -1] = belief.inputs / scale, belief.soh_pct
        moment = made_up.T @ made_up / len(np.unique(cell))
        axes.append([strength * moment for strength in belief.strengths])
    systems = training + np.stack([sum(choice) for choice in product(*axes)])[:, None]
    solved = np.linalg.solve(systems[..., :-1, :-1], systems[..., :-1, -1:])[..., 0]

    residual = np.concatenate([solved[:, :-1], -np.ones((len(solved), len(moments), 1))], axis=2)
    squared = (residual[:, :, None] @ moments @ residual[..., None])[..., 0, 0]
    error = np.sqrt(np.maximum(squared, 1e-12)).mean(axis=1)
    vote = (error.min() / error) ** _SHARPNESS
    blend = np.tensordot(vote / vote.sum(), solved, 1)

    weights, squares = blend[-1, 1 : count + 1] / scale, np.zeros(count)
    squares[list(curved)] = blend[-1, count + 1 :] / scale[list(curved)] ** 2
    intercept = float(blend[-1, 0] - weights @ centre + squares @ centre**2)
    linear = Linear(weights - 2 * squares * centre, intercept, squares if curved else None)
    return linear, np.einsum("ri,ri->r", rows[:, :-1], blend[fold])
