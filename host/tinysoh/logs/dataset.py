"""A folder of aged cells: cells.csv, their logs and, optionally, capacity.csv and source.txt."""

import hashlib
import os
import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.labels import labelled_cell, labels_from_cycles, labels_from_discharges
from tinysoh.logs.life import find_files, read_log
from tinysoh.logs.log import AgedCell, Dataset
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics.balance import check_against_rated
from tinysoh.logs.table import Table, read_bytes, read_table

_CELLS, _CAPACITY, _SOURCE = "cells.csv", "capacity.csv", "source.txt"
_RATED_RANGE_AH = (0.001, 2000.0)
_AMBIENT_RANGE_C = (-40.0, 125.0)
_HIGHEST_SOH = 2.0


class _Entry(NamedTuple):
    name: str
    log: str
    rated_ah: float
    ambient_c: float | None
    options: ReadOptions


def read_aged_cells(root: Path, options: ReadOptions) -> Dataset:
    """`options` apply to every log, except where a column of cells.csv says otherwise."""
    if not root.is_dir():
        problem = "not a folder" if root.exists() else "no such folder"
        raise TinysohError(f"{root}: {problem}; a data set is a folder that holds {_CELLS}")
    entries = read_entries(root / _CELLS, options)
    labels, source = _find(root, _CAPACITY, "capacity.xlsx"), _find(root, _SOURCE)
    optional = [name for name in (labels, source) if name]
    capacities = read_capacities(root / labels, entries, options) if labels else None
    files = {entry.name: find_files(entry.log, root) for entry in entries}
    paths = [root / name for name in (_CELLS, *optional)]
    paths += [path for found in files.values() for path in found]
    digests = {path: hashlib.sha256(read_bytes(path)).hexdigest() for path in paths}
    refuse_shared_logs(root, files, digests)
    cells = tuple(_read_cell(root, entry, files[entry.name], capacities) for entry in entries)
    _check_labelled(root, cells, from_table=capacities is not None)
    description = read_bytes(root / source) if source else b""
    return Dataset(
        folder=root,
        cells=cells,
        label_source=labels or "full discharges in the logs",
        sha256={Path(os.path.relpath(path, root)).as_posix(): digests[path] for path in paths},
        description=description.decode("utf-8-sig", errors="replace").strip(),
    )


def _find(root: Path, *names: str) -> str | None:
    """In any case of letters. A dangling link counts: it is a broken file, not an absent one."""
    found = sorted(path.name for path in root.iterdir() if path.name.lower() in names)
    if len(found) > 1:
        raise TinysohError(f"{root}: it has both {found[0]} and {found[1]}; keep one")
    return found[0] if found else None


def _read_small_table(path: Path, required: tuple[str, ...], options: ReadOptions) -> Table:
    """The flags describe the logs, so they count here only if the table needs them."""
    try:
        return read_table(path, required=required)
    except TinysohError:
        if options.encoding is None and options.decimal is None:
            raise
    text = ReadOptions(encoding=options.encoding, decimal=options.decimal)
    return read_table(path, required=required, options=text)


def _row_options(table: Table, row: int, options: ReadOptions) -> ReadOptions:
    given: dict[str, Any] = {}
    for field in fields(ReadOptions):
        column = table.find(field.name, field.name.replace("_", "-"))
        value = table.frame[column][row] if column else None
        if column and value is not None and (text := str(value).strip()):
            given[field.name] = text
            if field.name == "series_cells":
                count = table.numbers(column)[row]
                if not (count >= 1 and count.is_integer()):
                    raise table.error(row, f"'{column}' is {text!r}, not a count of cells")
                given[field.name] = int(count)
    return replace(options, **given)


def read_entries(path: Path, options: ReadOptions, files_column: str = "log") -> list[_Entry]:
    table = _read_small_table(path, ("cell", files_column), options)
    names, logs = table.texts(table.require("cell")), table.texts(table.require(files_column))
    rated = table.require("rated_ah")
    rated_ah = table.numbers(rated)
    low, high = _RATED_RANGE_AH
    table.refuse(~((rated_ah >= low) & (rated_ah <= high)), rated, f"not {low:g} to {high:g} Ah")
    ambient_c = np.full(len(names), np.nan)
    if ambient := table.find("ambient_c"):
        ambient_c = table.numbers(ambient)
        low, high = _AMBIENT_RANGE_C
        table.refuse((ambient_c < low) | (ambient_c > high), ambient, f"not {low:g} to {high:g} °C")
    for row, name in enumerate(names):
        if name in names[:row]:
            raise table.error(row, f"cell '{name}' is listed twice")
    return [
        _Entry(
            name,
            logs[row].replace("\\", "/"),
            float(rated_ah[row]),
            None if np.isnan(ambient_c[row]) else float(ambient_c[row]),
            _row_options(table, row, options),
        )
        for row, name in enumerate(names)
    ]


def read_capacities(
    path: Path, entries: list[_Entry], options: ReadOptions
) -> dict[str, dict[int, float]]:
    """Ah by cell and cycle, NaN without a measurement. Unnumbered rows count from 1."""
    table = _read_small_table(path, ("cell", "capacity_ah"), options)
    names = table.texts(table.require("cell"))
    numbered = table.find("cycle")
    cycles = table.integers(numbered).tolist() if numbered else [None] * len(names)
    if not numbered:
        _warn(f"{path}: no column 'cycle'; each cell's rows are taken as its cycles 1, 2, 3, ...")
    capacities_ah = table.numbers(table.require("capacity_ah")).tolist()
    rated_ah = {entry.name: entry.rated_ah for entry in entries}
    by_cell: dict[str, dict[int, float]] = {name: {} for name in rated_ah}
    for row, (name, cycle, capacity) in enumerate(zip(names, cycles, capacities_ah, strict=True)):
        if name not in by_cell:
            continue
        if cycle is None:
            cycle = len(by_cell[name]) + 1
        if np.isnan(capacity):
            by_cell[name].setdefault(cycle, capacity)
            continue
        if not np.isnan(by_cell[name].get(cycle, np.nan)):
            raise table.error(row, f"cycle {cycle} of cell '{name}' is listed twice")
        if not 0 < capacity <= _HIGHEST_SOH * rated_ah[name]:
            raise table.error(
                row,
                f"a capacity of {capacity:g} Ah is impossible for a cell rated"
                f" {rated_ah[name]:g} Ah; give both as positive Ah",
            )
        by_cell[name][cycle] = capacity
    if unknown := sorted(set(names) - set(by_cell)):
        _warn(f"{path}: left out, because {_CELLS} does not list them: {', '.join(unknown)}")
    return by_cell


def refuse_shared_logs(root: Path, files: dict[str, list[Path]], digests: dict[Path, str]) -> None:
    """A cell held out would otherwise be scored by a model that was trained on its copy."""
    owners: dict[str, str] = {}
    for name, paths in files.items():
        for path in paths:
            if (owner := owners.setdefault(digests[path], name)) != name:
                raise TinysohError(
                    f"{root / _CELLS}: cells '{owner}' and '{name}' have the same log, {path.name}"
                )


def _read_cell(
    root: Path, entry: _Entry, files: list[Path], capacities: dict[str, dict[int, float]] | None
) -> AgedCell:
    path = root / entry.log
    log = read_log(files, entry.options)
    if capacities is not None:
        check_against_rated(log, entry.rated_ah, str(path))
    left_out: dict[int, str] = {}
    if capacities is None:
        labels = labels_from_discharges(log, entry.rated_ah, left_out)
        if labels and labels[0].capacity_ah > _HIGHEST_SOH * entry.rated_ah:
            raise TinysohError(
                f"{path}: cycle {labels[0].cycle} delivers {labels[0].capacity_ah:.4g} Ah, but the"
                f" cell is rated {entry.rated_ah:g} Ah; check the units of current and time"
                " (--current-unit, --time-unit)"
            )
    else:
        labels = labels_from_cycles(
            log, entry.rated_ah, capacities[entry.name], str(path), left_out
        )
    cell = labelled_cell(entry.name, log, entry.rated_ah, entry.ambient_c, labels)
    return replace(cell, left_out=tuple(sorted(left_out.items())))


def _check_labelled(root: Path, cells: tuple[AgedCell, ...], *, from_table: bool) -> None:
    unlabelled = [cell.name for cell in cells if not len(cell.capacity_ah)]
    cause = (
        f"no row of {_CAPACITY} matches a charge"
        if from_table
        else f"there is no {_CAPACITY}, and no full discharge follows a full charge"
    )
    if len(unlabelled) == len(cells):
        raise TinysohError(f"{root}: no capacity is known: {cause} (charging current is positive)")
    if unlabelled:
        _warn(f"{root}: no capacity is known for {', '.join(unlabelled)}: {cause}")


def _warn(message: str) -> None:
    warnings.warn(message, TinysohWarning, stacklevel=4)
