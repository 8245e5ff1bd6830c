"""Reads spectra from BDF, BioLogic, Gamry and ZPlot files, and writes them as BDF."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.columns import spelled
from tinysoh.logs.log import Floats
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.table import Table, read_blocks
from tinysoh.logs.writing import write_frame
from tinysoh.research.impedance.spectrum import Complexes, Spectrum

_OHM = r"(?:[/(\[](?P<prefix>[kmuμ]|milli)?(?:ohms?|ω)[)\]]?|(?:ohms?|ω))?"
_COLUMNS = {
    "frequency": r"(?:f|freq|frequency)(?:[/(\[]?(?P<prefix>k)?(?:hz|hertz)[)\]]?)?",
    "real": rf"(?:realimpedance|re\(z\)|zreal|zre|z'(?:\(a\))?){_OHM}",
    "imaginary": rf"-?(?:imaginaryimpedance|im\(z\)|zimag|zim|z(?:''|\")(?:\(b\))?){_OHM}",
}
_SCALES = {None: 1.0, "k": 1e3, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6}
_FEWEST_POINTS = 3


class _Column(NamedTuple):
    name: str
    scale: float


def _find_columns(names: Sequence[str]) -> dict[str, _Column]:
    found: dict[str, _Column] = {}
    for name in names:
        text = unicodedata.normalize("NFKC", spelled(name)).casefold().replace("\u2212", "-")
        text = re.sub(r"[\s_]", "", text)
        for quantity, pattern in _COLUMNS.items():
            if match := re.fullmatch(pattern, text):
                sign = -1 if text.startswith("-") else 1
                found.setdefault(quantity, _Column(name, sign * _SCALES[match["prefix"]]))
    return found


def _is_header(names: Sequence[str]) -> bool:
    return len(_find_columns(names)) == len(_COLUMNS)


def holds_spectra(path: Path, options: ReadOptions) -> bool:
    """A log with empty impedance columns, or with a sweep here and there, is still a log."""
    with suppress(TinysohError), warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)
        for table in read_blocks(path, _is_header, options):
            if not _is_header(table.frame.columns):
                return False
            column = _find_columns(table.frame.columns)["frequency"].name
            swept = table.numbers(column, strict=False) > 0
            return bool(2 * swept.sum() > len(swept))
    return False


def _points(table: Table, options: ReadOptions) -> tuple[Floats, Floats, Complexes]:
    """Cycle, frequency and impedance."""
    columns = _find_columns(table.frame.columns)
    if absent := [quantity for quantity in _COLUMNS if quantity not in columns]:
        raise TinysohError(
            f"{table.path}: no {absent[0]} column; a spectrum needs 'Frequency / Hz', "
            "'Real Impedance / ohm' and 'Imaginary Impedance / ohm', or an analyser's own names"
        )
    # Gamry's row of units, ZPlot's "End Comments" and the like hold no digit here.
    frequency = columns["frequency"].name
    table = table.rows(table.frame[frequency].cast(str).str.contains(r"\d").fill_null(False))
    table.refuse(~(table.numbers(frequency) >= 0), frequency, "not a frequency")
    table = table.rows(pl.Series(table.numbers(frequency) > 0))
    hertz, real, imaginary = (table.numbers(columns[q].name) * columns[q].scale for q in _COLUMNS)
    known = ~np.isnan(real + imaginary)
    if not known.all():
        _warn(str(table.error(int(known.argmin()), "points without an impedance are left out")))
    cycle = (
        table.require(options.cycle_column)
        if options.cycle_column
        else table.find("Cycle Count / 1", "cycle_count", "cycle number", "cycle")
    )
    cycles = table.integers(cycle).astype(float) if cycle else np.full(len(hertz), np.nan)
    return cycles[known], hertz[known], (real + 1j * imaginary)[known]


def _sweeps(cycles: Floats, hertz: Floats) -> list[np.ndarray]:
    """The rows of each cycle or, without numbers, of each pass through the frequencies."""
    if not np.isnan(cycles[0]):
        order = np.argsort(cycles, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(cycles[order])) + 1)
    steps = np.diff(np.log(hertz))
    direction = 1 if (steps > 0).sum() > (steps < 0).sum() else -1
    jumps_back = direction * steps < -np.ptp(np.log(hertz)) / 2
    return np.split(np.arange(len(hertz)), np.flatnonzero(jumps_back) + 1)


def _read_file(path: Path, options: ReadOptions) -> list[Spectrum]:
    blocks = [_points(table, options) for table in read_blocks(path, _is_header, options)]
    if not any(len(block[0]) for block in blocks):
        raise TinysohError(f"{path}: no row has a frequency and an impedance")
    cycles, hertz, ohms = map(np.concatenate, zip(*blocks, strict=True))
    spectra = []
    for count, rows in enumerate(_sweeps(cycles, hertz), 1):
        cycle = count if np.isnan(cycles[0]) else int(cycles[rows[0]])
        falling, which, repeats = np.unique(-hertz[rows], return_inverse=True, return_counts=True)
        if len(falling) < _FEWEST_POINTS:
            _warn(f"{path}: cycle {cycle} has under {_FEWEST_POINTS} frequencies, so is left out")
            continue
        if repeats.max() > 1:
            _warn(f"{path}: cycle {cycle} repeats a frequency; its readings are averaged")
        total = np.zeros(len(falling), complex)
        np.add.at(total, which, ohms[rows])
        spectra.append(Spectrum(cycle, -falling, np.asarray(total / repeats, complex)))
    if not spectra:
        raise TinysohError(f"{path}: no sweep has {_FEWEST_POINTS} frequencies")
    if sum(map(_capacitive_vote, spectra)) < 0:
        _warn(f"{path}: the imaginary part has the sign opposite to a cell's, so it is negated")
        return [replace(s, impedance_ohm=s.impedance_ohm.conj()) for s in spectra]
    return spectra


def _capacitive_vote(spectrum: Spectrum) -> float:
    """The leads' inductance may fill the top of a sweep, but a cell's slow end is capacitive."""
    slow = spectrum.impedance_ohm[2 * len(spectrum.frequency_hz) // 3 :]
    return -float(np.sign(np.median(slow.imag)))


def read_spectra(paths: Sequence[Path], options: ReadOptions) -> list[Spectrum]:
    """One cell's, in cycle order. A file whose numbers start again follows the one before."""
    spectra: list[Spectrum] = []
    files = [_read_file(path, options) for path in paths]
    cycles = [spectrum.cycle for found in files for spectrum in found]
    if len(set(cycles)) == len(cycles):
        return sorted((s for found in files for s in found), key=lambda s: s.cycle)
    _warn(f"{paths[0]}: cycle numbers repeat or are absent; the files are taken in order")
    for found in files:
        shift = max(spectra[-1].cycle + 1 - found[0].cycle, 0) if spectra else 0
        spectra += [replace(s, cycle=s.cycle + shift) for s in found]
    return spectra


def write_spectra(spectra: Sequence[Spectrum], path: Path) -> None:
    ohms = np.concatenate([s.impedance_ohm for s in spectra])
    columns = {
        "Cycle Count / 1": np.concatenate([np.full(len(s.frequency_hz), s.cycle) for s in spectra]),
        "Frequency / Hz": np.concatenate([s.frequency_hz for s in spectra]),
        "Real Impedance / ohm": ohms.real,
        "Imaginary Impedance / ohm": ohms.imag,
    }
    write_frame(pl.DataFrame(columns), path)


def _warn(message: str) -> None:
    warnings.warn(message, TinysohWarning, stacklevel=3)
