"""A row of features for each cycle of each cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats

Rows = NDArray[np.bool_] | NDArray[np.int64]
_PER_ROW = ("cell", "cycle", "time_s", "truth", "values")
_FIRST_CYCLES = 3
SOH_ESTIMATE = "soh_estimate"
"""The feature that a second round of learning gets from the first."""


@dataclass(frozen=True)
class Cycles:
    """Each cell's rows are in the order of its life. NaN is missing."""

    source: Path
    cell: NDArray[np.str_]
    cycle: Floats
    """The cell's age, in whatever the source counts."""
    time_s: Floats
    truth: Floats
    names: tuple[str, ...]
    values: Floats
    unit: str = "pct"
    """Of `truth`: "pct" for SOH, or "ah" where no rated capacity is known."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What it takes to get the same features from another file. Kept in the model."""
    sha256: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: Rows) -> "Cycles":
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_ROW})

    @staticmethod
    def join(parts: Sequence["Cycles"]) -> "Cycles":
        rows: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_ROW
        }
        return replace(parts[0], **rows)

    @property
    def cells(self) -> list[str]:
        return list(dict.fromkeys(self.cell.tolist()))

    @property
    def cell_index(self) -> NDArray[np.int64]:
        return np.unique(self.cell, return_inverse=True)[1]

    @property
    def complete(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self.values).sum(axis=1) == 0)

    def labelled(self) -> "Cycles":
        """The rows that a learner can use."""
        return self[self.complete & ~np.isnan(self.truth)]

    def labelled_frame(self) -> pl.DataFrame:
        """The cycles with a label, as a ready table."""
        rows = self[~np.isnan(self.truth)]
        whole = (rows.cycle == rows.cycle.round()).all()
        columns = {
            "cell": rows.cell,
            "cycle": rows.cycle.astype(int) if whole else rows.cycle,
            "soh_pct" if self.unit == "pct" else "capacity_ah": rows.truth,
            **dict(zip(self.names, rows.values.T, strict=True)),
        }
        return pl.DataFrame(columns, nan_to_null=True)

    def lives(self) -> Iterator[NDArray[np.int64]]:
        """The rows of each cell."""
        return (np.flatnonzero(self.cell == name) for name in self.cells)

    def select(self, names: Sequence[str]) -> "Cycles":
        if absent := [name for name in names if name not in self.names]:
            raise TinysohError(f"{self.source}: it has no feature {absent[0]!r}")
        columns = [self.names.index(name) for name in names]
        return replace(self, names=tuple(names), values=self.values[:, columns])

    def adding(self, features: Mapping[str, Floats]) -> "Cycles":
        values = np.column_stack([self.values, *features.values()])
        return replace(self, names=(*self.names, *features), values=values)

    def with_changes(self) -> "Cycles":
        """Adds each feature's change since the cell's first cycles, or those seen so far."""
        changes = np.full_like(self.values, np.nan)
        for rows in self.lives():
            values = self.values[rows]
            early = ~np.isnan(values) & (np.cumsum(~np.isnan(values), axis=0) <= _FIRST_CYCLES)
            total = np.cumsum(np.where(early, values, 0), axis=0)
            changes[rows] = values - total / np.maximum(np.cumsum(early, axis=0), 1)
        return self.adding({f"change_{n}": c for n, c in zip(self.names, changes.T, strict=True)})
