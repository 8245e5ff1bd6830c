"""A method's floating-point model, and the integers that shared/src/model_predictor.c evaluates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tinysoh.core import FEATURES
from tinysoh.core._native import lib
from tinysoh.core.table import laid_out, two_words, word
from tinysoh.core.units import CPCT_PER_PCT, ONE_Q8
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.training.fitting.forest import FOREST_LIMIT, forest_words
from tinysoh.training.fitting.ridge import Linear

if TYPE_CHECKING:
    from sklearn.ensemble import RandomForestRegressor

LINEAR_LIMIT = 32767
_TREND_SCALE = ONE_Q8 / CPCT_PER_PCT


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
        reach = np.maximum(3 * np.nanmax(np.abs(x - offset), axis=0), _TREND_SCALE * np.abs(trend))
        shift = np.ceil(np.log2(np.maximum(reach / limit, 2.0**-lib.INPUT_SHIFT_BIAS)))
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
            shift = int(self.shift[i]) + lib.INPUT_SHIFT_BIAS
            fields: dict[int, int | list[int]] = {
                lib.INPUT_SOURCE: self.catalogue.index(name) | shift << lib.INPUT_SHIFT_AT,
                lib.INPUT_OFFSET: two_words(int(self.offset[i])),
                lib.INPUT_TREND_Q8: word(self.trend[i] * _TREND_SCALE),
                lib.INPUT_SHARPNESS: word(
                    min(2**lib.INPUT_SHARPNESS_BITS / self.scatter[i], 0xFFFF)
                ),
            }
            words += laid_out(lib.INPUT_WORDS, fields)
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


def _weights_cpct(linear: Linear, context: int) -> Floats:
    squares = (
        np.zeros(0)
        if linear.squares is None
        else linear.squares[context:] * 2**lib.WINDOW_SQUARE_SHIFT
    )
    return 100 * np.concatenate([linear.weights, squares])


def fits_table(linear: Linear, context: int) -> bool:
    """Whether its intercept and weights fit 16 bits."""
    largest_cpct = np.abs(_weights_cpct(linear, context)).max() * 2**lib.WINDOW_SHIFT_BIAS
    return bool(max(largest_cpct, 100 * abs(linear.intercept)) <= LINEAR_LIMIT)


def _linear_words(linear: Linear, context: int) -> tuple[int, list[int]]:
    """The shift, and the intercept and weights. Inputs and weights are 16-bit and there are under
    128 terms, so the core's 64-bit sum stays below 2^37 and cannot overflow."""
    if not fits_table(linear, context):
        raise TinysohError("cannot build the model table: a weight does not fit 16 bits")
    weights_cpct = _weights_cpct(linear, context)
    room = LINEAR_LIMIT / 2**lib.WINDOW_SHIFT_BIAS / max(np.abs(weights_cpct).max(), 1e-9)
    shift = min(lib.WINDOW_SHIFT_MASK, int(np.floor(np.log2(room))))
    return shift, [
        word(100 * linear.intercept),
        *map(word, weights_cpct * 2 ** (lib.WINDOW_SHIFT_BIAS + shift)),
    ]


def _window_words(window: Window, context: int) -> list[int]:
    if isinstance(window.learner, Linear):
        shift, (intercept, *learned) = _linear_words(window.learner, context)
    else:
        shift, intercept, learned = 0, 0, forest_words(window.learner)
    curved = isinstance(window.learner, Linear) and window.learner.squares is not None
    first, count = window.run.start, window.run.stop - window.run.start
    misfit = min(round(window.usual_misfit * 2**lib.WINDOW_MISFIT_BITS), 0xFF)
    head = {
        lib.WINDOW_RUN: first | lib.WINDOW_CURVED * curved | count << lib.WINDOW_COUNT_AT,
        lib.WINDOW_SCALES: shift
        | window.stretch << lib.WINDOW_STRETCH_AT
        | misfit << lib.WINDOW_MISFIT_AT,
        lib.WINDOW_HALF_WIDTH: word(min(np.ceil(100 * window.half_width_pct), 0xFFFF)),
        lib.WINDOW_INTERCEPT: intercept,
    }
    return laid_out(lib.WINDOW_WEIGHTS, head) + learned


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
        head = {
            lib.PREDICTOR_INPUT_COUNT: len(inputs.names),
            lib.PREDICTOR_CONTEXT_COUNT: self.context,
            lib.PREDICTOR_WINDOW_COUNT: len(self.windows),
            lib.PREDICTOR_IS_FOREST: int(not isinstance(self.windows[0].learner, Linear)),
            lib.PREDICTOR_SOH_MEAN: word(100 * inputs.soh_mean_pct),
            lib.PREDICTOR_SOH_MIN: word(100 * inputs.soh_range_pct[0]),
            lib.PREDICTOR_SOH_MAX: word(100 * inputs.soh_range_pct[1]),
        }
        windows = (w for window in self.windows for w in _window_words(window, self.context))
        return [*laid_out(lib.PREDICTOR_INPUTS, head), *inputs.words(), *windows]
