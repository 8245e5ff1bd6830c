"""A column's usual level, from a bounded sample so that long logs cost no more."""

import numpy as np

from tinysoh.logs.log import Floats

_SAMPLE = 100_000


def usual(values: Floats, percentile: float = 50) -> float:
    """Of the values that are not NaN; NaN if there are none."""
    is_known = np.isfinite(values)
    known = values if is_known.all() else values[is_known]
    if not known.size:
        return np.nan
    if known.size > _SAMPLE:
        # A fixed stride could fall in step with a periodic log.
        known = known.flat[np.random.default_rng(0).integers(known.size, size=_SAMPLE)]
    return float(np.percentile(known, percentile))


def usual_interval_s(time_s: Floats) -> float:
    interval_s = np.diff(time_s)
    return float(np.nan_to_num(usual(interval_s[interval_s > 0])))


def load_threshold_a(current_a: Floats) -> float:
    """Less than this is a rest, or a sensor's offset."""
    return 0.01 * float(np.nan_to_num(usual(np.abs(current_a[current_a != 0]), 95)))


def load_sides(current_a: Floats) -> Floats:
    """The current's sign under load, and 0 at rest."""
    return np.asarray(np.sign(current_a) * (np.abs(current_a) > load_threshold_a(current_a)))
