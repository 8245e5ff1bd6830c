"""One battery's rows, from a file that holds several."""

import re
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
_VAGUE_NAME = re.compile(
    "id|name|address|addr|(?:battery|batt?|pack|bms|device|channel|cell|node|unit|module|string"
    "|rack|bank|slave|slot|inst|instance)(?:id|index|idx|no|nr|num|number|name|address|addr)?"
)
_ROWS_LOOKED_AT = 1000
_CLEAR_ZIGZAG = 5
_MOST_BATTERIES = 64
_FEWEST_TURNS = 10


class SeveralBatteries(TinysohError):
    """A file holds several, and none was picked."""


def _ids(table: Table, column: str) -> pl.Series:
    return table.frame[column].cast(pl.String).str.strip_chars().str.replace(r"\.0$", "")


def _parting_column(table: Table, readings: list[str], others: list[str]) -> str | None:
    """Whatever its name, a column whose values take turns row by row, while the readings zigzag
    from each row to the next and run smoothly within each value."""
    head = table.frame.head(_ROWS_LOOKED_AT)
    if not others or len(head) < 2 * _FEWEST_TURNS:
        return None
    levels = [pl.col(name).cast(pl.Float64, strict=False) for name in readings]
    moves = [level.diff().abs() for level in levels]
    across = head.select(move.median() for move in moves).row(0)
    for column in others:
        ids = head[column]
        if not 1 < ids.n_unique() <= min(_MOST_BATTERIES, len(head) // _FEWEST_TURNS):
            continue
        if ids.dtype.is_nested() or (ids != ids.shift()).sum() < 0.9 * len(head):
            continue
        within = head.select(move.over(pl.lit(ids)).mean() for move in moves).row(0)
        pairs = zip(across, within, strict=True)
        if any(far and near is not None and far > _CLEAR_ZIGZAG * near for far, near in pairs):
            return column
    return None


class BatteryFilter:
    def __init__(self, first: Table, mapping: Mapping, wanted: str | None):
        self.path, self.wanted = first.path, wanted
        self.current = mapping.candidates["current"][0]
        self.certain = mapping.candidates.get("battery", [])[:1]
        taken = {column for found in mapping.candidates.values() for column in found}
        others = [column for column in first.frame.columns if column not in taken]
        self.columns = self.certain or [c for c in others if _VAGUE_NAME.fullmatch(key(spelled(c)))]
        readings = [self.current, *mapping.candidates.get("voltage", [])[:1]]
        self.suspect = None if self.certain else _parting_column(first, readings, others)
        """It may as well tell of a load that is switched with every row, so it is no refusal."""
        if self.suspect in self.columns:
            self.suspect = None
        elif self.suspect and wanted is not None:
            self.columns, self.suspect = [self.suspect], None
        elif wanted is not None:  # the last is used where none takes turns
            self.columns.sort(key=lambda column: wanted in _ids(first, column))
        self._found: dict[str, None] = {}
        if wanted is not None and not self.columns:
            raise TinysohError(
                f"{self.path}: --battery needs a column such as battery_id, and it has none"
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
    picker = BatteryFilter(first, mapping, None)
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
