"""Profiles to start from for chemistries that have no built-in one.

They are rough outlines, not measurements: enough to recognise a log and to start its fit, and
doubtful enough that the log decides the curve.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile, built_in

OTHER = "other"
_PLACES = (0, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1)
_OUTLINES_V = {
    "sodium-ion": (4.0, 3.95, 3.85, 3.5, 3.1, 2.8, 2.35, 1.95, 1.6),
    "lto": (2.7, 2.6, 2.5, 2.37, 2.28, 2.21, 2.12, 2.0, 1.6),
}
_USUAL_FULL_V = {"sodium-ion": (3.6, 4.15), "lto": (2.5, 2.95)}
_ANY_OUTLINE = np.array([1, 0.94, 0.87, 0.74, 0.62, 0.52, 0.38, 0.22, 0])
_DOUBT = 0.06
_USUAL_FULL, _USUAL_EMPTY = (-0.2, 0.15), (-0.15, 0.35)  # about each end, over the whole fall

SKETCHED = tuple(_OUTLINES_V)


def _sketch(outline_v: tuple[float, ...]) -> Profile:
    top_v, bottom_v = outline_v[0], outline_v[-1]
    fall_v, usual = top_v - bottom_v, built_in("li-ion")
    return replace(
        usual,
        full_v=top_v,
        empty_v=bottom_v,
        usual_full_v=tuple(top_v + share * fall_v for share in _USUAL_FULL),
        usual_empty_v=tuple(bottom_v + share * fall_v for share in _USUAL_EMPTY),
        resting_v=tuple(PchipInterpolator(_PLACES, outline_v)(POINT_PLACES).tolist()),
        difference=tuple(4 * _DOUBT * np.sin(np.pi * KNOT_PLACES)),
        doubt=(_DOUBT,) * len(KNOT_PLACES),
        start_doubt=usual.start_doubt._replace(curve_v=0.03),
    )


def sketch(chemistry: str) -> Profile:
    """Of one of SKETCHED."""
    return replace(_sketch(_OUTLINES_V[chemistry]), usual_full_v=_USUAL_FULL_V[chemistry])


def sketch_between(top_v: float, bottom_v: float) -> Profile:
    """For a cell like no other: a curve of the usual shape between these voltages."""
    return _sketch(tuple((bottom_v + (top_v - bottom_v) * _ANY_OUTLINE).tolist()))
