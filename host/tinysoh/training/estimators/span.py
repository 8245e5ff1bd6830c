"""`span`: capacity from the charge counted between points of the voltage curve, under any load.

The curve is fitted to every labelled cycle. The interval comes from the core itself, run on each
training cell with a curve that never saw it, in each kind of use.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tinysoh._util.workers import map_cells
from tinysoh.core import METHODS
from tinysoh.core.table import encode_table
from tinysoh.logs.steps import find_steps
from tinysoh.training.estimators.contract import (
    Estimator,
    Fit,
    TrainingSetup,
    Trial,
    UnsupportedError,
)
from tinysoh.training.estimators.span_curve import (
    Curve,
    choose_assumptions,
    fit_curve,
    misfits,
    moment,
    weighed_rows,
)
from tinysoh.training.estimators.span_ends import find_ends, refine_ends
from tinysoh.training.estimators.span_interval import LONG_TOPUP, calibrate
from tinysoh.training.estimators.span_section import Ends, Section
from tinysoh.training.features.corpus import Charges, Corpus, Member
from tinysoh.training.features.cycle_traces import CycleTrace, find_traces
from tinysoh.training.features.scenarios import in_scenario, through_discharges
from tinysoh.training.features.sensor import Board
from tinysoh.training.features.survey import Survey
from tinysoh.training.fitting.folds import folds_of
from tinysoh.training.fitting.scores import summarise

_FEWEST_PATHS = 12
_KINDS = {
    "whole": "noisy",
    LONG_TOPUP: "noisy",
    "topup": "topup",
    "fragment": "fragment",
    "swing": "swing",
    "drain": "drain",
    "cycle": None,
}
_SAME_TOP_V = 0.06
_SLEEP_DEPTH = 0.03
_USEFUL_SWING = 0.25


def _cell_traces(
    table: bytes, needs_full: bool, least: float, member: Member, _: int
) -> list[CycleTrace]:
    return [trace for trace in find_traces(member, table, needs_full) if trace.capacity >= least]


def _gather(setup: TrainingSetup, ends: Ends) -> dict[int, list[CycleTrace]]:
    """By the index of each cell that has some."""
    table = encode_table(setup.blank, {"span": Section(ends).words()})
    work = partial(_cell_traces, table, ends.full_rate_c > 0, setup.corpus.min_soh_pct / 100)
    cells = map_cells(work, setup.corpus.members)
    if any(cells) and not ends.full_rate_c:
        # Without CV, only the charges that went as high as most are full.
        least_v = np.percentile([p.top_v for traces in cells for p in traces], 75) - _SAME_TOP_V
        cells = [[trace for trace in traces if trace.top_v >= least_v] for traces in cells]
    found = {index: traces for index, traces in enumerate(cells) if traces}
    count = sum(map(len, cells))
    if len(found) < 2 or count < _FEWEST_PATHS:
        raise UnsupportedError(
            f"{count} labelled cycles of {len(found)} cells reach full, and it needs "
            f"{_FEWEST_PATHS} from at least 2 cells"
        )
    return found


def with_curve(base: Section, traces: Sequence[CycleTrace], curve: Curve) -> Section:
    capacities = [trace.capacity for trace in traces]
    loads_c = np.concatenate([(trace.rate_c + trace.slow_rate_c) / 2 for trace in traces])
    low_c, high_c = map(float, np.percentile(loads_c, [1, 99]))
    return replace(
        base,
        ends=refine_ends(base.ends, traces, curve),
        curve=curve,
        capacities=(base.capacities[0], min(capacities), max(capacities)),
        rates_c=(low_c, high_c),
        sleep_tolerance_v=float(np.clip(curve.middle_slope_v * _SLEEP_DEPTH, 0.002, 0.03)),
    )


def _fit_sections(
    cells: dict[int, list[CycleTrace]], ends: Ends
) -> tuple[Section, dict[int, Section]]:
    """From all cells; and for each, from the others."""
    mean = float(
        np.mean([np.mean([trace.capacity for trace in traces]) for traces in cells.values()])
    )
    assumed = choose_assumptions(list(cells.values()), mean)
    rows = {index: weighed_rows(traces, assumed, mean) for index, traces in cells.items()}
    moments = {index: moment(blocks) for index, blocks in rows.items()}
    curve = fit_curve(list(moments.values()), assumed)
    fold = dict(zip(cells, folds_of(np.array(list(cells))), strict=True))
    others = {held: [index for index in cells if fold[index] != fold[held]] for held in cells}
    curves = {held: fit_curve([moments[i] for i in others[held]], assumed) for held in cells}
    usual = np.median([found for i in cells for found in misfits(curves[i], rows[i])])
    base = Section(
        ends, assumed=assumed, capacities=(mean,) * 3, usual_misfit=max(float(usual), 0.1)
    )

    def of(indices: Sequence[int], curve: Curve) -> Section:
        return with_curve(base, [trace for index in indices for trace in cells[index]], curve)

    return of(list(cells), curve), {held: of(others[held], curves[held]) for held in cells}


def _cell_trials(
    tables: dict[int, tuple[bytes, bytes]],
    boards: Sequence[Board],
    least_pct: float,
    member: Member,
    index: int,
) -> list[Charges]:
    if index not in tables:
        return []
    corpus, found = Corpus((member,), least_pct), []
    shown = {
        name: in_scenario(corpus, name) if name else through_discharges(corpus)
        for name in set(_KINDS.values())
    }
    for kind, scenario in _KINDS.items():
        charges = shown[scenario].charges(tables[index][kind == LONG_TOPUP], boards)
        found.append(replace(charges, cell=charges.cell + index)[charges.board > 0])
    return found


def _trials(setup: TrainingSetup, held_out: dict[int, Section]) -> dict[str, Trial]:
    def table(section: Section) -> bytes:
        return encode_table(setup.blank, {**setup.checking, "span": section.words()})

    tables = {
        index: (table(section), table(replace(section, ends=replace(section.ends, empty_v=0.0))))
        for index, section in held_out.items()
    }
    # The two boards whose errors are most unlike; an offset matters little here.
    boards = setup.sensor.boards()[::3]
    work = partial(_cell_trials, tables, boards, setup.corpus.min_soh_pct)
    by_kind = zip(*filter(None, map_cells(work, setup.corpus.members)), strict=True)
    trials = {}
    for kind, parts in zip(_KINDS, by_kind, strict=True):
        charges = Charges.join(parts)
        soh_pct, _, high_pct = charges.answers_pct[:, METHODS.index("span")].T
        if len(set(charges.cell[~np.isnan(soh_pct)])) >= 2:
            trials[kind] = Trial(charges, soh_pct, high_pct - soh_pct, 0 * charges.cell)
    if not trials:
        raise UnsupportedError("the curve of the other cells gives no estimate for any cell")
    return trials


def _first_capacities(corpus: Corpus) -> tuple[float, float]:
    """Of nine cells in ten as they came, those below the trained range included."""
    first = [member.soh_pct[0] / 100 for member in corpus.members if len(member.soh_pct)]
    low, high = np.percentile(first, [5, 95])
    return float(low), float(high)


def fit(setup: TrainingSetup) -> Fit:
    ends = find_ends(setup)
    section, held_out = _fit_sections(_gather(setup, ends), ends)
    trials = _trials(setup, held_out)
    interval, calibrated = calibrate(trials)
    errors = {
        kind: summarise(trial.errors()) for kind, trial in trials.items() if kind != LONG_TOPUP
    }
    about = {
        "held_out": next(iter(errors.values())),
        "held_out_by_kind": errors,
        "current_c": [round(rate_c, 3) for rate_c in section.rates_c],
    }
    # The tracker's step is a charge, so it is tuned on the kinds of use that show one.
    tuning = tuple(calibrated[kind] for kind in ("whole", "swing") if kind in calibrated)
    section = replace(section, interval=interval, known=_first_capacities(setup.corpus))
    return Fit({"span": section.words()}, about, tuning)


def _fed_by(survey: Survey) -> tuple[bool, str]:
    swings = sum(step.moved_ah >= _USEFUL_SWING for step in find_steps(survey.scaled, 1.0))
    return swings > 0, f"{swings} charges or discharges of {_USEFUL_SWING:.0%} or more"


ESTIMATOR = Estimator(
    "span",
    "any swing of charge, under any load",
    fit,
    _fed_by,
    {"span": "its ends, errors and interval, then the open, slow and surface curves by age"},
)
