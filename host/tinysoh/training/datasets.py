"""What there is to train on: a folder of aged cells, or one log."""

import warnings
from contextlib import suppress
from pathlib import Path

from tinysoh._util.files import PathLike
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.dataset import read_aged_cells
from tinysoh.logs.log import Dataset
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.table import read_table
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.one_log_dataset import read_single
from tinysoh.training.recipes import DEFAULT, DEFAULT_FOR_SPECTRA


def read_dataset(
    folder: PathLike,
    options: ReadOptions | None = None,
    *,
    rated_ah: float | None = None,
    capacity_ah: float | None = None,
    chemistry: str | None = None,
    full_v: float | None = None,
    empty_v: float | None = None,
    taper_a: float | None = None,
    ambient_c: float | None = None,
) -> Dataset:
    """Reads every cell. Without capacity.csv, labels come from the logs' full discharges.

    `options` apply to every log, except where a column of cells.csv says otherwise.

    With `rated_ah`, `folder` is instead one log, or a glob of its files: a data set of one cell.
    `capacity_ah` is its capacity, for a log without a full discharge, and `ambient_c` its
    temperature, for a log without one. The others are those of `from_datasheet`; any that is not
    given is taken from the log. A capacity that the log leaves in doubt gives no label.
    """
    options = options or ReadOptions()
    root = Path(folder)
    if rated_ah is not None and not root.is_dir():
        sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
        return read_single(root, options, sheet, capacity_ah, ambient_c)
    if rated_ah is not None or capacity_ah is not None:
        raise TinysohError(
            f"{root}: --rated-ah and --capacity-ah are for one log; a folder has cells.csv"
            if root.is_dir()
            else f"{root}: --capacity-ah also needs --rated-ah"
        )
    if any(value is not None for value in (chemistry, full_v, empty_v, taper_a, ambient_c)):
        raise TinysohError(
            f"{root}: a chemistry, ends and ambient_c are for one log, with rated_ah"
        )
    return read_aged_cells(root, options)


def _names_spectra(folder: Path) -> bool:
    """With both `log` and `spectra`, a folder is one of logs unless a recipe says otherwise."""
    with suppress(TinysohError), warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)
        table = read_table(folder / "cells.csv")
        return bool(table.find("spectra")) and not table.find("log")
    return False


def default_recipe(data: Path) -> str:
    return DEFAULT_FOR_SPECTRA if _names_spectra(data) else DEFAULT
