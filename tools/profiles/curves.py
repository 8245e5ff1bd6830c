"""The resting curve of each measured type of cell, at the places that a profile stores."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from tinysoh.core.profile import POINT_PLACES
from tinysoh.logs.log import Floats

_LONGEST_STEP_S = 900
_DISCHARGING_C, _CHARGING_C = -0.02, 0.005


@dataclass(frozen=True)
class Source:
    """One cycle of a new cell. docs/gauge-design.md credits each set's authors."""

    data_set: str
    cell: str
    cycle: int | None
    rated_ah: float
    volts_per_c: float | None = None
    """The resistance assumed for a discharge alone. None: the cycle's charge cancels the load."""
    series_cells: int = 1


SOURCES = {
    "tongji": Source("tongji", "nca1", 4, 3.5),
    "kim-random": Source("kim-random", "kim-A", 3, 3.25),
    "arts-30q": Source("arts-30q", "30q-A", 3, 3.0),
    "ncr18650bd": Source("slow-curves", "nca-ncr18650bd", 2, 3.0, 0.15),
    "hg2-drive": Source("slow-curves", "nmc-lg-hg2", 1, 3.0, 0.2),
    "nmc111": Source("slow-curves", "nmc111-pouch-about-energy", 1, 12.5, 0.15),
    "calce": Source("calce", "CS2_35", 3, 1.1),
    "nasa": Source("nasa", "B0007", 3, 2.0),
    "nasa-rw": Source("nasa-rw", "RW26", 1, 2.1, 0.17),
    "leaf-modules": Source("leaf-modules", "leaf-0_3c", None, 65.0, 0.1, series_cells=6),
    "lfp-18650": Source("slow-curves", "lfp-18650-about-energy", 1, 2.0, 0.4),
    "a123-dynamic": Source("a123-dynamic", "a123-P25", None, 2.3),
}
"""By type of cell, which is named after the data set that scores it, if one does."""


@dataclass(frozen=True)
class _Cycle:
    volts: Floats
    rate_c: Floats
    felt_c: Floats
    """The steady rate that would add as much voltage."""
    moved: Floats
    """The charge put in since the row before."""


def _lagged(step_s: Floats, rate_c: Floats, lag_s: float) -> Floats:
    lagged = np.zeros(len(rate_c))
    for row, keep in enumerate(np.exp(-step_s[1:] / lag_s), 1):
        lagged[row] = rate_c[row] + keep * (lagged[row - 1] - rate_c[row])
    return lagged


def _read(data: Path, source: Source) -> _Cycle:
    path = data / source.data_set / f"{source.cell}.bdf.csv.gz"
    names = ["Test Time / s", "Voltage / V", "Current / A", "Cycle Count / 1"]
    rows = pl.read_csv(path, columns=names, infer_schema_length=None).drop_nulls()
    if source.cycle is not None:
        rows = rows.filter(pl.col(names[3]) == source.cycle)
    time_s, volts, amps = (rows[name].to_numpy().astype(float) for name in names[:3])
    step_s, rate_c = np.diff(time_s, prepend=time_s[0]), amps / source.rated_ah
    felt_c = 0.6 * rate_c + 0.2 * (_lagged(step_s, rate_c, 60) + _lagged(step_s, rate_c, 600))
    moved = rate_c * np.minimum(step_s, _LONGEST_STEP_S) / 3600
    return _Cycle(volts / source.series_cells, rate_c, felt_c, moved)


def _leg(cycle: _Cycle, is_charge: bool) -> tuple[Floats, Floats]:
    """The voltage and the felt rate at each place."""
    rows = np.flatnonzero(
        cycle.rate_c > _CHARGING_C if is_charge else cycle.rate_c < _DISCHARGING_C
    )
    share = np.cumsum(cycle.moved[rows]) / cycle.moved[rows].sum()
    if is_charge:
        rows, share = rows[::-1], 1 - share[::-1]
    return (
        np.interp(POINT_PLACES, share, cycle.volts[rows]),
        np.interp(POINT_PLACES, share, cycle.felt_c[rows]),
    )


def _from_steady_loads(cycle: _Cycle, volts_per_c: float | None) -> Floats:
    down_v, down_c = _leg(cycle, is_charge=False)
    if volts_per_c is not None:
        return down_v - volts_per_c * down_c
    up_v, up_c = _leg(cycle, is_charge=True)
    return down_v - (up_v - down_v) / (up_c - down_c) * down_c


def _from_drive_and_charge(cycle: _Cycle) -> Floats:
    """The mean of the two, which cancels hysteresis."""
    drawn = -np.cumsum(cycle.moved)
    end = int(drawn.argmax())
    place = np.maximum.accumulate(drawn[:end]) / drawn[end]
    middle = np.flatnonzero((place > 0.2) & (place < 0.7))
    volts_per_c = np.polyfit(cycle.felt_c[middle], cycle.volts[middle], 1)[0]
    nearest = np.searchsorted((POINT_PLACES[1:] + POINT_PLACES[:-1]) / 2, place)
    unloaded_v = (cycle.volts - volts_per_c * cycle.felt_c)[:end]
    down_v = np.bincount(nearest, unloaded_v) / np.bincount(nearest)
    up = end + np.flatnonzero(cycle.rate_c[end:] > _CHARGING_C)
    left = drawn[up] - drawn[up].min()
    up_place = np.minimum.accumulate(left / (drawn[end] - drawn[up].min()))
    # A steady load adds about twice as much as a drive's pulses do.
    settled_v = (cycle.volts - 2 * volts_per_c * cycle.felt_c)[up]
    return np.asarray((down_v + np.interp(POINT_PLACES, up_place[::-1], settled_v[::-1])) / 2)


@cache
def resting_curve_v(data: Path, cell_type: str) -> Floats:
    source = SOURCES[cell_type]
    cycle = _read(data, source)
    is_drive = source.cycle is None and source.volts_per_c is None
    return (
        _from_drive_and_charge(cycle) if is_drive else _from_steady_loads(cycle, source.volts_per_c)
    )
