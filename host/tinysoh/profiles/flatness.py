"""How much of a loss of lithium a cell's voltage hides, short of the empty end."""

import numpy as np

from tinysoh.core.profile import POINT_PLACES, Profile

_USUAL_LOSS = 0.075  # of the capacity
_CURVE_ERROR_V = 0.022


def middle_slope_v(profile: Profile) -> float:
    """By how much the voltage would fall over the whole capacity, as over its middle half."""
    upper_v, lower_v = np.interp([0.25, 0.75], POINT_PLACES, profile.resting_v)
    return float(2 * (upper_v - lower_v))


def hidden_share(slope_v: float) -> float:
    """A loss shifts the voltage by the slope times its size, against the curve's own error. This
    share of its variance is left: most on a plateau, which only gets shorter."""
    return _CURVE_ERROR_V**2 / (_CURVE_ERROR_V**2 + (slope_v * _USUAL_LOSS) ** 2)
