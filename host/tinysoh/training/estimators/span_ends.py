"""Finds what full and empty are for `span`. Depths are shares of rated capacity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tinysoh.logs.log import AgedCell, Floats
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.training.estimators.contract import TrainingSetup
from tinysoh.training.estimators.span_curve import Curve
from tinysoh.training.estimators.span_section import Ends
from tinysoh.training.features.cycle_traces import CycleTrace

if TYPE_CHECKING:  # it loads scipy, which `inspect` and `export` do not need
    from tinysoh.profiles.findings import Findings

_LARGE_CHARGE = 0.25
_TAPERED_C = 0.2
_FULL_RATE_MARGIN = 1.15
_LEAST_CUTOFF_C = 0.025
_FULL_SOC_PCT = 99.0
_TOP = 0.1
_SHORT_V = 0.03
_FLAT_SHORT_V, _FLAT_SHORT_DEPTH = 0.12, 0.005

# A charge begins empty only on the curve's steep end, beyond this share of the capacity.
_EMPTY_FROM = 0.96
_SAME_CAPACITY = 0.1
_FEWEST_EMPTY_STARTS = 6
_SLOPE_PRIOR = 0.01
_LEAST_EMPTY_SIGMA = 0.004


def _tapers(aged: AgedCell) -> Floats:
    """The voltage, current and logged state of charge as each large charge tapered off."""
    log, rated_ah = sound_readings(aged.log), aged.rated_ah
    found = []
    for step in find_steps(log, rated_ah):
        rate_c = log.current_a[step.first : step.last + 1] / rated_ah
        if step.charging and step.moved_ah >= _LARGE_CHARGE * rated_ah:
            last = int(np.flatnonzero(rate_c > 0)[-1])
            if rate_c[last] <= min(_TAPERED_C, rate_c.max() / 2):
                row = step.first + last
                soc_pct = np.nan if log.soc_pct is None else log.soc_pct[row]
                found.append((log.voltage_v[row], rate_c[last], soc_pct))
    return np.array(found).reshape(-1, 3)


def find_ends(setup: TrainingSetup) -> Ends:
    cv, ends = setup.regime.cv, Ends(empty_v=setup.regime.conditions.empty_v)
    if cv is not None:
        full_v, cutoff_c = cv.voltage_v, cv.cutoff_c
    else:
        # A taper can be too short or too rough for a CV stage, and still say where full is.
        tapers = np.concatenate([_tapers(member.aged) for member in setup.corpus.members])
        if 2 * len(tapers) < sum(len(member.soh_pct) for member in setup.corpus.members):
            return ends
        full_v, cutoff_c = float(np.median(tapers[:, 0])), float(np.percentile(tapers[:, 1], 90))
    return replace(ends, full_v=full_v, full_rate_c=_FULL_RATE_MARGIN * cutoff_c)


def _stopping_at(full_v: float, cutoff_c: float) -> Ends:
    return Ends(full_v, _FULL_RATE_MARGIN * max(cutoff_c, _LEAST_CUTOFF_C))


def find_tapered_ends(aged_cells: Sequence[AgedCell]) -> Ends:
    """From however few charges: those that tapered off at the highest voltage are full, unless the
    log's own state of charge says otherwise."""
    tapers = np.concatenate([_tapers(aged) for aged in aged_cells])
    tapers = tapers[tapers[:, 0] >= tapers[:, 0].max(initial=0) - _SHORT_V]
    if not len(tapers) or (tapers[:, 2] < _FULL_SOC_PCT).mean() > 0.5:
        return Ends()
    return _stopping_at(float(np.median(tapers[:, 0])), float(np.percentile(tapers[:, 1], 90)))


def ends_found(found: "Findings") -> Ends:
    """Of one log, whose charger need not taper."""
    return _stopping_at(*found.charged_to) if found.charged_to and found.reaches_full else Ends()


def _with_empty(ends: Ends, traces: Sequence[CycleTrace], curve: Curve) -> Ends:
    """With the line from the depth of an empty start to the capacity, if training shows one."""
    depth, capacity = np.array([(trace.empty_depth, trace.capacity) for trace in traces]).T
    known = np.abs(depth - capacity) < _SAME_CAPACITY
    if known.sum() < _FEWEST_EMPTY_STARTS:
        return replace(ends, empty_v=0.0)
    depth, capacity = depth[known], capacity[known]
    off, above = depth - depth.mean(), capacity - capacity.mean()
    # A short life cannot show the slope, which is near 1.
    slope = float((np.mean(off * above) + _SLOPE_PRIOR**2) / (np.mean(off**2) + _SLOPE_PRIOR**2))
    return replace(
        ends,
        empty_v=min(ends.empty_v, float(curve.resting_v(np.array(_EMPTY_FROM)))),
        empty_depth=float(depth.mean()),
        empty_capacity=float(capacity.mean()),
        empty_slope=slope,
        empty_sigma=float(np.hypot(np.std(above - slope * off), _LEAST_EMPTY_SIGMA)),
    )


def _with_short(ends: Ends, curve: Curve) -> Ends:
    """With what a charger that stops a little lower leaves out: on a flat curve, very little."""
    if curve.is_flat:
        return replace(ends, short_v=_FLAT_SHORT_V, short_depth=_FLAT_SHORT_DEPTH)
    top_slope_v = float(-np.diff(curve.resting_v(np.array([0, _TOP])))[0] / _TOP)
    return replace(
        ends, short_v=_SHORT_V, short_depth=_SHORT_V / max(top_slope_v, curve.middle_slope_v)
    )


def refine_ends(ends: Ends, traces: Sequence[CycleTrace], curve: Curve) -> Ends:
    """With what only the traces and their curve can tell."""
    return _with_short(_with_empty(ends, traces, curve), curve)
