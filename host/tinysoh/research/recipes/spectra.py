"""Health from impedance: the published `eis`, and the default for spectra."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.log import Floats
from tinysoh.logs.options import ReadOptions
from tinysoh.research.impedance import diffusion
from tinysoh.research.impedance.dataset import SweptCell, read_swept_cells
from tinysoh.research.impedance.files import read_spectra
from tinysoh.research.recipes import CycleRecipe, Method, Source
from tinysoh.research.table import Cycles

Features = Callable[[Path, SweptCell], Cycles]

_STILL_NEW_CYCLE = 3
# Above a kilohertz or so, a sweep says more about the leads than about the cell.
_GRID_HZ = np.array([digit * 10.0**power for power in range(-2, 3) for digit in (2, 5, 10)])


def _life(source: Path, cell: SweptCell, names: tuple[str, ...], values: Floats) -> Cycles:
    count = len(cell.spectra)
    cycle = np.array([spectrum.cycle for spectrum in cell.spectra], float)
    untimed = np.full(count, np.nan)
    return Cycles(source, np.full(count, cell.name), cycle, untimed, cell.soh_pct, names, values)


def _diffusion(source: Path, cell: SweptCell) -> Cycles:
    return _life(source, cell, diffusion.NAMES, diffusion.diffusion_features(cell.spectra))


def _shape(source: Path, cell: SweptCell) -> Cycles:
    """The chords of the Nyquist curve, in which contact resistance cancels, and their history."""
    chords = -np.diff([spectrum.at(_GRID_HZ) for spectrum in cell.spectra])
    lengths = np.where(chords == 0, np.nan, np.abs(chords))
    values = np.column_stack([np.log(lengths), -np.angle(chords)])
    names = tuple(f"{kind}_{f:g}hz" for kind in ("log_chord", "angle") for f in _GRID_HZ[:-1])
    # An arc may shrink and then grow, so its change since new can hide how far it has moved.
    ranges = np.fmax.accumulate(values) - np.fmin.accumulate(values)
    return (
        _life(source, cell, names, values)
        .with_changes()
        .adding({f"range_{name}": column for name, column in zip(names, ranges.T, strict=True)})
    )


def _read_folder(features: Features, folder: Path, options: ReadOptions) -> Source:
    cells, sha256 = read_swept_cells(folder, options)
    cycles = Cycles.join([features(folder, cell) for cell in cells])
    if np.isnan(cycles.values).all():
        raise TinysohError(
            f"{folder}: no spectrum gives the features: the default needs 20 mHz to 1 kHz or a "
            "part of that, and eis a diffusion tail below 2 Hz; see `tinysoh inspect`"
        )
    return Source.of(replace(cycles, sha256=sha256))


def _read_file(
    features: Features, path: Path, options: ReadOptions, _: Mapping[str, Any]
) -> Cycles:
    spectra = read_spectra([path], options)
    if len(spectra) == 1 or spectra[0].cycle > _STILL_NEW_CYCLE:
        warnings.warn(
            f"{path}: its first spectrum is taken as that of the new cell; "
            "join all of a cell's spectra into one file with `tinysoh convert`",
            TinysohWarning,
            stacklevel=2,
        )
    return features(path, SweptCell(str(path), spectra, np.full(len(spectra), np.nan)))


def _five(_: Cycles) -> Sequence[str]:
    return diffusion.NAMES


EIS = CycleRecipe(
    "eis",
    Method("cca-gp", _five),
    partial(_read_folder, _diffusion),
    partial(_read_file, _diffusion),
    baselines={"unfused_gp": Method("gp", _five)},
)
DEFAULT = CycleRecipe(
    "spectrum",
    Method("damped-blend"),
    partial(_read_folder, _shape),
    partial(_read_file, _shape),
)
