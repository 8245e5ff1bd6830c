"""The real data sets, each with the datasheet that a product would give its gauge."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from tinysoh import Dataset, TinysohWarning, read_dataset
from tinysoh.logs.log import AgedCell
from tools.products.case import Chemistry, Datasheet


def _sheet(
    chemistry: Chemistry, rated_ah: float, full_v: float, empty_v: float, taper_c: float
) -> Datasheet:
    return Datasheet(chemistry, rated_ah, full_v, empty_v, taper_c * rated_ah)


@dataclass(frozen=True)
class Life:
    """A cell that was cycled from full to its cut-off."""

    data_set: str
    cell: str
    datasheet: Datasheet
    least_soh_pct: float = 70.0


@dataclass(frozen=True)
class Uncut:
    """A cell whose own use was varied enough."""

    data_set: str
    datasheet: Datasheet
    unlabelled_tests: tuple[int, ...]
    """Cycles that empty it as gently as a capacity test, and would give the answer away too."""


LIVES = (
    *(
        Life("tongji", f"nca{number}", _sheet("nca", 3.5, 4.2, 2.65, 0.05))
        for number in (1, 2, 3, 4, 5, 7, 8, 9)
    ),
    *(Life("calce", f"CS2_{n}", _sheet("lco", 1.1, 4.2, 2.7, 0.045)) for n in (35, 36, 37)),
    *(
        Life("nasa", cell, _sheet("lco", 2.0, 4.2, empty_v, 0.01), least_soh_pct=60.0)
        for cell, empty_v in (("B0005", 2.7), ("B0006", 2.5), ("B0007", 2.2))
    ),
    *(Life("kim-random", f"kim-{n}", _sheet("nca", 3.25, 4.2, 2.65, 0.03)) for n in "ABCEFH"),
    *(Life("arts-30q", f"30q-{n}", _sheet("nca", 3.0, 4.2, 2.5, 0.05)) for n in "ABC"),
    Life("k2-lfp", "K2_016", _sheet("lfp", 2.6, 4.1, 2.0, 0.03), least_soh_pct=50.0),
)
_PULSE_TESTS, _SLOW_DISCHARGE = tuple(range(2, 419, 52)), (33,)
UNCUT = (
    Uncut("nasa-rw", _sheet("lco", 2.1, 4.2, 3.2, 0.005), _PULSE_TESTS),
    Uncut("panasonic-drive", _sheet("nca", 2.9, 4.2, 2.5, 0.017), _SLOW_DISCHARGE),
)
HG2 = _sheet("nmc", 3.0, 4.2, 2.8, 0.017)
FLAT_LFP = _sheet("lfp", 1.2, 3.6, 2.5, 0.05)


@lru_cache(maxsize=1)
def read_set(folder: Path) -> Dataset:
    with warnings.catch_warnings():
        # They tell of rows without a reading, which are dropped.
        warnings.simplefilter("ignore", TinysohWarning)
        return read_dataset(folder)


def read_cells(data: Path, data_set: str) -> dict[str, AgedCell]:
    return {cell.name: cell for cell in read_set(data / data_set).cells}
