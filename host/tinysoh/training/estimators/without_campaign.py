"""`span` and `tracked` without an ageing campaign: an observed curve, and assumed ageing.

No cell can be held out, so the errors assumed here are fixed. docs/benchmarks.md has their test.
"""

from dataclasses import replace

import numpy as np

from tinysoh.core import EVENT_CHARGE, EVENT_SPAN, METHODS
from tinysoh.core._native import lib
from tinysoh.core.samples import event_times_s
from tinysoh.core.table import encode_table
from tinysoh.core.units import CPCT_PER_PCT
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.ageing import AssumedAgeing
from tinysoh.training.estimators.contract import Fit, TrainingSetup
from tinysoh.training.estimators.observed_curve import SAME_AGE, ObservedCurve
from tinysoh.training.estimators.span import with_curve
from tinysoh.training.estimators.span_curve import Curve, fit_curve, moment, weighed_rows
from tinysoh.training.estimators.span_section import PLAIN_WIDTH, Interval, Section
from tinysoh.training.estimators.tracked import Filter, discharge_words, full_words
from tinysoh.training.features.discharge import find_full_discharge

_ABOVE_KNOWN = 0.08  # of rated capacity
_LEAST_FADE = 0.2
_EMPTY_FROM = 0.97  # of the curve
_EMPTY_SIGMA = 0.01
_LEAST_MISFIT = 2.0

# An old cell's CV stage drags on, and looks like capacity. So a charge alone says little.
_CHARGE_ALONE = (3.0, 0.18)
_BY_KIND = {
    0: _CHARGE_ALONE,
    lib.SPAN_FROM_FULL: _CHARGE_ALONE,
    # Some cells show hardly any of their fade in the middle of the curve.
    lib.SPAN_WITH_DISCHARGE: (2.0, 0.15),
    lib.SPAN_FROM_FULL | lib.SPAN_WITH_DISCHARGE: (1.3, 0.025),
    lib.SPAN_END_TO_END: (2.0, 0.015),
}
_INTERVAL = Interval(tuple(_BY_KIND[kind] for kind in range(lib.SPAN_KINDS)), shared=1, white=0.45)
# Loose enough for a cell that loses a point a cycle, or a fiftieth of that.
_FILTER = Filter(-0.02, 0.5, 0.05, 0.2, shared=0.35, white=0.85, bias_charges=100, prior_pct=90)

_STEADY_FILTER = replace(
    _FILTER, slope=-0.01, slope_sigma=0.02, slope_noise=0.003, bias_charges=300
)
_MANY_CYCLES = 5

_FEWEST_ESTIMATES = 10
_SETTLED_PCT = 1.5
_SETTLING_CHARGES = (4, 30)


def _is_slow_to_age(observed: ObservedCurve) -> bool:
    """Many cycles at one capacity."""
    moved = max(
        sum(np.abs(np.diff(trace.depth)).sum() for trace in traces) for traces in observed.cells
    )
    return bool(moved / 2 >= _MANY_CYCLES and np.ptp(observed.known) <= SAME_AGE / 10)


def _aged_curve(
    observed: ObservedCurve, ageing: AssumedAgeing, capacities: tuple[float, float, float]
) -> Curve:
    """Where the logs show some ageing, they correct what is assumed."""
    curve = ageing.aged(observed.curve, observed.capacity, capacities)
    if np.ptp(observed.known) <= SAME_AGE:
        return curve
    rows = [weighed_rows(traces, observed.assumed, capacities[0]) for traces in observed.cells]
    return fit_curve([moment(blocks) for blocks in rows], observed.assumed, around=curve)


def _span_section(observed: ObservedCurve, ageing: AssumedAgeing, least: float) -> Section:
    lowest = min(least, (1 - _LEAST_FADE) * observed.capacity)
    highest = observed.known[1] + _ABOVE_KNOWN
    capacities = (lowest + 2 * highest) / 3, lowest, highest
    traces = [trace for traces in observed.cells for trace in traces]
    section = with_curve(Section(observed.ends), traces, _aged_curve(observed, ageing, capacities))
    ends = replace(
        section.ends,
        empty_v=float(observed.curve.resting_v(np.array(_EMPTY_FROM))) * observed.reaches_empty,
        empty_depth=observed.capacity + observed.surplus,
        empty_capacity=observed.capacity,
        empty_sigma=_EMPTY_SIGMA,
    )
    return replace(
        section,
        ends=ends,
        # How the knee and the polarisation age is least sure.
        assumed=replace(
            observed.assumed, knee_sigma_v=0.14, load_sigma_v=0.02, curve_sigma_v=0.004
        ),
        capacities=capacities,
        usual_misfit=max(_LEAST_MISFIT, observed.misfit),
        interval=_INTERVAL,
        known=observed.known,
        doubt=ageing.doubt,
        seen=observed.seen,
    )


def _own_errors(setup: TrainingSetup, section: Section) -> tuple[Floats, Floats, int]:
    """Of `span` on the very logs that it was fitted to: errors and half-widths in points, and the
    number of charges. They show its scatter, and nothing of its bias."""
    table, column = encode_table(setup.blank, {"span": section.words()}), METHODS.index("span")
    errors, widths, charges = [], [], 0
    for member in (member for member in setup.corpus.members if len(member.soh_pct)):
        aged, events = member.aged, member.replay(table)
        charges += int(np.count_nonzero(events["events"] & EVENT_CHARGE))
        events = events[events["events"] & EVENT_SPAN != 0]
        time_s = event_times_s(aged.log.time_s, events, column)
        soh_pct, high_pct = (events[f][:, column] / CPCT_PER_PCT for f in ("soh_cpct", "high_cpct"))
        errors.append(soh_pct - np.interp(time_s, aged.label_to_s, member.soh_pct))
        widths.append(high_pct - soh_pct)
    return np.concatenate(errors), np.concatenate(widths), charges


def _for_scatter(setup: TrainingSetup, section: Section) -> Section:
    """A product's log counts charge from sparse samples, and scatters far more than a cycler's."""
    errors, widths, charges = _own_errors(setup, section)
    if len(errors) < _FEWEST_ESTIMATES:
        return section
    weights = widths**-2.0
    scatter_pct = float(np.sqrt(np.average(errors**2, weights=weights)))
    needed = (scatter_pct / _SETTLED_PCT) ** 2
    if needed < _SETTLING_CHARGES[0]:
        return section
    scale = max(PLAIN_WIDTH * scatter_pct * float(np.sqrt(weights.mean())), 1)
    by_kind = tuple((scale * width, scale * least) for width, least in _INTERVAL.by_kind)
    return replace(
        section,
        interval=replace(_INTERVAL, by_kind=by_kind, shared=1 / scale),
        settling_charges=int(np.clip(round(needed * charges / len(errors)), *_SETTLING_CHARGES)),
    )


def fit_without_campaign(
    setup: TrainingSetup, observed: ObservedCurve, ageing: AssumedAgeing
) -> dict[str, Fit]:
    section = _for_scatter(setup, _span_section(observed, ageing, setup.corpus.min_soh_pct / 100))
    tracker = _STEADY_FILTER if _is_slow_to_age(observed) else _FILTER
    words = full_words(observed.ends.full_v, observed.ends.full_rate_c)
    discharge = find_full_discharge(setup.corpus) if observed.reaches_empty else None
    if discharge:
        words |= discharge_words(discharge, setup.sensor)
    about = {
        "current_c": [round(rate_c, 3) for rate_c in section.rates_c],
        "profile": {
            "soc_pct": [round(100 * (1 - share)) for share in observed.seen[::-1]],
            "knows_full": observed.ends.full_rate_c > 0,
            "settling_charges": section.settling_charges,
            "is_flat": observed.curve.is_flat,
            "assumed_soh_pct": [round(100 * share, 1) for share in section.capacities[1:]],
        },
    }
    return {
        "span": Fit({"span": section.words()}, about),
        "tracked": Fit(
            {"tracker": tracker.words(words)}, {"full_discharge": discharge and discharge.about()}
        ),
    }
