"""What logs of one age show of a type of cell: its curve, and how much of it was seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from tinysoh.core.table import encode_table
from tinysoh.core.units import GAP_S
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.training.estimators.contract import TrainingSetup, UnsupportedError
from tinysoh.training.estimators.span_curve import (
    Assumptions,
    Curve,
    choose_assumptions,
    fit_curve,
    misfits,
    moment,
    weighed_rows,
)
from tinysoh.training.estimators.span_ends import find_tapered_ends
from tinysoh.training.estimators.span_section import Ends, Section
from tinysoh.training.features.cycle_traces import CycleTrace
from tinysoh.training.features.pieces import find_pieces

SAME_AGE = 0.03
"""Of rated capacity."""
_LEAST_SEEN = 0.35  # of the curve, as is the next
_NEARLY_EMPTY = 0.93


@dataclass(frozen=True)
class ObservedCurve:
    ends: Ends
    assumed: Assumptions
    curve: Curve
    capacity: float
    """At which `curve` holds."""
    cells: Sequence[Sequence[CycleTrace]]
    seen: tuple[float, float]
    """The shares of the capacity, from full, that the logs cover."""
    misfit: float
    surplus: float
    """By how much a charge from empty exceeded the capacity."""

    @property
    def known(self) -> tuple[float, float]:
        capacities = [trace.capacity for traces in self.cells for trace in traces]
        return min(capacities), max(capacities)

    @property
    def reaches_empty(self) -> bool:
        return self.seen[1] >= _NEARLY_EMPTY


def _gather(setup: TrainingSetup, ends: Ends, by_soc: bool) -> list[list[CycleTrace]]:
    table = encode_table(setup.blank, {"span": Section(ends).words()})
    labelled = (member for member in setup.corpus.members if len(member.soh_pct))
    cells = [find_pieces(member, table, by_soc) for member in labelled]
    best = max((trace.capacity for traces in cells for trace in traces), default=0)
    least = min(setup.corpus.min_soh_pct / 100, best - SAME_AGE)
    return [kept for traces in cells if (kept := [p for p in traces if p.capacity >= least])]


def _surplus(setup: TrainingSetup) -> float:
    found = []
    for aged in (member.aged for member in setup.corpus.members if len(member.soh_pct)):
        log = sound_readings(aged.log)
        for step in find_steps(log, aged.rated_ah):
            capacity_ah = np.interp(log.time_s[step.last], aged.label_to_s, aged.capacity_ah)
            surplus = (step.moved_ah - capacity_ah) / aged.rated_ah
            if step.charging and abs(surplus) < SAME_AGE:
                found.append(surplus)
    return float(np.median(found or [0]))


def _youngest(traces: Sequence[CycleTrace]) -> list[CycleTrace]:
    least = max(trace.capacity for trace in traces) - SAME_AGE
    return [trace for trace in traces if trace.capacity >= least]


def find_observed_curve(
    setup: TrainingSetup, by_soc: bool, ends: Ends | None = None
) -> ObservedCurve:
    """With `by_soc`, a log's own state of charge places its pieces, if it has one. Without `ends`,
    full is where the charges tapered off."""
    ends = ends or find_tapered_ends([member.aged for member in setup.corpus.members])
    cells = _gather(setup, ends, by_soc)
    if not cells:
        raise UnsupportedError(
            "no swing of 10% or more is counted from a full charge, with rows at most "
            f"{GAP_S / 60:.0f} minutes apart: record one; or, with --capacity-ah, log the state of "
            "charge in a column named SOC"
        )
    young = list(map(_youngest, cells))
    capacity = float(np.mean([np.mean([trace.capacity for trace in traces]) for traces in young]))
    shares = np.concatenate([trace.depth / trace.capacity for traces in young for trace in traces])
    seen = float(max(shares.min(), 0)), float(min(shares.max(), 1))
    if seen[1] - seen[0] < _LEAST_SEEN:
        raise UnsupportedError(
            f"the log covers only {1 - seen[1]:.0%} to {1 - seen[0]:.0%} state of charge: record a "
            f"swing of {_LEAST_SEEN:.0%} or more, best from full to empty"
        )
    # As if all had one capacity, so that no age term is fitted.
    alike = [
        [replace(p, capacity=capacity, depth=p.depth * capacity / p.capacity) for p in traces]
        for traces in young
    ]
    with threadpool_limits(1):
        assumed = choose_assumptions(alike, capacity)
        rows = [weighed_rows(traces, assumed, capacity) for traces in alike]
        curve = fit_curve([moment(blocks) for blocks in rows], assumed)
        misfit = float(np.median([found for blocks in rows for found in misfits(curve, blocks)]))
    return ObservedCurve(ends, assumed, curve, capacity, cells, seen, misfit, _surplus(setup))
