"""Checks a given gauge, from a datasheet or a model, on logs with known capacities."""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tinysoh.core.cell import check_rated
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import ReadOptions, read_log
from tinysoh.logs.labels import Label, labelled_cell, labels_from_discharges
from tinysoh.logs.life import find_files
from tinysoh.logs.log import Dataset
from tinysoh.logs.table import read_bytes
from tinysoh.model import Model
from tinysoh.model.gauge import check_log
from tinysoh.model.gauge_methods import for_gauge
from tinysoh.model.gauge_section import ends_of, from_sheet
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.datasets import read_dataset
from tinysoh.training.estimators.gauge_evaluation import (
    GaugeScore,
    GaugeTest,
    gauge_tests,
    read_uses,
    score_uses,
)
from tinysoh.training.estimators.training import MIN_SOH_PCT
from tinysoh.training.fitting.folds import held_out_cells
from tinysoh.training.one_log_dataset import GIVEN

_PLAUSIBLE_SOH = (0.05, 2.0)
_SAME_CUT_OFF_V = 0.2


def _read_one_log(
    path: Path, reading: ReadOptions, rated_ah: float, capacity_ah: float | None
) -> Dataset:
    """Only a measured capacity is a truth, so this infers none as training may."""
    check_rated(rated_ah)
    low, high = _PLAUSIBLE_SOH
    if capacity_ah is not None and not low <= capacity_ah / rated_ah <= high:
        raise TinysohError(
            f"--capacity-ah is {capacity_ah:g}, but must be {low:.0%} to {high:.0%} of the rated "
            f"{rated_ah:g} Ah"
        )
    files = find_files(path)
    log = read_log(files, reading)
    check_log(log, str(path), rated_ah, None)
    if capacity_ah is None:
        labels, source = labels_from_discharges(log, rated_ah), "full discharges in the log"
    else:
        end_s = float(np.nextafter(log.time_s[-1], np.inf))
        labels, source = [Label(1, float(log.time_s[0]), end_s, capacity_ah)], GIVEN
    if not labels:
        raise TinysohError(
            f"{path}: no capacity is known, since no unbroken discharge runs from full to empty: "
            "give the capacity at the log's end with --capacity-ah"
        )
    digests = {file.name: hashlib.sha256(read_bytes(file)).hexdigest() for file in files}
    return Dataset(path, (labelled_cell(log.name, log, rated_ah, None, labels),), source, digests)


def read_given(
    path: Path,
    reading: ReadOptions,
    model: Model | None,
    sheet: Datasheet,
    capacity_ah: float | None,
) -> tuple[Model, Dataset]:
    """`path` is a folder of cells or one log. Without `model`, `sheet` must name a chemistry."""
    dataset = None
    if path.is_dir():
        dataset = read_dataset(path, reading, rated_ah=sheet.rated_ah, capacity_ah=capacity_ah)
        if model is None:
            rated_ah = float(np.median([cell.rated_ah for cell in dataset.cells]))
            sheet = replace(sheet, rated_ah=rated_ah)
    model = for_gauge(model, sheet) if model else from_sheet(sheet)
    return model, dataset or _read_one_log(path, reading, model.rated_ah, capacity_ah)


def _warn_if_trained_on(model: Model, dataset: Dataset) -> None:
    trained = model.about["data"].get("sha256")
    digests = set(map(str, trained.values())) if isinstance(trained, dict) else set()
    logs = (name for name, digest in dataset.sha256.items() if digest in digests)
    if seen := [
        name for name in logs if name.lower() not in ("cells.csv", "capacity.csv", "source.txt")
    ]:
        warnings.warn(
            f"{dataset.folder}: the model was trained on {', '.join(seen)}, which flatters it",
            TinysohWarning,
            stacklevel=3,
        )


def _warn_of_other_cut_off(model: Model, dataset: Dataset) -> None:
    """The gauge would then be right about one capacity, and scored on another."""
    volts = np.concatenate([c.log.voltage_v[c.log.current_a < 0] for c in dataset.cells])
    if dataset.label_source.startswith("full discharges") and (volts > 0).any():
        lowest_v, empty_v = np.percentile(volts[volts > 0], 0.01), ends_of(model)["empty_v"]
        if abs(lowest_v - empty_v) > _SAME_CUT_OFF_V:
            warnings.warn(
                f"{dataset.folder}: the scored discharges end near {lowest_v:.2f} V, but the gauge "
                f"counts to {empty_v:g} V; give --empty-v",
                TinysohWarning,
                stacklevel=3,
            )


def given_tests(
    model: Model, dataset: Dataset, test: Sequence[str] | None, min_soh_pct: float
) -> list[GaugeTest]:
    names = [cell.name for cell in dataset.cells]
    chosen = names if test is None else held_out_cells(dataset.folder, names, test)[0]
    cells = [cell for cell in dataset.cells if cell.name in chosen]
    _warn_if_trained_on(model, dataset)
    _warn_of_other_cut_off(model, dataset)
    if not (tests := list(gauge_tests(model, cells, min_soh_pct))):
        raise TinysohError(
            f"{dataset.folder}: no known capacity is {min_soh_pct:g} % of rated or more: check "
            "the rating, or lower --min-soh"
        )
    return tests


def evaluate_gauge(
    model: Model,
    dataset: Dataset,
    *,
    test: Sequence[str] | None = None,
    min_soh_pct: float = MIN_SOH_PCT,
) -> list[GaugeScore]:
    """Scores the gauge of `model` on the `test` cells, or on all. Nothing is trained.

    It is read just before each discharge whose capacity is known, beside the baseline "last_count".
    Where the logs have deep cycles, "gauge_shallow" is for the same with each discharge cut short.
    """
    tests = given_tests(for_gauge(model, Datasheet()), dataset, test, min_soh_pct)
    return score_uses(read_uses(tests))
