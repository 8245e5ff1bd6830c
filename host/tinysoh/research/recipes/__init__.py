"""What a per-cycle recipe is. Adding one takes a module here and a line in `RECIPES`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tinysoh._util.lookup import load
from tinysoh.logs import AgedCell, ReadOptions
from tinysoh.research.ready_table import read_ready_table
from tinysoh.research.table import Cycles
from tinysoh.training.datasets import read_dataset
from tinysoh.training.recipes import find_recipe

Screen = Callable[[Cycles], Sequence[str]]


@dataclass(frozen=True)
class Source:
    cells: Sequence[str]
    features: Callable[[Sequence[str]], Cycles]
    """Of every cell. Whatever must be chosen to get them is chosen from the cells given."""

    @staticmethod
    def of(cycles: Cycles) -> "Source":
        return Source(cycles.cells, lambda _: cycles)


def read_each_cell(
    labelled_cycles: Callable[[Path, AgedCell], Cycles], folder: Path, options: ReadOptions
) -> Source:
    """A data set of logs, for features that need nothing chosen from the training cells."""
    dataset = read_dataset(folder, options)
    cycles = Cycles.join([labelled_cycles(folder, cell) for cell in dataset.cells])
    rated_ah = float(np.median([cell.rated_ah for cell in dataset.cells]))
    return Source.of(replace(cycles, settings={"rated_ah": rated_ah}, sha256=dataset.sha256))


def usable(cycles: Cycles) -> list[str]:
    """The features that vary, and that nine cycles in ten have."""
    known = ~np.isnan(cycles.values)
    return [
        name
        for name, column, rows in zip(cycles.names, cycles.values.T, known.T, strict=True)
        if rows.mean() >= 0.9 and np.ptp(column[rows]) > 0
    ]


@dataclass(frozen=True)
class Method:
    learner: str
    screen: Screen = usable
    """Chooses the features, from the training rows."""
    changes: bool = False
    """Whether each one's change since the cell's first cycles is a feature too."""


@dataclass(frozen=True)
class CycleRecipe:
    name: str
    """Of its rows in `evaluate` and `estimate`."""
    method: Method
    read_folder: Callable[[Path, ReadOptions], Source]
    read_file: Callable[[Path, ReadOptions, Mapping[str, Any]], Cycles]
    """One cell's file, without labels, given the Cycles.settings of training."""
    from_table: Callable[[Cycles], Cycles] | None = None
    """Adds to a ready table the features that can be worked out from it."""
    baselines: Mapping[str, Method] = field(default_factory=dict)
    for_device: Callable[[Cycles, str, float], bytes | None] | None = None
    """From the screened training rows, a learner's name and its half-width, the core's table."""
    with_life: bool = False
    """Whether a second round learns the remaining life."""

    def read_table(self, path: Path, options: ReadOptions, where: Sequence[str] = ()) -> Cycles:
        table = read_ready_table(path, options, where)
        return self.from_table(table) if self.from_table else table


def cycle_recipe(name: str) -> CycleRecipe:
    recipe: CycleRecipe = load(__name__, find_recipe(name).per_cycle)
    return recipe
