"""Yue et al. 2023: features of a whole cycle, and an entropy-weighted ensemble of networks."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tinysoh.logs import AgedCell, ReadOptions, read_log
from tinysoh.research.recipes import CycleRecipe, Method, read_each_cell, usable
from tinysoh.research.table import Cycles
from tinysoh.training.features.full_cycle import NAMES, full_cycle_features

_PUBLISHED = ("discharge_energy_wh", "charge_time_s", "discharge_time_s")


def _labelled_cycles(folder: Path, cell: AgedCell) -> Cycles:
    charged_s, used_s, values = full_cycle_features(cell.log, cell.rated_ah)
    # The last CC charge to end in each label's span; the added row stands for none.
    row = np.searchsorted(charged_s, cell.label_to_s, side="right") - 1
    row[np.append(charged_s, -np.inf)[row] < cell.label_from_s] = -1
    return Cycles(
        folder,
        np.full(len(row), cell.name),
        cell.label_cycle.astype(float),
        np.append(used_s, np.nan)[row],
        cell.capacity_ah * 100 / cell.rated_ah,
        NAMES,
        np.vstack([values, np.full(len(NAMES), np.nan)])[row],
    )


def _read_file(path: Path, options: ReadOptions, settings: Mapping[str, Any]) -> Cycles:
    _, used_s, values = full_cycle_features(read_log(path, options), settings["rated_ah"])
    count = len(used_s)
    return Cycles(
        path,
        np.full(count, str(path)),
        np.arange(1.0, count + 1),
        used_s,
        np.full(count, np.nan),
        NAMES,
        values,
    )


def _screen(cycles: Cycles) -> list[str]:
    """The paper's three where the data has them; otherwise whatever it has."""
    names = usable(cycles)
    return list(_PUBLISHED) if set(_PUBLISHED) <= set(names) else names


ENTROPY_ENSEMBLE = CycleRecipe(
    "entropy_ensemble",
    Method("entropy-ensemble", _screen),
    partial(read_each_cell, _labelled_cycles),
    _read_file,
    baselines={
        name.replace("-", "_"): Method(name, _screen)
        for name in ("mae-weights", "equal-weights", "ga-bp", "bp", "lstm")
    },
    with_life=True,
)
