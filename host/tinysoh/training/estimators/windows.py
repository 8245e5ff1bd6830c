"""Fitting for the estimators that run a `Predictor` on windows of a charge's features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import METHODS
from tinysoh.core._native import lib
from tinysoh.core.names import REST_DROPS
from tinysoh.core.table import Layout
from tinysoh.core.units import CPCT_PER_PCT
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import Fit, Trial, UnsupportedError
from tinysoh.training.features.corpus import Charges, Ints
from tinysoh.training.fitting.predictor import Inputs, Predictor, Window, fits_table
from tinysoh.training.fitting.ridge import Belief, Linear, fit_ridge
from tinysoh.training.fitting.scores import half_width, summarise

if TYPE_CHECKING:
    from sklearn.ensemble import RandomForestRegressor

FEWEST_CHARGES = 12


@dataclass(frozen=True, kw_only=True)
class PredictorFit(Fit):
    method: str
    predictor: Predictor

    def quantisation_loss_pct(self, charges: Charges) -> float:
        """The largest difference between the core's answers and the floating-point model's."""
        index, events = METHODS.index(self.method), charges.events
        answered = charges[(events["events"] != 0) & (events["status"][:, index] == 0)]
        exact = self.predictor.predict(answered.columns(self.predictor.inputs.names))
        return float(np.abs(answered.events["soh_cpct"][:, index] / 100 - exact).max(initial=0))

    def describe(self, charges: Charges) -> dict[str, Any]:
        return {
            "held_out": self.about["held_out"],
            "half_width_pct": round(self.predictor.windows[0].half_width_pct, 2),
            "quantisation_loss_pct": round(self.quantisation_loss_pct(charges), 4),
        } | self.about


def predictor_fit(
    method: str,
    layout: Layout,
    predictor: Predictor,
    errors: Floats,
    choices: dict[str, Any],
    trials: tuple[Trial, ...] = (),
) -> PredictorFit:
    """`errors` are those of held-out cells; `choices` are screening's, for the model file."""
    sections = {f"{method} predictor": predictor.words()}
    about = {"held_out": summarise(errors), **choices}
    return PredictorFit(sections, about, trials, layout, method=method, predictor=predictor)


def complete(charges: Charges, names: Sequence[str]) -> Charges:
    """The charges that have all of `names`, if they are enough to learn from."""
    kept = charges[np.flatnonzero(~np.isnan(charges.columns(names)).any(axis=1))]
    recorded = np.unique(np.column_stack([kept.cell, kept.cycle]), axis=0)[:, 0]
    if len(recorded) < FEWEST_CHARGES or len(set(recorded)) < 2:
        raise UnsupportedError(
            f"{len(recorded)} labelled charges of {len(set(recorded))} cells cover its window, "
            f"and it needs {FEWEST_CHARGES} from at least 2 cells"
        )
    return kept


def context_of(charges: Charges, rate_feature: str) -> tuple[str, ...]:
    """The conditions that differ enough between the training cells to be inputs."""
    context = []
    for name in (rate_feature, "temperature_dc"):
        column = charges.columns([name])[:, 0]
        known = ~np.isnan(column)
        if not known.any():
            continue
        if name == rate_feature:
            low, high = np.percentile(column[known], [3, 97])
            varies = high > 1.1 * low
        else:
            # Self-heating grows with age in any test; that is not a condition to learn from.
            cells = [column[known & (charges.cell == cell)] for cell in set(charges.cell[known])]
            spread_dc = max(
                np.ptp([np.median(c) for c in cells]),
                np.ptp(np.percentile(column[known], [15, 85])),
            )
            varies = spread_dc >= 80
        if varies:
            context.append(name)
    return tuple(context)


def calibrated_window(
    inputs: Inputs,
    run: slice,
    learner: "Linear | RandomForestRegressor",
    x: Floats,
    errors: Floats,
    soh_pct: Floats,
    cell: Ints,
) -> Window:
    """`errors` are those of held-out cells."""
    misfit = inputs.misfit(inputs.scale(x), soh_pct + errors, run)
    return Window(
        run, learner, half_width(errors, cell), max(float(np.percentile(misfit, 85)), 1.25)
    )


def fit_window(
    inputs: Inputs,
    context: int,
    run: slice,
    x: Floats,
    y: Floats,
    cell: Ints,
    curved: bool = True,
    beliefs: Sequence[Belief] = (),
) -> tuple[Window, Floats]:
    """Ridge on the context and one run of inputs, and its held-out estimate for each charge."""
    used = [*range(context), *range(run.start, run.stop)]
    scaled = inputs.scale(x)[:, used]
    # A rest moves by a few millivolts over a life, no more than it differs between cells. So it
    # is never squared, and has a penalty of its own by which held-out cells can vote it out.
    rest = np.array([inputs.names[i] in REST_DROPS for i in used])
    if rest.any():
        doubts = np.diag(scaled.std(axis=0))[rest]
        beliefs = [*beliefs, Belief(doubts, np.zeros(len(doubts)), (0, 0.1, 10))]
    squared = [i for i in range(context, len(used)) if curved and not rest[i]]
    linear, held_out = fit_ridge(scaled, y, cell, squared, beliefs)
    # Errors are judged by their size, not their square, and for that the median is the centre.
    centring = float(np.median(y - linear(scaled)))
    linear, held_out = replace(linear, intercept=linear.intercept + centring), held_out + centring
    if not fits_table(linear, context):
        raise UnsupportedError(
            "its features hardly differ between most charges, and widely in some"
        )
    window = calibrated_window(inputs, run, linear, x, held_out - y, y, cell)
    gain = np.mean(linear(scaled) * (y - y.mean())) / max(y.var(), 1e-9)
    return replace(window, stretch=round(10 / np.clip(gain, 0.4, 1)) - 10), held_out


def is_familiar(inputs: Inputs, window: Window, x: Floats, soh_pct: Floats) -> NDArray[np.bool_]:
    """Which of a window's estimates the core would give, and not decline."""
    beyond_pct = np.abs(soh_pct - np.clip(soh_pct, *inputs.soh_range_pct))
    misfit = inputs.misfit(inputs.scale(x), soh_pct, window.run)
    near = beyond_pct <= lib.PREDICTOR_MARGIN_CPCT / CPCT_PER_PCT
    return np.asarray(near & (misfit <= lib.PREDICTOR_MISFIT_DECLINED * window.usual_misfit))


def fit_tolerant(
    charges: Charges, context: Sequence[str], names: Sequence[str]
) -> tuple[Predictor, Floats]:
    """One window on all of `names`, and the errors of its answers on held-out cells."""
    every = (*context, *names)
    charges = complete(charges, every)
    x, y = charges.columns(every), charges.soh_pct
    inputs = Inputs.fit(every, x, y)
    run = slice(len(context), len(every))
    window, held_out = fit_window(inputs, len(context), run, x, y, charges.cell)
    given = is_familiar(inputs, window, x, held_out)
    if not given.any():
        raise UnsupportedError("each cell's curve is unlike those of the others")
    return Predictor(inputs, (window,), len(context)), (held_out - y)[given]
