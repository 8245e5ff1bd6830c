"""A cell's log and a set of aged cells, as the rest of the package sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PackVoltages:
    """The cell voltages of a series pack's log. NaN is "no reading"."""

    names: tuple[str, ...]
    cells_v: Floats
    """Rows by `names`."""
    extremes: bool
    """The columns are "highest" and "lowest", whichever cells those were in each row."""
    total_v: Floats | None

    @property
    def highest_v(self) -> Floats:
        """The highest cell voltage in each row."""
        return self.cells_v[:, 0] if self.extremes else np.fmax.reduce(self.cells_v, axis=1)

    @property
    def lowest_v(self) -> Floats:
        """The lowest cell voltage in each row."""
        return self.cells_v[:, -1] if self.extremes else np.fmin.reduce(self.cells_v, axis=1)


@dataclass(frozen=True)
class Log:
    """Samples of one cell, in time order. NaN is "no reading"; time is never NaN."""

    name: str
    time_s: Floats
    voltage_v: Floats
    current_a: Floats
    """Positive charges."""
    temperature_c: Floats | None = None
    cycle: NDArray[np.int64] | None = None
    pack: PackVoltages | None = None
    soc_pct: Floats | None = None
    """The BMS's own state of charge. Training may use it; estimating never does."""

    def cells(self) -> list["Log"]:
        """A log for each cell column of a pack; for one cell, just this log."""
        if self.pack is None:
            return [self]
        return [
            replace(self, name=f"{self.name}:{name}", voltage_v=volts, pack=None)
            for name, volts in zip(self.pack.names, self.pack.cells_v.T, strict=True)
        ]


@dataclass(frozen=True)
class AgedCell:
    """A log with measured capacities.

    Label `k` is the truth for a charge that ends within `label_from_s[k]..label_to_s[k]`,
    both included. The spans are in time order and do not overlap.
    """

    name: str
    log: Log
    rated_ah: float
    ambient_c: float | None
    label_cycle: NDArray[np.int64]
    label_from_s: Floats
    label_to_s: Floats
    capacity_ah: Floats
    left_out: tuple[tuple[int, str], ...] = ()
    """Each cycle that has no label, and why."""
    empty_v: float | None = None
    """The cut-off to which the capacities were counted, if that is known."""


@dataclass(frozen=True)
class Dataset:
    """Aged cells with their logs and measured capacities, as `read_dataset` finds them."""

    folder: Path
    cells: tuple[AgedCell, ...]
    label_source: str
    """"capacity.csv" or "full discharges in the logs"."""
    sha256: dict[str, str]
    """Of every file read, by its name relative to `folder`."""
    description: str = ""
    """The text of the folder's optional `source.txt`: who measured or simulated the cells."""


def pack_of(cells: Sequence[Log]) -> PackVoltages:
    """From each cell's own log, all on one clock."""
    cells_v = np.column_stack([cell.voltage_v for cell in cells])
    return PackVoltages(tuple(cell.name for cell in cells), cells_v, False, None)


def rows_of(log: Log, rows: NDArray[np.bool_] | NDArray[np.int64] | slice) -> Log:
    """These rows of one cell's log."""
    columns = {name: v[rows] for name, v in vars(log).items() if isinstance(v, np.ndarray)}
    return replace(log, **columns)  # type: ignore[arg-type]
