"""A method's floating-point model, and the integers that shared/src/predict.c evaluates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tinysoh.core import FEATURES
from tinysoh.core.table import two_words, word
from tinysoh.errors import TinysohError
from tinysoh.fitting.forest import forest_words
from tinysoh.fitting.ridge import Linear
from tinysoh.logs.log import Floats

if TYPE_CHECKING:
    from sklearn.ensemble import RandomForestRegressor

LINEAR_LIMIT = 32767
FOREST_LIMIT = 4095
_SHIFT_BIAS = 8
_CURVED = 0x80


@dataclass(frozen=True)
class Inputs:
    """A predictor's features, each centred and shifted into a small integer, and how each
    follows SOH in training, which tells a familiar curve from a strange one."""

    names: tuple[str, ...]
    offset: Floats
    shift: Floats
    trend: Floats
    """Scaled units for each SOH point."""
    scatter: Floats
    """About that trend, in scaled units."""
    soh_mean_pct: float
    soh_range_pct: tuple[float, float]
    catalogue: tuple[str, ...] = FEATURES
    """Every feature that the core could give, in its order."""

    @staticmethod
    def fit(names: Sequence[str], x: Floats, y: Floats, limit: int = LINEAR_LIMIT) -> "Inputs":
        lines = []
        for column in x.T:
            known = ~np.isnan(column)
            design = np.column_stack([np.ones(known.sum()), y[known] - y.mean()])
            line = np.linalg.lstsq(design, column[known], rcond=None)[0]
            lines.append([*line, np.std(column[known] - design @ line)])
        centre, trend, scatter = np.array(lines).T
        offset = np.rint(centre)
        # Room for three times the training range; and the trend must fit its word.
        reach = np.maximum(3 * np.nanmax(np.abs(x - offset), axis=0), 2.56 * np.abs(trend))
        shift = np.ceil(np.log2(np.maximum(reach / limit, 2.0**-_SHIFT_BIAS)))
        # A feature that barely varied in training must not make every new cell a stranger.
        scatter = np.maximum(scatter, np.abs(trend) / 2) / 2**shift
        soh_range = float(y.min()), float(y.max())
        return Inputs(
            tuple(names),
            offset,
            shift,
            trend / 2**shift,
            np.maximum(scatter, 16),
            y.mean(),
            soh_range,
        )

    def scale(self, x: Floats) -> Floats:
        """What linear models take: the core's inputs, before it rounds them."""
        scaled: Floats = (x - self.offset) / 2**self.shift
        return scaled

    def whole(self, x: Floats) -> Floats:
        """What forests take: the very integers that the core compares, so that every split falls
        the same way there."""
        return np.clip(np.floor(self.scale(x)), -FOREST_LIMIT, FOREST_LIMIT)

    def misfit(self, scaled: Floats, soh_pct: Floats, run: slice) -> Floats:
        """The mean square distance from the trends, in standard deviations."""
        expected = np.outer(soh_pct - self.soh_mean_pct, self.trend[run])
        distance = (scaled[:, run] - expected) / self.scatter[run]
        return np.asarray(np.mean(distance**2, axis=1))

    def words(self) -> list[int]:
        words = []
        for i, name in enumerate(self.names):
            words += [
                self.catalogue.index(name) | int(self.shift[i]) + _SHIFT_BIAS << 8,
                *two_words(int(self.offset[i])),
                word(self.trend[i] * 2.56),
                word(min(2**20 / self.scatter[i], 0xFFFF)),
            ]
        return words


@dataclass(frozen=True)
class Window:
    """A model on the context inputs and one run of the others."""

    run: slice
    learner: "Linear | RandomForestRegressor"
    half_width_pct: float
    usual_misfit: float
    stretch: int = 0
    """How many tenths too close to the training mean its estimates lie, up to 15."""


def _linear_words(linear: Linear, context: int) -> tuple[int, list[int]]:
    """The shift, and the intercept and weights. Inputs and weights are 16-bit and there are under
    128 terms, so the core's 64-bit sum stays below 2^37 and cannot overflow."""
    squares = np.zeros(0) if linear.squares is None else linear.squares[context:] * 2**15
    weights_cpct = 100 * np.concatenate([linear.weights, squares])
    shift = min(15, int(np.floor(np.log2(32767 / 256 / max(np.abs(weights_cpct).max(), 1e-9)))))
    if shift < 0 or abs(linear.intercept) > 327:
        raise TinysohError("cannot build the model table: a weight does not fit 16 bits")
    return shift, [word(100 * linear.intercept), *map(word, weights_cpct * 2 ** (8 + shift))]


@dataclass(frozen=True)
class Predictor:
    inputs: Inputs
    windows: tuple[Window, ...]
    """The core uses the first whose inputs are all known."""
    context: int = 0
    """How many of the first inputs every window uses."""

    def columns(self, run: slice) -> list[int]:
        return [*range(self.context), *range(run.start, run.stop)]

    def predict(self, x: Floats) -> Floats:
        """In floating point, from the core's features; NaN where they fill no window."""
        soh_pct = np.full(len(x), np.nan)
        for window in self.windows:
            used = self.inputs.scale(x)[:, self.columns(window.run)]
            rows = np.isnan(soh_pct) & ~np.isnan(used).any(axis=1)
            if isinstance(window.learner, Linear):
                soh_pct[rows] = window.learner(used[rows])
            elif rows.any():
                soh_pct[rows] = window.learner.predict(self.inputs.whole(x[rows]))
        return soh_pct

    def words(self) -> list[int]:
        inputs = self.inputs
        words = [
            len(inputs.names),
            self.context,
            len(self.windows),
            int(not isinstance(self.windows[0].learner, Linear)),
            *(word(100 * soh) for soh in (inputs.soh_mean_pct, *inputs.soh_range_pct)),
            *inputs.words(),
        ]
        for window in self.windows:
            if isinstance(window.learner, Linear):
                shift, learned = _linear_words(window.learner, self.context)
            else:
                shift, learned = 0, [0, *forest_words(window.learner)]
            curved = isinstance(window.learner, Linear) and window.learner.squares is not None
            words += [
                window.run.start | _CURVED * curved | (window.run.stop - window.run.start) << 8,
                shift | window.stretch << 4 | min(round(window.usual_misfit * 8), 255) << 8,
                word(min(np.ceil(100 * window.half_width_pct), 0xFFFF)),
                *learned,
            ]
        return words
