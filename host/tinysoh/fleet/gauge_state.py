"""A battery's file for `gauge --state`. docs/formats.md fixes the format."""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tinysoh.core.battery import Battery
from tinysoh.core.names import STATUSES
from tinysoh.core.snapshot import Snapshot, resume_methods, snapshot_methods
from tinysoh.core.table import split
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.fleet.folder import NEWER, damaged, path_of, read_state, write_state
from tinysoh.fleet.gauge_cells import Cells
from tinysoh.fleet.ledger import Ledger
from tinysoh.fleet.pieces import Piece
from tinysoh.fleet.state_file import CellState, load_state, state_path
from tinysoh.model import Model
from tinysoh.model.health_record import HealthLimits

FORMAT = "tinysoh-gauge-state"
VERSION = 1
ANOTHER = "if it is another battery, name it with --cell-pattern, or delete that file"


def _profile_digest(model: Model) -> str:
    words = [int(word) for word in split(model.table)["gauge"]]
    return hashlib.sha256(repr(words).encode()).hexdigest()[:16]


@dataclass
class GaugeState:
    battery: str
    rated_ah: float
    cells: Cells
    record: str = ""
    """What tinysoh_battery_save wrote, in hexadecimal."""
    profile: str = ""
    """A digest of the chemistry and ends that it ran with."""
    ledger: Ledger = field(default_factory=Ledger)
    first_time_s: float = 0.0
    last_tick_ms: int = 0
    takes_any_ending: bool = False
    """As in the state of `estimate` that it was seeded from."""
    methods: Snapshot = field(default_factory=dict)
    """With a campaign's model, so that a charge can go on in the next log."""
    model_checksum: int = 0
    limits: dict[str, float] | None = None
    """Those fields of HealthLimits that have been given; None if `record` has no health record."""
    health_is_partial: bool = False
    """The health record began after the first log."""

    def keep(self, battery: Battery, model: Model) -> None:
        self.record, self.profile = battery.save().hex(), _profile_digest(model)
        self.methods, self.model_checksum = snapshot_methods(battery), model.checksum

    def resume(self, battery: Battery, model: Model, source: Path) -> None:
        if self.rated_ah != model.rated_ah:
            raise TinysohError(
                f"{source}: {self.battery!r} is saved as {self.rated_ah:.10g} Ah, and not "
                f"{model.rated_ah:.10g}: give that --rated-ah; {ANOTHER}"
            )
        status = STATUSES[battery.restore(bytes.fromhex(self.record))]
        if status != "ok":
            raise (
                TinysohError(f"{source}: {NEWER}") if status == "wrong_version" else damaged(source)
            )
        if self.model_checksum == model.checksum:
            try:
                resume_methods(battery, self.methods)
            except (AttributeError, IndexError, OverflowError, TypeError) as error:
                raise damaged(source) from error
        if self.profile != _profile_digest(model):
            warnings.warn(
                f"{self.battery}: saved under another chemistry, model or ends; its capacity and "
                "cycles are kept, and the rest is learned again",
                TinysohWarning,
                stacklevel=1,
            )

    def cell_states(self, folder: Path) -> list[CellState]:
        """Those that `estimate` has of it, or of each of its cells."""
        names = [self.battery, *(f"{self.battery}:{column}" for column in self.cells.columns)]
        return [state for name in names if (state := load_state(state_path(folder, name)))]

    def seed(self, battery: Battery, found: Sequence[CellState], first: Piece) -> None:
        """From its `cell_states`, if there are any."""
        if not found:
            return
        statuses = {STATUSES[battery.restore(bytes.fromhex(state.record))] for state in found}
        self.takes_any_ending = found[0].takes_any_ending
        if "ok" in statuses:
            restored = {STATUSES[battery.restore(bytes.fromhex(state.health))] for state in found}
            self.health_is_partial = restored != {"ok"} or found[0].health_is_partial
            said = "its capacity and cycles start from the state that `estimate` saved"
            if found[0].ledger.has_passed(first):
                said += (
                    f"; {first.name} starts before that state's last sample, so cycles that both "
                    "hold count twice. To go by the logs alone, use another state folder"
                )
        else:
            cause = "another rated capacity" if "bad_argument" in statuses else "a newer tinysoh"
            said = f"it starts anew, since the state that `estimate` saved is for {cause}"
        warnings.warn(f"{self.battery}: {said}", TinysohWarning, stacklevel=1)


def shared_folder(folder: Path, name: str) -> Path:
    """For the states of the batteries that share the logs of `name`."""
    return path_of(folder, name, "batteries")


def gauge_state_path(folder: Path, name: str, member: str | None = None) -> Path:
    """`member` is one of several batteries in the logs of `name`."""
    if member is not None:
        folder, name = shared_folder(folder, name), member
    return path_of(folder, name, "gauge.json")


def save_gauge_state(path: Path, state: GaugeState) -> None:
    write_state(path, FORMAT, VERSION, asdict(state))


def load_gauge_state(path: Path) -> GaugeState | None:
    if not (found := read_state(path, FORMAT, (VERSION,))):
        return None
    content = found[1]
    try:
        bytes.fromhex(content["record"])
        HealthLimits(**content.get("limits") or {})
        parts = {"cells": Cells(**content["cells"]), "ledger": Ledger.from_json(content["ledger"])}
        return GaugeState(**{**content, **parts})
    except (LookupError, TypeError, ValueError) as error:
        raise damaged(path) from error
