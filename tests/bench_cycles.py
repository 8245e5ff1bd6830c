"""A hobbyist's tests of one simulated cell, of any chemistry, whose true capacity is known."""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.logs.log import Log
from tools.products.case import Datasheet
from tools.products.simulated.electrodes import resting_curve_v

RATED_AH = 3.0
_STEP_S, _LAG_S = 20.0, 200.0


@dataclass(frozen=True)
class Cell:
    resting_v: tuple[float, ...]
    """At even steps from empty to full."""
    soh: float = 1.0
    volts_per_c: float = 0.08

    def worn_to(self, soh):
        return replace(self, soh=soh)


def _published(chemistry, full_v, empty_v):
    return Cell(tuple(resting_curve_v(Datasheet(chemistry, RATED_AH, full_v, empty_v, 0), 201)))


NMC = _published("nmc", 4.2, 2.6)
LFP = _published("lfp", 3.65, 2.4)
SODIUM = Cell((1.5, 2.15, 2.45, 2.65, 2.8, 2.9, 3.0, 3.2, 3.4, 3.55, 3.7, 3.85, 4.0))
LTO = Cell((1.5, 2.08, 2.14, 2.18, 2.21, 2.24, 2.26, 2.29, 2.33, 2.38, 2.44, 2.52, 2.75))
HIGH_VOLTAGE = Cell((3.5, 4.1, 4.55, 4.62, 4.65, 4.67, 4.7, 4.72, 4.74, 4.76, 4.9))


class Bench:
    """Each call adds a step to the log. Currents are in C."""

    def __init__(self, cell, soc):
        self.cell, self.soc, self.lagged_c, self.rows = cell, soc, 0.0, []

    def _volts(self, rate_c):
        curve_v = np.array(self.cell.resting_v)
        at = self.soc * (len(curve_v) - 1)
        low = int(np.clip(at, 0, len(curve_v) - 2))
        resting_v = curve_v[low] + (at - low) * (curve_v[low + 1] - curve_v[low])
        return resting_v + self.cell.volts_per_c * (rate_c + self.lagged_c) / 2

    def _step(self, rate_c, held_v=None):
        self.soc += rate_c * _STEP_S / 3600 / self.cell.soh
        self.lagged_c += (rate_c - self.lagged_c) * _STEP_S / _LAG_S
        self.rows.append((held_v or self._volts(rate_c), rate_c))

    def rest(self, minutes=20):
        for _ in range(round(60 * minutes / _STEP_S)):
            self._step(0.0)
        return self

    def discharge(self, to_v=0.0, to_soc=-1.0, rates_c=(0.5,)):
        for rate_c in np.resize(rates_c, 100_000):
            self._step(-rate_c)
            if self.rows[-1][0] <= to_v or self.soc <= to_soc:
                return self
        raise AssertionError("the discharge never ends")

    def charge(self, to_v, rate_c=0.5, taper_c=0.05):
        """With `taper_c` at `rate_c`, there is no constant-voltage stage."""
        while self._volts(rate_c) < to_v:
            self._step(rate_c)
        self.rows[-1] = (to_v, rate_c)
        while rate_c > taper_c:
            rate_c *= 0.9
            while self._volts(rate_c) < to_v:
                self._step(rate_c, to_v)
        return self

    def row(self, rate_c):
        self._step(rate_c)
        return self

    def depth_since_full(self):
        """The true charge drawn since the cell was fullest, as a share of the rating."""
        level = np.cumsum([rate_c for _, rate_c in self.rows]) * _STEP_S / 3600
        return level.max() - level[-1]

    def log(self):
        volts, rate_c = np.array(self.rows).T
        return Log("bench", _STEP_S * np.arange(len(volts)), volts.round(3), RATED_AH * rate_c)

    def write(self, path, celsius=None):
        log = self.log()
        columns = {
            "Time / s": log.time_s,
            "Voltage / V": log.voltage_v,
            "Current / A": log.current_a,
        }
        if celsius is not None:
            columns["Temperature / degC"] = np.full(len(log.time_s), celsius)
        rows = np.column_stack(list(columns.values()))
        np.savetxt(path, rows, "%.4f", ",", header=",".join(columns), comments="")
        return path


def whole_cycle(cell, full_v=4.2, empty_v=2.8, **charger):
    """Empty, charge, discharge."""
    bench = Bench(cell, 0.3).discharge(empty_v).rest().charge(full_v, **charger).rest()
    return bench.discharge(empty_v).rest()


def partial_cycle(cell=NMC, to_soc=0.35):
    return Bench(cell, 0.99).rest().discharge(to_soc=to_soc).rest().charge(4.2).rest()
