"""A chemistry's profile: the mean of its types' curves, and how those differ from it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile, States
from tinysoh.logs.log import Floats
from tools.profiles.curves import resting_curve_v

# A profile stores its doubts as two standard deviations.
_DIFFERENCE_PER_RMS = 2 * 2.1  # a few types understate how much all of them differ
_DOUBT_V, _MOST_DOUBT, _DOUBT_PER_DIFFERENCE = 0.01, 0.023, 0.2
_END_DOUBT, _END_DOUBT_PER_SHIFT = 0.0076, 0.35
# LFP's types differ in where the step between their plateaus lies. What else seems a difference on
# so flat a curve is one of voltage, for which the gauge has a state.
_LFP_DIFFERENCE = 2 * 0.025 * np.array([0, 0.6, 1, 1, 0.6, 0.2, 0, 0, 0])
_LFP_DOUBT_SHARE = 0.18
_SLOPE_REACH = 0.04
_LEAST_FALL_V = 0.01  # over the whole curve, so that it falls at every point once rounded
_TAPER_C = 0.05
# Of any battery. docs/gauge-design.md says how these were chosen.
_START = States(0.5, 0, 0, volts_per_c=0.091, lead=0.0043, end=0, fade_rate=0.00028, curve_v=0)
_START_DOUBT = States(0.5, 0.0022, 0.003, 0.25, lead=0.0055, end=0, fade_rate=1e-4, curve_v=0.012)
_DRIFT = States(0, 2.7e-5, 2.7e-5, 0.0012, 0.00053, end=0.0014, fade_rate=3.1e-5, curve_v=8.1e-5)


@dataclass(frozen=True)
class Family:
    groups: tuple[tuple[str, ...], ...]
    """Types of cell. Each group weighs the same."""
    ends_v: tuple[float, float]
    usual_full_v: tuple[float, float] = (4.0, 4.3)
    usual_empty_v: tuple[float, float] = (2.4, 3.4)
    is_lfp: bool = False


_NICKEL_RICH = ("tongji", "kim-random", "arts-30q")
_COBALT = ("calce", "nasa", "nasa-rw")
FAMILIES = {
    "lfp": Family((("a123-dynamic", "lfp-18650"),), (3.65, 2.5), (3.39, 3.8), (1.99, 3.1), True),
    "nmc": Family(((*_NICKEL_RICH, "hg2-drive"), ("nmc111",)), (4.2, 2.75)),
    "nca": Family(((*_NICKEL_RICH, "ncr18650bd"),), (4.2, 2.75)),
    "lco": Family((_COBALT,), (4.2, 2.75)),
    "li-ion": Family(
        ((*_NICKEL_RICH, "hg2-drive", "ncr18650bd"), ("nmc111",), (*_COBALT, "leaf-modules")),
        (4.2, 2.75),
    ),
}


def _with_common_ends(volts: Floats, is_lfp: bool) -> Floats:
    """A load that has just begun or is about to end says little of the resting voltage."""
    volts = volts.copy()
    if is_lfp:
        volts[[0, -1]] = 3.58, 2.4
    else:
        settled = np.searchsorted(POINT_PLACES, 0.06)
        volts[:settled] = np.interp(
            POINT_PLACES[:settled], [0, POINT_PLACES[settled]], [4.195, volts[settled]]
        )
        volts[-1] = 2.7
    tilt_v = _LEAST_FALL_V * POINT_PLACES
    return np.asarray(np.minimum.accumulate(volts + tilt_v) - tilt_v)


def _fade(is_lfp: bool) -> Floats:
    """Lost lithium shortens LFP's top plateau, so its fade shows early. Others hide more of it."""
    if is_lfp:
        return np.asarray((np.minimum(KNOT_PLACES / 0.25, 1) + KNOT_PLACES**0.65) / 2)
    return np.asarray(KNOT_PLACES * (0.3 + 0.7 * KNOT_PLACES))


def derive(chemistry: str, data: Path, without: str | None = None) -> Profile:
    """`without` leaves one type of cell out, so that it can be scored."""
    family = FAMILIES[chemistry]
    groups = [[name for name in group if name != without] for group in family.groups]
    weights = np.array([1 / len(group) / len(groups) for group in groups for _ in group])
    curves_v = np.array(
        [_with_common_ends(resting_curve_v(data, n), family.is_lfp) for g in groups for n in g]
    )
    mean_v = weights @ curves_v

    def at(places: Floats) -> Floats:
        return np.asarray(np.interp(places, POINT_PLACES, mean_v))

    shifts = np.array([np.interp(-at(KNOT_PLACES), -v, POINT_PLACES) for v in curves_v])
    _, sizes, ways = np.linalg.svd((shifts - KNOT_PLACES) * np.sqrt(weights)[:, None])
    difference = sizes[0] * ways[0] * np.sign(ways[0][np.abs(ways[0]).argmax()])
    before, after = (np.clip(KNOT_PLACES + side * _SLOPE_REACH, 0, 1) for side in (-1, 1))
    place_per_v = (after - before) / (at(before) - at(after))
    doubt = np.minimum(_DOUBT_V * place_per_v, _MOST_DOUBT)
    doubt += _DOUBT_PER_DIFFERENCE * np.abs(difference)
    farthest_shift = np.abs(shifts - KNOT_PLACES)[:, -2].max()
    return Profile(
        full_v=family.ends_v[0],
        taper_c=_TAPER_C,
        empty_v=family.ends_v[1],
        usual_full_v=family.usual_full_v,
        usual_empty_v=family.usual_empty_v,
        resting_v=tuple(mean_v),
        fade=tuple(_fade(family.is_lfp)),
        end_fade=(0, 0, 0, 0, 0, 0.1, 0.35, 0.7, 1),
        difference=tuple(_LFP_DIFFERENCE if family.is_lfp else _DIFFERENCE_PER_RMS * difference),
        doubt=tuple(2 * doubt * (_LFP_DOUBT_SHARE if family.is_lfp else 1)),
        start=_START,
        start_doubt=_START_DOUBT._replace(
            end=float(np.hypot(_END_DOUBT, _END_DOUBT_PER_SHIFT * farthest_shift)),
        ),
        drift=_DRIFT,
        resting_doubt_v=0.02,
        size=1,
        size_doubt=0.04,
        wear=0.063,
        wear_doubt=0.05,
        wear_growth=2.2,
        fade_growth=4.5,
        drift_growth=0,
        end_fade_growth=4.5,
        fade_drift=0.0041,
        end_fade_drift=0.0041,
        knot_drift=0.0018,
    )
