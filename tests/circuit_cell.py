"""A simulated cell with a knee and a CV stage, whose capacity and resistance can change at will."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from tests.trained import per_cell_training
from tinysoh import train
from tinysoh.logs.log import AgedCell, Dataset, Log

RATED_AH = 3.0
STEP_S = 30.0
_LEVELS = [-0.05, 0, 0.01, 0.03, 0.07, 0.15, 0.3, 0.4, 0.55, 0.65, 0.75, 0.9, 0.97, 0.99, 1, 1.02]
_RESTING_V = {
    "nmc": [
        1.5,
        2.8,
        3.0,
        3.2,
        3.37,
        3.48,
        3.6,
        3.66,
        3.79,
        3.88,
        3.97,
        4.09,
        4.16,
        4.19,
        4.2,
        4.3,
    ],
    "lfp": [
        1.5,
        2.6,
        2.8,
        3.0,
        3.17,
        3.215,
        3.27,
        3.285,
        3.29,
        3.3,
        3.328,
        3.333,
        3.34,
        3.4,
        3.55,
        4,
    ],
}
_RATE_C = {"nmc": 0.5, "lfp": 0.2}
_TAPER_C = 0.04


@dataclass
class CircuitCell:
    chemistry: str = "nmc"
    soh: float = 1.0
    level: float = 0.5
    volts_per_c: float = 0.08
    celsius: float = 25.0
    rows: list[tuple[float, float, float]] = field(default_factory=list)
    lagging_c: float = 0.0

    @property
    def time_s(self):
        return STEP_S * len(self.rows)

    def _voltage_v(self, rate_c):
        level = self.level + rate_c * STEP_S / 3600 / self.soh
        resting_v = np.interp(level, _LEVELS, _RESTING_V[self.chemistry])
        return resting_v + self.volts_per_c * (rate_c + self.lagging_c / 2)

    def _step(self, rate_c):
        self.rows.append((self._voltage_v(rate_c), rate_c * RATED_AH, self.celsius))
        self.level += rate_c * STEP_S / 3600 / self.soh
        self.lagging_c += (rate_c - self.lagging_c) * STEP_S / 260

    def rest(self, hours=0.5, drain_c=0.0):
        for _ in range(round(hours * 3600 / STEP_S)):
            self._step(-drain_c)
        return self

    def charge(self):
        """CC, CV and a rest."""
        full_v, rate_c = _RESTING_V[self.chemistry][-2], _RATE_C[self.chemistry]
        while rate_c > _TAPER_C:
            while self._voltage_v(rate_c) > full_v and rate_c > _TAPER_C:
                rate_c *= 0.995
            self._step(rate_c)
        return self.rest()

    def discharge(self, to_level=-1.0, loads=(1.0,)):
        """Down to a level or to the cut-off, and a rest. `loads` are shares of the usual one."""
        empty_v = _RESTING_V[self.chemistry][1]
        while self.level > to_level:
            self._step(-_RATE_C[self.chemistry] * loads[len(self.rows) // 17 % len(loads)])
            if self.rows[-1][0] < empty_v:
                break
        return self.rest()

    def cycles(self, count, to_level=-1.0, loads=(1.0,)):
        for _ in range(count):
            self.charge().discharge(to_level, loads)
        return self

    def log(self, has_temperature=False):
        voltage_v, current_a, celsius = np.array(self.rows).T
        time_s = STEP_S * np.arange(len(self.rows))
        return Log("cell", time_s, voltage_v, current_a, celsius if has_temperature else None)


def aged_cell(name, soh, chemistry="nmc"):
    """A charge from empty and a full discharge for each of `soh`."""
    cell, edges_s = CircuitCell(chemistry, level=0.0), [0.0]
    for cell.soh in soh:
        edges_s.append(cell.rest().cycles(1).time_s)
    return AgedCell(
        name=name,
        log=cell.log(),
        rated_ah=RATED_AH,
        ambient_c=None,
        label_cycle=np.arange(1, len(soh) + 1),
        label_from_s=np.array(edges_s[:-1]) + 1,
        label_to_s=np.array(edges_s[1:]),
        capacity_ah=0.99 * RATED_AH * np.asarray(soh),
    )


def _dataset(cells):
    return Dataset(Path("circuit"), tuple(cells), "capacity.csv", {})


def model_of(cells):
    """Of the per-cell methods alone."""
    return per_cell_training(_dataset(cells)).model


@cache
def day_model(chemistry="nmc"):
    """Of a new cell, whose temperature was not logged."""
    return train(_dataset([aged_cell("new", [1.0, 1.0], chemistry)]))


@cache
def campaign_model():
    return model_of(aged_cell(f"c{n}", np.linspace(1, 0.75 + 0.01 * n, 8)) for n in range(3))
