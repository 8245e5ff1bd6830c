"""Which cells are held out together. A cell is never split between training and testing."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints

MOST_FOLDS = 12


def folds_of(cell: Ints) -> Ints:
    """A fold for each cell; with many cells, whole cells share a fold."""
    return np.unique(cell, return_inverse=True)[1] % MOST_FOLDS


def cross_predict(
    fit: Callable[[Floats, Floats], Callable[[Floats], Floats]], x: Floats, y: Floats, cell: Ints
) -> Floats:
    """Each row's prediction by a model that never saw its cell."""
    predicted = np.empty(len(y))
    fold = folds_of(cell)
    for held in range(fold.max() + 1):
        test: NDArray[np.bool_] = fold == held
        predicted[test] = fit(x[~test], y[~test])(x[test])
    return predicted


def held_out_cells(data: Path, names: Sequence[str], test: Sequence[str] | None) -> list[list[str]]:
    """The cells that each fold of an evaluation tests on: `test`, or else all in turn."""
    if test is None:
        return [list(names[start::MOST_FOLDS]) for start in range(min(len(names), MOST_FOLDS))]
    if unknown := [name for name in test or [""] if name not in names]:
        raise TinysohError(
            f"{data / 'cells.csv' if data.is_dir() else data}: no cell {unknown[0]!r} to test on; "
            f"it has {', '.join(names)}"
        )
    return [list(test)]
