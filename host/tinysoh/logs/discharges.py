"""Capacities measured by a log's own full discharges."""

from itertools import zip_longest

import numpy as np

from tinysoh.logs.log import Log
from tinysoh.logs.steps import LONGEST_INTERVAL_S, Step

_FEWEST_SAMPLES = 10
_KNEE_STEEPNESS = 2.5
_CUT_OFF_TOLERANCE_V = 0.05
_TOP_TOLERANCE_V = 0.03
_TAPER_TOLERANCE = 2.5
_UNSEEN_FALL_V = 0.1
_NOT_EMPTY = "the discharge stops before the cell is empty"


def measured_capacities(
    log: Log, steps: list[Step], reasons: dict[int, str] | None = None
) -> dict[int, float]:
    """Ah of each gapless discharge from full to empty, by the index of the charge before it.

    Full and empty are this cell's usual limits. They are taken from the discharges that end in
    the steep fall of an empty cell, so that shallow cycles cannot set them, however many.
    `reasons` receives why each other charge has no capacity.
    """
    reasons = {} if reasons is None else reasons
    pairs = {}
    for index, (charge, after) in enumerate(zip_longest(steps, steps[1:])):
        if not charge.charging:
            continue
        if after is None or after.charging:
            reasons[index] = "no discharge follows the charge"
        elif not _wholly_seen(log, charge, after):
            reasons[index] = "the discharge has a gap, or too few samples"
        else:
            pairs[index] = charge, after
    deep = [pair for pair in pairs.values() if _ends_steeply(log, pair[1])]
    if not deep:
        reasons.update(dict.fromkeys(pairs, _NOT_EMPTY))
        return {}
    volts, amps = log.voltage_v, log.current_a
    top_v = np.quantile([volts[charge.last] for charge, _ in deep], 0.9, method="lower")
    topped = [charge for charge, _ in deep if volts[charge.last] >= top_v - _TOP_TOLERANCE_V]
    taper_a = np.median([amps[charge.last] for charge in topped])
    cut_off_v = np.median([volts[discharge.last] for _, discharge in deep])

    def ends_full(charge: Step) -> bool:
        at_top = volts[charge.last] >= top_v - _TOP_TOLERANCE_V
        return bool(at_top and amps[charge.last] <= _TAPER_TOLERANCE * taper_a)

    def ends_empty(discharge: Step) -> bool:
        # The voltage falls so fast here that one sample more or less moves the last reading.
        last_fall_v = max(volts[discharge.last - 1] - volts[discharge.last], 0)
        return bool(volts[discharge.last] - last_fall_v <= cut_off_v + _CUT_OFF_TOLERANCE_V)

    capacities_ah = {}
    for index, (charge, discharge) in pairs.items():
        if not ends_full(charge):
            reasons[index] = "the charge stops before the cell is full"
        elif not ends_empty(discharge):
            reasons[index] = _NOT_EMPTY
        else:
            capacities_ah[index] = _delivered_ah(log, discharge)
    return capacities_ah


def _wholly_seen(log: Log, charge: Step, discharge: Step) -> bool:
    """The rest may have gaps, as long as the voltage shows that no charge left during them."""
    interval_s = np.diff(log.time_s[discharge.rows])
    if len(interval_s) < _FEWEST_SAMPLES or interval_s.max() > LONGEST_INTERVAL_S:
        return False
    rest = slice(charge.last, discharge.first + 1)
    fall_v = -np.diff(log.voltage_v[rest])
    return not np.any((np.diff(log.time_s[rest]) > LONGEST_INTERVAL_S) & (fall_v > _UNSEEN_FALL_V))


def _ends_steeply(log: Log, discharge: Step) -> bool:
    """Compares the slope over the last 3 % of the discharge with that over its middle half."""
    time_s = log.time_s[discharge.rows]
    marks_s = time_s[0] + np.array([0.25, 0.75, 0.97, 1]) * (time_s[-1] - time_s[0])
    slopes = -np.diff(np.interp(marks_s, time_s, log.voltage_v[discharge.rows])) / np.diff(marks_s)
    return bool(slopes[2] > _KNEE_STEEPNESS * slopes[0] > 0)


def _delivered_ah(log: Log, discharge: Step) -> float:
    time_s, current_a = log.time_s[discharge.rows], -log.current_a[discharge.rows]
    # Current was flowing before the first row shows it, for at most one sampling interval.
    lead_s = min(time_s[0] - log.time_s[discharge.first - 1], np.median(np.diff(time_s)))
    return float(np.trapezoid(current_a, time_s) + current_a[0] * lead_s) / 3600
