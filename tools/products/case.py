"""A battery's log, what its maker would know of it, and the truth.

Capacity is what the string gives from where its charger stops to its lowest cell at the cut-off,
at 25 degC and a usual load: its mean discharge current, at most 0.5C. For a real cell it is what
the data set's own test gave, at that test's current. SOH is capacity over rated, and state of
charge is the share of the capacity that is left.
"""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats, Log

Chemistry = Literal["lfp", "nmc", "nca", "lco"]
Rows = NDArray[np.int64]

GROUPS = ("simulated", "uncut", "deep", "daily", "shallow", "charge only")
_TRUTH_POINTS = 2000
_LONGEST_WEIGHED_STEP_S = 1800.0


@dataclass(frozen=True)
class Datasheet:
    """Voltages are a cell's."""

    chemistry: Chemistry
    rated_ah: float
    full_v: float
    empty_v: float
    taper_a: float
    """The current at which the charger stops; without a CV stage, its whole current."""


@dataclass(frozen=True)
class Truth:
    """At some of the log's samples. NaN is unknown."""

    rows: Rows
    """Of the log."""
    time_s: Floats
    soc_pct: Floats
    soh_pct: Floats
    imbalance_ah: Floats
    """The smallest cell's capacity less the string's."""


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    datasheet: Datasheet
    log: Log
    """As the product's own sensors read it. Time rises strictly, in whole milliseconds."""
    truth: Truth
    weakest_cell: int | None = None
    """The cell of a simulated pack with the least capacity at the end, counted from 0."""
    cell_type: str | None = None
    """The real data set that it came from, which a fair profile leaves out."""


def thinned_truth(
    time_s: Floats, soc_pct: Floats, soh_pct: Floats, imbalance_ah: Floats | None = None
) -> Truth:
    """From a value at every sample. Spread evenly over time, except that silences count little."""
    awake_s = np.cumsum(np.minimum(np.diff(time_s, prepend=time_s[0]), _LONGEST_WEIGHED_STEP_S))
    rows = np.unique(np.searchsorted(awake_s, np.linspace(0, awake_s[-1], _TRUTH_POINTS)))
    return Truth(
        rows,
        time_s[rows],
        np.clip(soc_pct[rows], 0, 100),
        soh_pct[rows],
        np.full(len(rows), np.nan) if imbalance_ah is None else imbalance_ah[rows],
    )


def random_for(name: str, seed: int) -> np.random.Generator:
    """Mixes in the name, so that one seed does not give every case the same sensor."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])
