"""A cell's file in `--state DIR`. docs/formats.md fixes the format."""

import struct
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from tinysoh.core import Cell
from tinysoh.core.record import restore_record, save_record
from tinysoh.core.snapshot import Snapshot, resume_snapshot, take_snapshot
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.fleet.folder import NEWER, damaged, path_of, read_state, write_state
from tinysoh.fleet.ledger import UNKNOWN_ROW, Ledger
from tinysoh.fleet.marks import Mark
from tinysoh.fleet.version_1 import migrate_snapshot
from tinysoh.model import Model

FORMAT = "tinysoh-state"
VERSION = 3


@dataclass
class CellState:
    cell: str
    record: str = ""
    """The history, which every release and model can take."""
    snapshot: Snapshot = field(default_factory=dict)
    """All of the core's memory, an open charge too. Only the model `snapshot_of` can take it."""
    snapshot_of: str = ""
    ledger: Ledger = field(default_factory=Ledger)
    tail_s: list[float] = field(default_factory=list)
    """The times of the last samples, on the clock that the rows use."""
    last_tick_ms: int = 0
    batch: list[str] = field(default_factory=list)
    rows: list[list[Any]] = field(default_factory=list)
    """What the logs in `batch` gave, in case that run was cut short before it printed them."""
    provisional_s: float | None = None
    """The time of rows that were given by closing the last log's open charge."""
    latest: list[Any] | None = None
    health: str = ""
    limits: dict[str, float] = field(default_factory=dict)
    """Those fields of HealthLimits that have been given."""
    health_is_partial: bool = False
    """The health record began after the first log."""
    gauge: str = ""
    """The record of the gauge that gives the health record its state of charge."""
    chemistry: str | None = None
    """That gauge's, if it was given."""
    takes_any_ending: bool = False
    """It began under version 1 or 2, when `pack.north.csv` was `pack`."""

    def keep(self, cell: Cell, model: Model) -> None:
        self.record, self.snapshot = save_record(cell).hex(), take_snapshot(cell)
        self.snapshot_of = f"{model.checksum:08x}"
        self.health = cell.health.save().hex() if cell.health else ""

    def resume(self, cell: Cell, model: Model, source: Path) -> None:
        cell.reset()
        restore_record(cell, bytes.fromhex(self.record), str(source))
        if self.snapshot_of == f"{model.checksum:08x}":
            try:
                resume_snapshot(cell, self.snapshot)
            except (LookupError, OverflowError, TypeError) as error:
                raise TinysohError(f"{source}: {NEWER}") from error
        else:
            self.provisional_s = None
            warnings.warn(
                f"{source}: saved under another model; the history is kept, and only "
                "a charge that was under way is lost",
                TinysohWarning,
                stacklevel=1,
            )


def state_path(folder: Path, cell: str) -> Path:
    return path_of(folder, cell, "json")


def save_state(path: Path, state: CellState) -> None:
    write_state(path, FORMAT, VERSION, asdict(state))


def _from_version_2(content: dict[str, Any]) -> CellState:
    """It knew only the last sample."""
    ledger, tick_ms = Ledger(content.pop("seen")), 0
    sample, date_s = content.pop("last_sample"), content.pop("last_wall_clock_s")
    if sample:
        ledger.last_own_s, voltage_uv, current_ua, tick_ms = sample
        ledger.is_dated, ledger.last_time_s = date_s is not None, content["tail_s"][-1]
        clock_s = ledger.last_own_s if date_s is None else date_s
        ledger.marks = [Mark(UNKNOWN_ROW, clock_s, voltage_uv, current_ua)]
    return CellState(**content, ledger=ledger, last_tick_ms=tick_ms, takes_any_ending=True)


def load_state(path: Path) -> CellState | None:
    if not (found := read_state(path, FORMAT, (1, 2, VERSION))):
        return None
    version, content = found
    try:
        if version == 1:
            migrated = migrate_snapshot(content["snapshot"], content["snapshot_of"])
            content["snapshot"], content["snapshot_of"] = migrated
        if version < 3:
            return _from_version_2(content)
        return CellState(**{**content, "ledger": Ledger.from_json(content["ledger"])})
    except (AttributeError, LookupError, TypeError, ValueError, struct.error) as error:
        raise damaged(path) from error
