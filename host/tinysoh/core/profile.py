"""What the gauge knows of a chemistry, as shared/src/model_layout.h lays it out."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tinysoh.core._native import lib
from tinysoh.errors import TinysohError

_ONE: int = 2**lib.PROFILE_BITS
_SMALL: int = lib.GAUGE_SMALL

POINT_PLACES = np.array(list(lib.tinysoh_point_places)) / _ONE
"""Where the resting curve has its points, from 0 for full to 1 for empty."""
KNOT_PLACES = np.array(list(lib.tinysoh_knot_places)) / _ONE
CHEMISTRIES = ("lfp", "nmc", "nca", "lco", "li-ion")


class States(NamedTuple):
    """The filter's states before the knots, as shared/src/gauge_filter.h explains them."""

    depth: float
    offset_c: float
    zero_c: float
    volts_per_c: float
    lead: float
    end: float
    fade_rate: float
    curve_v: float


STATE_SCALES = np.array(States(1, _SMALL, _SMALL, 1, 1, 1, _SMALL, _SMALL))
"""How many times too large the filter keeps each."""


@dataclass(frozen=True)
class Profile:
    """In stored order. shared/src/model_layout.h says what each field holds."""

    full_v: float
    taper_c: float
    empty_v: float
    usual_full_v: tuple[float, ...]
    usual_empty_v: tuple[float, ...]
    resting_v: tuple[float, ...]
    fade: tuple[float, ...]
    end_fade: tuple[float, ...]
    difference: tuple[float, ...]
    doubt: tuple[float, ...]
    start: States
    start_doubt: States
    drift: States
    resting_doubt_v: float
    size: float
    size_doubt: float
    wear: float
    wear_doubt: float
    wear_growth: float
    fade_growth: float
    drift_growth: float
    end_fade_growth: float
    fade_drift: float
    end_fade_drift: float
    knot_drift: float

    def words(self) -> list[int]:
        """Signed."""
        words = np.rint(np.hstack(astuple(self)) * _SCALES)
        return [int(word) for word in words.clip(-(2**15), 2**15 - 1)]

    @classmethod
    def from_words(cls, words: Sequence[int]) -> "Profile":
        """They may be signed, or unsigned as in a table."""
        values = iter((np.array(words[: len(_SCALES)]).astype(np.int16) / _SCALES).tolist())
        parts: list[Any] = []
        for field in fields(cls):
            if field.type is States:
                parts.append(States(*islice(values, lib.PROFILE_STATES)))
            elif field.type is float:
                parts.append(next(values))
            else:
                parts.append(tuple(islice(values, _LENGTHS.get(field.name, lib.PROFILE_KNOTS))))
        return cls(*parts)


_LENGTHS = {"usual_full_v": 2, "usual_empty_v": 2, "resting_v": lib.PROFILE_POINTS}
_SCALES = np.full(lib.PROFILE_WORDS, float(_ONE))
_SCALES[lib.PROFILE_DRIFTS : lib.PROFILE_RESTING_DOUBT] = 2**lib.PROFILE_DRIFT_BITS
_SCALES[lib.PROFILE_FADE_DRIFT :] = 2**lib.PROFILE_DRIFT_BITS
_SCALES[lib.PROFILE_STARTS : lib.PROFILE_RESTING_DOUBT] *= np.tile(STATE_SCALES, 3)


def still_falling(resting_v: ArrayLike) -> tuple[float, ...]:
    """A curve that never rises, lowered so that it falls at every point once it is rounded."""
    steps_v = 2 * np.arange(lib.PROFILE_POINTS) / _ONE
    return tuple((np.minimum.accumulate(np.asarray(resting_v) + steps_v) - steps_v).tolist())


def built_in(chemistry: str) -> Profile:
    """The C library's own constant."""
    if chemistry not in CHEMISTRIES:
        raise TinysohError(f"the chemistry is {chemistry!r}, not one of {', '.join(CHEMISTRIES)}")
    return Profile.from_words(list(getattr(lib, f"tinysoh_{chemistry.replace('-', '_')}").words))
