"""Resting curves from published fits of half-cell potentials, independent of any profile.

Graphite and NMC811 are from Chen et al. 2020, J. Electrochem. Soc. 167:080534. LFP is from Afshar,
Morris and Khajepour 2017, arXiv:1709.03970. LCO is from Newman's Dualfoil, measured by Garcia and
fitted by Thomas. The coefficients are as PyBaMM gives them. The electrodes' sizes and the
hysteresis are typical values.
"""

from dataclasses import dataclass

import numpy as np

from tinysoh.logs.log import Floats
from tools.products.case import Datasheet

_FILLED = np.linspace(0, 1, 2001)

GRAPHITE_V = (
    0.2482
    + 1.9793 * np.exp(-39.3631 * _FILLED)
    - 0.0909 * np.tanh(29.8538 * (_FILLED - 0.1234))
    - 0.04478 * np.tanh(14.9159 * (_FILLED - 0.2769))
    - 0.0205 * np.tanh(30.4444 * (_FILLED - 0.6103))
)
_NMC811_V = (
    4.4875
    - 0.809 * _FILLED
    - 0.0428 * np.tanh(18.5138 * (_FILLED - 0.5542))
    - 17.7326 * np.tanh(15.789 * (_FILLED - 0.3117))
    + 17.5842 * np.tanh(15.9308 * (_FILLED - 0.312))
)
_LFP_V = (
    3.4077 - 0.020269 * _FILLED + 0.5 * np.exp(-150 * _FILLED) - 0.9 * np.exp(-30 * (1 - _FILLED))
)
_LCO_FILLED = 1.062 * _FILLED
_LCO_V = (
    2.16216
    + 0.07645 * np.tanh(30.834 - 54.4806 * _LCO_FILLED)
    + 2.1581 * np.tanh(52.294 - 50.294 * _LCO_FILLED)
    - 0.14169 * np.tanh(11.0923 - 19.8543 * _LCO_FILLED)
    + 0.2051 * np.tanh(1.4684 - 5.4888 * _LCO_FILLED)
    + 0.2531 * np.tanh((0.56478 - _LCO_FILLED) / 0.1316)
    - 0.02167 * np.tanh((_LCO_FILLED - 0.525) / 0.006)
)


@dataclass(frozen=True)
class Electrodes:
    """A new cell. Amounts are multiples of the lithium that its graphite could hold."""

    positive_v: Floats
    positive: float
    lithium: float
    hysteresis_v: float

    def resting_v(self, charge: Floats) -> Floats:
        positive_v = np.interp((self.lithium - charge) / self.positive, _FILLED, self.positive_v)
        return np.asarray(positive_v - np.interp(charge, _FILLED, GRAPHITE_V))

    def window(self, datasheet: Datasheet) -> tuple[float, float]:
        """The charge at which it rests at the cut-off, and at the charge voltage."""
        rising_v = np.maximum.accumulate(self.resting_v(_FILLED))
        empty, full = np.interp((datasheet.empty_v, datasheet.full_v), rising_v, _FILLED)
        return float(empty), float(full)


_NMC = Electrodes(_NMC811_V, positive=1.5, lithium=1.305, hysteresis_v=0.004)
ELECTRODES = {
    "lfp": Electrodes(_LFP_V, positive=0.95, lithium=0.85, hysteresis_v=0.012),
    "nmc": _NMC,
    # The nearest of the three: both are rich in nickel.
    "nca": _NMC,
    "lco": Electrodes(_LCO_V, positive=1.9, lithium=1.74, hysteresis_v=0.003),
}


def resting_curve_v(datasheet: Datasheet, points: int = 41) -> Floats:
    """A new simulated cell's, at even steps from empty to full."""
    electrodes = ELECTRODES[datasheet.chemistry]
    return electrodes.resting_v(np.linspace(*electrodes.window(datasheet), points))
