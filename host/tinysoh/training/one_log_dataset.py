"""One log as a data set of one cell, for training without an ageing campaign."""

import hashlib
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.labels import Label, labelled_cell
from tinysoh.logs.life import find_files, read_log
from tinysoh.logs.log import Dataset, Log
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.balance import check_against_rated
from tinysoh.logs.table import read_bytes
from tinysoh.profiles.datasheet import Datasheet

if TYPE_CHECKING:
    from tinysoh.profiles.findings import Findings

GIVEN = "--capacity-ah"
"""The `label_source` of a log whose capacity the user stated."""
_LABEL_SOURCES = {
    "discharge": "full discharges in the log",
    "charge": "charges from empty in the log",
    "curve": "the curve fitted to the log",
    "given": GIVEN,
}


@dataclass(frozen=True, kw_only=True)
class OneLogDataset(Dataset):
    found: "Findings"
    """What the log shows: the chemistry, the ends, the capacity and the gauge's profile."""


def _labels(log: Log, found: "Findings") -> list[Label]:
    """Each holds until its count ends, and the last to the end. A guess is no label."""
    from tinysoh.profiles.capacity import deciding

    start_s, end_s = log.time_s[[0, -1]].tolist()
    if not found.capacity.is_counted:
        return [Label(1, start_s, end_s, found.capacity_ah)] * found.capacity.is_sure
    counts = deciding(list(found.counts))
    to_s = [*(count.to_s for count in counts[:-1]), end_s]
    from_s = [start_s, *np.nextafter(to_s[:-1], np.inf)]
    return [
        Label(index + 1, from_s[index], to_s[index], count.capacity * found.rated_ah)
        for index, count in enumerate(counts)
    ]


def dataset_of(
    path: Path,
    log: Log,
    sheet: Datasheet,
    capacity_ah: float | None = None,
    ambient_c: float | None = None,
) -> OneLogDataset:
    """`sheet` must have the rating. `path` names the log."""
    # scipy is slow to load.
    from tinysoh.profiles.cautions import cautions
    from tinysoh.profiles.from_log import learn_from_log

    try:
        found = learn_from_log(log, sheet, capacity_ah, ambient_c)
    except TinysohError as error:
        raise TinysohError(f"{path}: {error}") from error
    for caution in cautions(found, capacity_ah):
        warnings.warn(f"{path}: {caution}", TinysohWarning, stacklevel=4)
    cell = labelled_cell(log.name, log, found.rated_ah, ambient_c, _labels(log, found))
    cell = replace(cell, empty_v=found.ends.empty_v)
    return OneLogDataset(path, (cell,), _LABEL_SOURCES[found.capacity.basis], {}, found=found)


def read_single(
    path: Path,
    options: ReadOptions,
    sheet: Datasheet,
    capacity_ah: float | None,
    ambient_c: float | None,
) -> Dataset:
    assert sheet.rated_ah is not None
    files = find_files(path)
    log = read_log(files, options)
    check_against_rated(log, sheet.rated_ah, str(path))
    digests = {file.name: hashlib.sha256(read_bytes(file)).hexdigest() for file in files}
    return replace(dataset_of(path, log, sheet, capacity_ah, ambient_c), sha256=digests)
