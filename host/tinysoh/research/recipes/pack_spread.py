"""Pack health from the spread of its cell voltages (Zhu, Ma and Xuan; docs/research.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import NO_VALUE
from tinysoh.core.names import SPREAD_FEATURES
from tinysoh.core.spread import replay_spread, to_spread_samples
from tinysoh.logs import Log, ReadOptions, read_log
from tinysoh.logs.log import AgedCell
from tinysoh.research.recipes import CycleRecipe, Method, read_each_cell
from tinysoh.research.spread_table import spread_table
from tinysoh.research.table import Cycles


def _as_cycles(source: Path, name: str, log: Log, events: NDArray[np.void]) -> Cycles:
    return Cycles(
        source,
        np.full(len(events), name),
        np.arange(1.0, len(events) + 1),
        log.time_s[events["last_used_sample"]],
        np.full(len(events), np.nan),
        SPREAD_FEATURES,
        np.where(events["features"] == NO_VALUE, np.nan, events["features"]),
    )


def labelled_cycles(source: Path, pack: AgedCell) -> Cycles:
    """A cycle takes the label whose span holds the end of its charge."""
    events = replay_spread(to_spread_samples(pack.log), pack.rated_ah)
    cycles = _as_cycles(source, pack.name, pack.log, events)
    if not len(pack.capacity_ah):
        return cycles
    ended_s = pack.log.time_s[events["charge_end_sample"]]
    label = np.maximum(np.searchsorted(pack.label_from_s, ended_s, side="right") - 1, 0)
    within = (pack.label_from_s[label] <= ended_s) & (ended_s <= pack.label_to_s[label])
    return replace(
        cycles,
        cycle=cycles.cycle
        if pack.log.cycle is None
        else pack.log.cycle[events["charge_end_sample"]].astype(float),
        truth=np.where(within, 100 * pack.capacity_ah[label] / pack.rated_ah, np.nan),
    )


def _read_file(path: Path, options: ReadOptions, settings: Mapping[str, Any]) -> Cycles:
    log = read_log(path, options)
    events = replay_spread(to_spread_samples(log), settings["rated_ah"])
    return _as_cycles(path, str(path), log, events)


def _screen(cycles: Cycles) -> Sequence[str]:
    from tinysoh.research.screening import pearson_and_grey

    return pearson_and_grey(cycles)


PACK_SPREAD = CycleRecipe(
    "pack_spread",
    Method("ssa-bilstm", _screen),
    partial(read_each_cell, labelled_cycles),
    _read_file,
    baselines={name: Method(name, _screen) for name in ("lstm", "gp", "svr")},
    for_device=spread_table,
)
