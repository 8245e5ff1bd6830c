"""A folder of aged cells whose cells.csv names spectra in place of logs."""

import hashlib
import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tinysoh.errors import TinysohWarning
from tinysoh.logs.dataset import read_capacities, read_entries, refuse_shared_logs
from tinysoh.logs.life import find_files
from tinysoh.logs.log import Floats
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.table import read_bytes
from tinysoh.research.impedance.files import read_spectra
from tinysoh.research.impedance.spectrum import Spectrum


@dataclass(frozen=True)
class SweptCell:
    name: str
    spectra: list[Spectrum]
    soh_pct: Floats
    """For each spectrum; NaN where its cycle has no capacity."""


def read_swept_cells(folder: Path, options: ReadOptions) -> tuple[list[SweptCell], dict[str, str]]:
    """The cells, and the SHA-256 of each file read."""
    tables = [folder / "cells.csv", folder / "capacity.csv"]
    entries = read_entries(tables[0], options, "spectra")
    capacities = read_capacities(tables[1], entries, options)
    files = {entry.name: find_files(entry.log, folder) for entry in entries}
    paths = tables + [path for found in files.values() for path in found]
    digests = {path: hashlib.sha256(read_bytes(path)).hexdigest() for path in paths}
    refuse_shared_logs(folder, files, digests)
    cells = []
    for entry in entries:
        spectra = read_spectra(files[entry.name], entry.options)
        capacity_ah = np.array([capacities[entry.name].get(s.cycle, np.nan) for s in spectra])
        if np.isnan(capacity_ah).all():
            message = f"{tables[1]}: no row matches the cycle of a spectrum of {entry.name}"
            warnings.warn(message, TinysohWarning, stacklevel=2)
        cells.append(SweptCell(entry.name, spectra, 100 * capacity_ah / entry.rated_ah))
    return cells, {Path(os.path.relpath(p, folder)).as_posix(): d for p, d in digests.items()}
