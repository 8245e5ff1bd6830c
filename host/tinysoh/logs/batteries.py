"""One battery's rows, from a file that holds several."""

import warnings
from itertools import chain
from pathlib import Path

import polars as pl

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.columns import Table, spelled
from tinysoh.logs.headers import key
from tinysoh.logs.mapping import Mapping, map_columns
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.table import read_blocks

# These may as well number rows or frames, so they count only where a few values take turns.
_VAGUE_NAMES = "id battery bat batt pack bms device channel cell cellid node address addr unit name"
_MOST_BATTERIES = 64
_FEWEST_TURNS = 10


class SeveralBatteries(TinysohError):
    """A file holds several, and none was picked."""


def _ids(table: Table, column: str) -> pl.Series:
    return table.frame[column].cast(pl.String).str.strip_chars().str.replace(r"\.0$", "")


class BatteryFilter:
    def __init__(self, path: Path, columns: list[str], mapping: Mapping, wanted: str | None):
        self.path, self.wanted = path, wanted
        self.current = mapping.candidates["current"][0]
        self.certain = mapping.candidates.get("battery", [])[:1]
        taken = {column for found in mapping.candidates.values() for column in found}
        self.columns = self.certain or [
            c for c in columns if c not in taken and key(spelled(c)) in _VAGUE_NAMES.split()
        ]
        self._found: dict[str, None] = {}
        if wanted is not None and not self.columns:
            raise TinysohError(
                f"{path}: --battery needs a column such as battery_id, and it has none"
            )

    def __call__(self, table: Table) -> Table:
        for column in self.columns:
            names = _ids(table, column)
            found = names.drop_nulls().unique(maintain_order=True).to_list()
            if self.certain:  # one battery's rows may fill a whole block
                self._found |= dict.fromkeys(found)
                found = list(self._found)
            if len(found) > 1 and (self.certain or self._take_turns(table, names)):
                self.columns = [column]
                if self.wanted is None:
                    raise SeveralBatteries(
                        f"{self.path}: '{column}' names more than one battery "
                        f"({', '.join(found[:8])[:100]}); pick one with --battery"
                    )
            if self.wanted is not None and column == self.columns[-1]:
                return table.rows((names == self.wanted).fill_null(False))
        return table

    def _take_turns(self, table: Table, names: pl.Series) -> bool:
        names = names.filter(table.frame[self.current].is_not_null()).drop_nulls()
        turns, count = int((names != names.shift()).sum()), names.n_unique()
        return count <= _MOST_BATTERIES and turns >= max(_FEWEST_TURNS * count, len(names) // 100)


def batteries_in(path: Path, options: ReadOptions) -> list[str]:
    """What --battery can pick from the file, in the order of their first rows."""

    def is_header(names: list[str]) -> bool:
        return len(names) > 2 and not map_columns(names, options).missing()

    tables = read_blocks(path, is_header, options)
    first = next(tables)
    mapping = map_columns(first.frame.columns, options)
    if mapping.missing():
        return []
    picker = BatteryFilter(path, first.frame.columns, mapping, None)
    ids: dict[str, list[pl.Series]] = {column: [] for column in picker.columns}
    are_several = False
    for table in chain([first], tables):
        # A repeated header or a footer names no battery.
        currents = table.frame[picker.current].cast(pl.String)
        table = table.rows(currents.str.contains(r"^\s*[-+\u2212.,]?[0-9]").fill_null(False))
        try:
            picker(table)
        except SeveralBatteries:
            are_several = True
        for column in picker.columns:
            ids[column].append(_ids(table, column).replace("", None))
    if not picker.columns:
        return []
    names = pl.concat(ids[picker.columns[-1]])
    found: list[str] = names.drop_nulls().unique(maintain_order=True).to_list()
    if not are_several and len(found) != 1:
        return []
    if names.null_count():
        warnings.warn(
            f"{path}: {names.null_count()} rows have no '{picker.columns[-1]}'; left out",
            TinysohWarning,
            stacklevel=2,
        )
    return found
