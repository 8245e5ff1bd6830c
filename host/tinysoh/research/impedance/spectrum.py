"""One sweep of impedance over frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats

Complexes = NDArray[np.complex128]
# Analysers round their frequencies, so a sweep may end just short of where another did.
_REACH_DECADES = 0.03


@dataclass(frozen=True)
class Spectrum:
    cycle: int
    frequency_hz: Floats
    """Falling."""
    impedance_ohm: Complexes
    """A capacitance has a negative imaginary part."""

    def at(self, frequency_hz: Floats) -> Complexes:
        """Interpolated over log frequency; NaN outside the sweep."""
        known, wanted = np.log10(self.frequency_hz[::-1]), np.log10(frequency_hz)
        inside = (wanted >= known[0] - _REACH_DECADES) & (wanted <= known[-1] + _REACH_DECADES)
        found = np.interp(wanted, known, self.impedance_ohm[::-1])
        return np.where(inside, found, complex(np.nan, np.nan))
