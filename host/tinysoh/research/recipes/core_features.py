"""The per-cycle form of the device's recipes: the core's features, for a learner on the host."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tinysoh.core import EVENT_CHARGE, FEATURES, NO_VALUE, Cell, to_samples
from tinysoh.core.names import VDSI_RISES
from tinysoh.core.samples import event_times_s
from tinysoh.core.table import encode_table
from tinysoh.errors import TinysohError
from tinysoh.logs import ReadOptions, read_log
from tinysoh.research.recipes import CycleRecipe, Method, Screen, Source
from tinysoh.research.table import Cycles
from tinysoh.training.datasets import read_dataset
from tinysoh.training.estimators import cv_rest
from tinysoh.training.estimators.training import MIN_SOH_PCT, train_per_cell
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.sensor import Sensor


def _read_folder(recipe: str | None, folder: Path, options: ReadOptions) -> Source:
    dataset = read_dataset(folder, options)
    names = np.array([cell.name for cell in dataset.cells])

    def features(training: Sequence[str]) -> Cycles:
        cells = tuple(cell for cell in dataset.cells if cell.name in training)
        table = encode_table(
            train_per_cell(replace(dataset, cells=cells), recipe, Sensor(), MIN_SOH_PCT).layout
        )
        found = Corpus.of(dataset.cells).charges(table)
        return Cycles(
            folder,
            names[found.cell],
            found.cycle.astype(float),
            np.full(len(found), np.nan),
            found.soh_pct,
            FEATURES,
            found.features,
            settings={"table": table.hex()},
            sha256=dataset.sha256,
        )

    return Source(names.tolist(), features)


def _read_file(path: Path, options: ReadOptions, settings: Mapping[str, Any]) -> Cycles:
    log = read_log(path, options)
    events = Cell(bytes.fromhex(settings["table"])).replay(to_samples(log))
    events = events[events["events"] & EVENT_CHARGE != 0]
    return Cycles(
        path,
        np.full(len(events), str(path)),
        np.arange(1.0, len(events) + 1),
        event_times_s(log.time_s, events),
        np.full(len(events), np.nan),
        FEATURES,
        np.where(events["features"] == NO_VALUE, np.nan, events["features"]),
    )


def _add_rest_statistics(cycles: Cycles) -> Cycles:
    """From columns such as rest_120s_v, and cv_tail_s in place of the last CV interval."""
    if cv_rest.PUBLISHED[1] in cycles.names:
        return cycles
    times_s = {n: int(m[1]) for n in cycles.names if (m := re.fullmatch(r"rest_(\d+)s_v", n))}
    if len(times_s) < 3 or "cv_tail_s" not in cycles.names:
        raise TinysohError(
            f"{cycles.source}: cv-rest needs a column cv_tail_s, and 3 or more such as rest_120s_v"
        )
    names = sorted(times_s, key=times_s.__getitem__)
    volts, step_s = cycles.select(names).values, np.diff([times_s[name] for name in names])
    deviation = volts.mean(axis=1, keepdims=True) - volts
    variance = np.mean(deviation**2, axis=1)
    return cycles.adding(
        {
            "t_66_ms": cycles.select(["cv_tail_s"]).values[:, 0] * 1000,
            "rest_entropy_ppm": -np.sum(volts * np.log(volts), axis=1) * 1e6,
            "rest_curvature_nv_s2": np.max(np.diff(np.diff(volts) / step_s) / step_s[1:], axis=1)
            * 1e9,
            "rest_variance_256uv2": variance * 1e12 / 256,
            "rest_skewness_q12": 4096
            * np.mean(deviation**3, axis=1)
            / np.maximum(variance, 1e-20) ** 1.5,
            "rest_maximum_uv": volts.max(axis=1) * 1e6,
        }
    )


def _named(names: Sequence[str]) -> Screen:
    return lambda _: names


DEFAULT = CycleRecipe(
    "cycle", Method("blend", changes=True), partial(_read_folder, None), _read_file
)
VDSI = CycleRecipe(
    "vdsi", Method("linear", _named(VDSI_RISES)), partial(_read_folder, "vdsi"), _read_file
)
CV_REST = CycleRecipe(
    "cv_rest",
    Method("forest", _named(cv_rest.PUBLISHED)),
    partial(_read_folder, "cv-rest"),
    _read_file,
    _add_rest_statistics,
    {"rest_forest": Method("forest", _named(cv_rest.BASELINES["rest_forest"]))},
)
