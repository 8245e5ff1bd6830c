"""The diffusion tail's features, after Sun et al. 2022 (doi 10.19783/j.cnki.pspc.226001)."""

from collections.abc import Sequence

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.research.impedance.spectrum import Spectrum

NAMES = ("warburg_factor", "plds", "plds_residue", "real_at_set_ohm", "minus_imag_at_set_ohm")
_ORIGIN_HZ = 2.0
_TAIL_SLOPE = 0.5
# Each cycle is decomposed afresh, so the cost of a life is bounded by a window.
_EMD_CYCLES = 100
_EMD_SIFTS = 3


def tail_features(spectrum: Spectrum) -> tuple[float, float, float]:
    """The Warburg factor, and Re and -Im where the tail begins. NaN without a tail."""
    slow = spectrum.frequency_hz < _ORIGIN_HZ
    hertz, ohms = spectrum.frequency_hz[slow], spectrum.impedance_ohm[slow]
    moved = (ohms - spectrum.at(np.array([_ORIGIN_HZ]))).conj()
    steps = np.diff(moved)
    steep = np.flatnonzero((steps.real > 0) & (steps.imag > _TAIL_SLOPE * steps.real))
    if not len(steep):
        return np.nan, np.nan, np.nan
    start = steep[0]
    tail = moved[start:]
    alpha = 2 * np.arctan(np.polyfit(tail.real, tail.imag, 1)[0]) / np.pi
    # The paper gives a factor for each frequency, and does not say which is used.
    factor = np.mean(np.abs(tail) * (2 * np.pi * hertz[start:]) ** alpha)
    return float(factor), float(ohms[start].real), float(-ohms[start].imag)


def causal_residue(series: Floats) -> Floats:
    """At each point, the end of the trend that EMD leaves of the series up to that point."""
    from PyEMD import EMD

    decomposition = EMD(FIXE=_EMD_SIFTS)
    residue = np.array(series)
    for end in range(4, len(series)):
        decomposition.emd(series[max(0, end + 1 - _EMD_CYCLES) : end + 1])
        residue[end] = decomposition.get_imfs_and_trend()[1][-1]
    return residue


def diffusion_features(spectra: Sequence[Spectrum]) -> Floats:
    """A row of NAMES for each spectrum of one cell, from it and those before it."""
    factor, real, minus_imag = np.array([tail_features(s) for s in spectra]).T
    known = factor > 0
    plds, residue = np.full((2, len(spectra)), np.nan)
    plds[known] = (factor[known][:1] / factor[known]) ** 2
    residue[known] = causal_residue(plds[known])
    return np.column_stack([factor, plds, residue, real, minus_imag])
