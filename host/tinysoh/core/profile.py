"""What the gauge knows of a chemistry, as shared/src/model_layout.h lays it out."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from tinysoh.core._native import lib
from tinysoh.errors import TinysohError

_ONE: int = 2**lib.PROFILE_BITS

POINT_PLACES = np.array(list(lib.tinysoh_point_places)) / _ONE
"""Where the resting curve has its points, from 0 for full to 1 for empty."""
KNOT_PLACES = np.array(list(lib.tinysoh_knot_places)) / _ONE
CHEMISTRIES = ("lfp", "nmc", "nca", "lco", "li-ion")


@dataclass(frozen=True)
class Profile:
    """In stored order. `fade`, `difference` and `doubt` have a value for each of KNOT_PLACES."""

    full_v: float
    taper_c: float
    empty_v: float
    usual_full_v: tuple[float, ...]
    usual_empty_v: tuple[float, ...]
    resting_v: tuple[float, ...]
    fade: tuple[float, ...]
    difference: tuple[float, ...]
    doubt: tuple[float, ...]
    end_doubt: float

    def words(self) -> list[int]:
        """Signed."""
        return [round(value * _ONE) for value in np.hstack(astuple(self))]

    @classmethod
    def from_words(cls, words: Sequence[int]) -> "Profile":
        """They may be signed, or unsigned as in a table."""
        values = (np.array(words).astype(np.int16) / _ONE).tolist()

        def part(start: int, end: int) -> tuple[float, ...]:
            return tuple(values[start:end])

        return cls(
            values[lib.PROFILE_FULL],
            values[lib.PROFILE_TAPER],
            values[lib.PROFILE_EMPTY],
            part(lib.PROFILE_FULL_RANGE, lib.PROFILE_EMPTY_RANGE),
            part(lib.PROFILE_EMPTY_RANGE, lib.PROFILE_VOLTAGES),
            part(lib.PROFILE_VOLTAGES, lib.PROFILE_FADE),
            part(lib.PROFILE_FADE, lib.PROFILE_DIFFERENCE),
            part(lib.PROFILE_DIFFERENCE, lib.PROFILE_DOUBT),
            part(lib.PROFILE_DOUBT, lib.PROFILE_END_DOUBT),
            values[lib.PROFILE_END_DOUBT],
        )


def built_in(chemistry: str) -> Profile:
    """The C library's own constant."""
    if chemistry not in CHEMISTRIES:
        raise TinysohError(f"the chemistry is {chemistry!r}, not one of {', '.join(CHEMISTRIES)}")
    return Profile.from_words(list(getattr(lib, f"tinysoh_{chemistry.replace('-', '_')}").words))
