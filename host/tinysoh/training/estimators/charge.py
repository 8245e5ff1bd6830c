"""`charge`: one estimate from any part of a charge.

The inputs stand in the order a charge meets them: the charge in each voltage band of CC, the time
in each sixth of CV, and the rest. What a charge covers is a run of them. A ridge model is fitted
for each of several hundred runs, and the table takes those that buy the most accuracy a byte.
"""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core.names import BANDS, REST_DROPS
from tinysoh.core.units import CHARGE_PER_PCT
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.charge_coverage import KINDS, cover
from tinysoh.training.estimators.contract import (
    Estimator,
    Fit,
    TrainingSetup,
    Trial,
    UnsupportedError,
)
from tinysoh.training.estimators.windows import (
    FEWEST_CHARGES,
    complete,
    context_of,
    fit_window,
    is_familiar,
    predictor_fit,
)
from tinysoh.training.features.bands import place_bands
from tinysoh.training.features.corpus import Charges, Ints
from tinysoh.training.features.survey import Survey
from tinysoh.training.fitting.predictor import Inputs, Predictor, Window
from tinysoh.training.fitting.ridge import Belief
from tinysoh.training.fitting.scores import summarise

RATE = "band_rate_q12"
_CV_SIXTHS = tuple(f"t_6{part}_ms" for part in range(1, 7))
# What is left of 8 KB beside the other methods, the inputs, the tracker and the gauge.
_WINDOW_WORDS = 3100
_MOST_ROWS = 4000
_DRAWS = 20_000
_PROPORTION_STRENGTHS = (1e-3, 8e-3)
_EVERY_RUN_UP_TO = 11
_USEFUL_CC = 0.1  # of rated capacity


@dataclass(frozen=True)
class _Candidate:
    window: Window
    held_out_pct: Floats
    """For every charge; NaN where the window was not fitted on it."""
    rank: float
    """The expected error, by which the core's choice is ordered."""
    words: int


@dataclass(frozen=True)
class _Data:
    charges: Charges
    inputs: Inputs
    context: int
    bands: int
    x: Floats

    @property
    def band_pct(self) -> Floats:
        return self.x[:, self.context : self.context + self.bands] / CHARGE_PER_PCT

    def cover(self, kind: str, rng: np.random.Generator) -> Ints:
        known = ~np.isnan(
            self.x[:, self.context :] + self.x[:, : self.context].sum(axis=1)[:, None]
        )
        return self.context + cover(kind, self.band_pct, known.astype(float), rng)


def _runs(data: _Data) -> list[slice]:
    """Every short run, and the long ones whose ends lie on a coarser grid."""
    top, total = data.bands, len(data.inputs.names) - data.context
    cv_end = total - sum(name in REST_DROPS for name in data.inputs.names)
    ends = {top, total, *range(cv_end, top, -max(2, (cv_end - top) // 3))}
    return [
        slice(data.context + first, data.context + end)
        for first in range(min(top + 1, total))
        for end in range(first + 2, total + 1)
        if (end <= top and (end - first <= _EVERY_RUN_UP_TO or first % 3 == (top - end) % 3 == 0))
        or (end in ends and (end in (top, total) or first % 4 == 0 or first == top))
    ]


def _proportion(inputs: Inputs, used: list[int], x: Floats, y: Floats, cells: int) -> Belief:
    """A cell with 1 % more capacity takes 1 % more charge everywhere, and a bump in a few
    neighbouring bands is a cell's quirk. Few cells cannot show either, so both are stated, the more
    firmly the fewer the cells."""
    grows = np.array([inputs.names[i] in (*BANDS, *_CV_SIXTHS) for i in used])
    usual = grows * x[:, used].mean(axis=0) / 2 ** inputs.shift[used]
    place = np.arange(len(used))
    bumps = np.exp(-(((place[:, None] - place) / 3) ** 2))
    bumps *= usual / np.linalg.norm(bumps, axis=0) / 2**0.5
    # CV alone grows with resistance, not with capacity.
    with_cc = any(inputs.names[i] in BANDS for i in used)
    return Belief(
        np.vstack([usual * with_cc, bumps]),
        np.append(y.mean() * with_cc, np.zeros(len(used))),
        [strength / cells for strength in _PROPORTION_STRENGTHS],
    )


def _fit_run(data: _Data, run: slice) -> list[_Candidate]:
    inputs, used = data.inputs, [*range(data.context), *range(run.start, run.stop)]
    rows = np.isnan(data.x[:, used]).sum(axis=1) == 0
    cells = np.bincount(data.charges.cell[rows])
    if cells.sum() < 4 * FEWEST_CHARGES or (cells > 0).sum() < max(
        2, len(set(data.charges.cell)) / 2
    ):
        return []
    x, y, cell = data.x[rows], data.charges.soh_pct[rows], data.charges.cell[rows]
    beliefs = [_proportion(inputs, used, x, y, len(set(cell)))]
    candidates = []
    for curved in (False, True):
        try:
            window, held_out = fit_window(inputs, data.context, run, x, y, cell, curved, beliefs)
        except UnsupportedError:
            continue
        everywhere = np.full(len(rows), np.nan)
        everywhere[rows] = held_out
        length = run.stop - run.start
        # Among so many windows some look good by luck. More of the curve is seldom worse, and a
        # start from empty, which fixes where the curve lies, counts as much again.
        extent = length * (2 if inputs.names[run.start] == BANDS[0] else 1)
        rank = np.sqrt(np.mean((held_out - y) ** 2)) * extent ** (-1 / len(set(cell)) ** 0.5)
        words = 4 + data.context + length * (2 if curved else 1)
        candidates.append(_Candidate(window, everywhere, float(rank), words))
    return candidates


def _fits(candidates: list[_Candidate], covered: Ints) -> Floats:
    """Whether each candidate lies within each covered run."""
    first, end = np.array([(c.window.run.start, c.window.run.stop) for c in candidates]).T
    return np.asarray((first[:, None] >= covered[:, 0]) & (end[:, None] <= covered[:, 1]))


def _select(data: _Data, candidates: list[_Candidate], most_words: int) -> list[_Candidate]:
    """Greedily, by the fall in log error over everyday charges for each word of table."""
    rng, demand = np.random.default_rng(0), np.zeros((len(data.inputs.names) + 1,) * 2)
    for kind, weight in KINDS.items():
        for _ in range(_DRAWS // len(data.x) + 1):
            np.add.at(demand, tuple(data.cover(kind, rng).T), weight)
    covered = np.argwhere(demand > 0)
    no_answer = np.log(3 * data.charges.soh_pct.std())
    rank = np.log([max(candidate.rank, 1e-3) for candidate in candidates])
    losses = np.where(_fits(candidates, covered), rank[:, None], no_answer)
    words = np.array([candidate.words for candidate in candidates])
    chosen: list[int] = []
    while True:
        loss = losses[chosen].min(axis=0, initial=no_answer)
        # A window that later ones have overtaken everywhere gives its words back.
        chosen = [index for index in chosen if (losses[index] == loss)[loss < no_answer].any()]
        gain = np.maximum(loss - losses, 0) @ demand[demand > 0] / words
        gain[words > most_words - words[chosen].sum()] = 0
        if gain.max() <= 0:
            return sorted((candidates[index] for index in chosen), key=lambda c: c.rank)
        chosen.append(int(np.argmax(gain)))


def _trial(data: _Data, chosen: list[_Candidate], kind: str) -> Trial:
    held_out = np.stack([candidate.held_out_pct for candidate in chosen])
    usable = _fits(chosen, data.cover(kind, np.random.default_rng(1))).astype(bool) & ~np.isnan(
        held_out
    )
    best, answered = np.argmax(usable, axis=0), usable.any(axis=0)
    half_width = np.array([candidate.window.half_width_pct for candidate in chosen])[best]
    soh_pct = held_out[best, np.arange(len(best))]
    for index, candidate in enumerate(chosen):
        rows = answered & (best == index)
        answered[rows] = is_familiar(data.inputs, candidate.window, data.x[rows], soh_pct[rows])
    stretch = np.array([candidate.window.stretch for candidate in chosen])[best]
    return Trial(data.charges, np.where(answered, soh_pct, np.nan), half_width, stretch)


def _gather(setup: TrainingSetup, charges: Charges) -> _Data:
    cv = setup.regime.cv
    # The CV voltage as measured shows the sensor's offset.
    tail = ("cv_voltage_uv", *_CV_SIXTHS, *REST_DROPS[: min(3, cv.rest_count)]) if cv else ()
    # Long lives are thinned by board, not by cycle: the tracker is tuned on their sequence.
    if len(charges) > _MOST_ROWS:
        keep = max(1, _MOST_ROWS * charges.board.max() // len(charges))
        turn = (charges.board + charges.number) % charges.board.max()
        charges = charges[(charges.board > 0) & (turn < keep)]
    charges = complete(charges, [RATE])
    # The measured current is always an input: against the trained one, it shows the sensor's gain.
    context = (RATE, *(name for name in context_of(charges, RATE) if name != RATE))
    known = (~np.isnan(charges.columns((*BANDS, *tail)))).mean(axis=0)
    names = [name for name, share in zip((*BANDS, *tail), known, strict=True) if share > 0.1]
    x = charges.columns((*context, *names))
    inputs = Inputs.fit((*context, *names), x, charges.soh_pct)
    bands = sum(name in BANDS for name in names)
    return _Data(charges, inputs, len(context), bands, x)


def fit_default(setup: TrainingSetup, window_words: int = _WINDOW_WORDS) -> Fit:
    bands = place_bands(setup.corpus, setup.sensor)
    if bands is None:
        raise UnsupportedError(
            "the constant-current stages are too short or span too little voltage"
        )
    layout = replace(setup.blank, cv_rest=setup.regime.cv, bands=bands)
    data = _gather(setup, setup.corpus.charges(layout, setup.sensor.boards()))
    candidates = [candidate for run in _runs(data) for candidate in _fit_run(data, run)]
    chosen = _select(data, candidates, window_words) if candidates else []
    if not chosen:
        raise UnsupportedError("no part of the charge curve follows SOH in 2 cells or more")
    trials = {kind: _trial(data, chosen, kind) for kind in ("whole", "topup", "fragment")}
    errors = {kind: trial.errors() for kind, trial in trials.items()}
    choices = {
        "windows": len(chosen),
        "band_edges_v": [round(edge_v, 4) for edge_v in bands.edges_v],
        "held_out_by_kind": {kind: summarise(e) for kind, e in errors.items() if len(e)},
    }
    predictor = Predictor(data.inputs, tuple(c.window for c in chosen), data.context)
    return predictor_fit(
        "charge", layout, predictor, errors["whole"], choices, tuple(trials.values())
    )


def _fed_by(survey: Survey) -> tuple[bool, str]:
    useful, held = survey.cc_stages(_USEFUL_CC), survey.cv_stages
    return useful + held > 0, f"{useful} CC stages of {_USEFUL_CC:.0%} or more, {held} CV"


ESTIMATOR = Estimator(
    "charge", "any part of one charge", fit_default, _fed_by, {"bands": "voltage edges in 0.1 mV"}
)
