"""Reads a table that already has a row of features for each cycle."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.table import Table, read_bytes, read_table
from tinysoh.research.table import Cycles

_AGES = ("cycle", "week", "day", "age")
_NOT_FEATURES = ("cell", *_AGES, "time_s", "soh_pct", "capacity_ah", "rated_ah")


def _matching(table: Table, where: Sequence[str]) -> Table:
    for condition in where:
        name, equals, wanted = condition.partition("=")
        if not equals:
            raise TinysohError(f"--where {condition!r} is not COLUMN=VALUE")
        column = table.frame[table.require(name.strip())].cast(str).str.strip_chars()
        rows = column.is_in([value.strip() for value in wanted.split(",")]).fill_null(False)
        if not rows.any():
            raise TinysohError(f"{table.path}: no row has {condition}")
        table = table.rows(rows)
    return table


def _truth(table: Table) -> tuple[Floats, str]:
    if soh := table.find("soh_pct"):
        return table.numbers(soh), "pct"
    capacity, rated = table.find("capacity_ah"), table.find("rated_ah")
    if not capacity:
        return np.full(len(table.frame), np.nan), "pct"
    if not rated:
        return table.numbers(capacity), "ah"
    table.refuse(~(table.numbers(rated) > 0), rated, "not a positive capacity")
    return 100 * table.numbers(capacity) / table.numbers(rated), "pct"


def _is_numeric(table: Table, name: str) -> bool:
    """Mostly numbers: a stray word in such a column is then an error, not a reason to drop it."""
    texts = table.frame[name].drop_nulls().cast(str).str.strip_chars()
    texts = texts.filter(texts != "")
    return 2 * int(texts.str.contains(r"^[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?$").sum()) > len(texts)


def read_ready_table(path: Path, options: ReadOptions, where: Sequence[str] = ()) -> Cycles:
    """Every numeric column but the cell, its age and its capacity is a feature."""
    table = _matching(read_table(path, options=options), where)
    age = table.find(*_AGES)
    if not age:
        raise TinysohError(f"{path}: no column for the cell's age: add one of {', '.join(_AGES)}")
    table.refuse(np.isnan(table.numbers(age)), age, "not a number")
    reserved = {table.find(name) for name in _NOT_FEATURES}
    names = [n for n in table.frame.columns if n not in reserved and _is_numeric(table, n)]
    if not names:
        raise TinysohError(f"{path}: no column of features beside the cell, its age and capacity")
    time = table.find("time_s")
    truth, unit = _truth(table)
    cycles = Cycles(
        path,
        np.array(table.texts(table.require("cell"))),
        table.numbers(age),
        table.numbers(time) if time else np.full(len(truth), np.nan),
        truth,
        tuple(names),
        np.column_stack([table.numbers(name) for name in names]),
        unit,
        sha256={path.name: hashlib.sha256(read_bytes(path)).hexdigest()},
    )
    return cycles[np.lexsort((cycles.cycle, cycles.cell))]
