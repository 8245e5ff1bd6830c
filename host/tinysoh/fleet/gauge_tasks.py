"""The gauge's work for one battery, or for those that share a file, as any worker can do it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from tinysoh.core.battery import to_battery_samples
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.fleet.gauge_cells import Cells
from tinysoh.fleet.gauge_continuation import as_saved, continue_gauge
from tinysoh.fleet.gauge_health import note_limits, settings_in_force
from tinysoh.fleet.gauge_state import (
    ANOTHER,
    GaugeState,
    gauge_state_path,
    load_gauge_state,
    save_gauge_state,
    shared_folder,
)
from tinysoh.fleet.health import last_date_in, last_date_of
from tinysoh.fleet.naming import by_name, one_each
from tinysoh.fleet.pieces import Piece, in_order, read_piece
from tinysoh.fleet.running import Messages, on_worker
from tinysoh.logs import ReadOptions, read_log
from tinysoh.logs.batteries import SeveralBatteries, batteries_in
from tinysoh.logs.joining import from_row
from tinysoh.logs.life import find_files, read_life, warn_of_repairs
from tinysoh.model import Model
from tinysoh.model.gauge import GaugeRun, check_log, run_gauge
from tinysoh.model.health_battery import battery_health, read_battery_record, start_with_health
from tinysoh.model.health_record import Health, HealthSettings


@dataclass(frozen=True)
class GaugeSettings:
    model: Model
    reading: ReadOptions
    every_s: float | None
    ambient_c: float | None
    state: Path | None
    follows_names: bool
    """A task's logs are taken in turn, and one that is refused does not stop the rest."""
    as_next: bool
    health: HealthSettings | None = None
    """Given if the health records are wanted."""
    capacity_ah: float | None = None
    """For `health`, a known capacity at the start of the first log."""
    base: Path = field(default_factory=Path.cwd)


@dataclass(frozen=True)
class GaugeTask:
    name: str
    logs: tuple[Path, ...]
    settings: GaugeSettings
    is_alone: bool
    """The command has no other task."""


@dataclass
class GaugeOutcome(Messages):
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    """Each battery's rows, by its name."""
    only_run: GaugeRun | None = None
    """If the command has just one battery. A run holds its whole log, so no other is kept."""
    records: dict[str, Health] = field(default_factory=dict)
    """Each battery's health record, by its name, if they are wanted."""

    @property
    def has_answer(self) -> bool:
        return bool(self.frames or self.records)


@dataclass(frozen=True)
class _Battery:
    group: str
    member: str | None
    """Its id, in logs that hold several."""
    files: Sequence[Path]

    @property
    def name(self) -> str:
        return self.group if self.member is None else f"{self.group}#{self.member}"


def _read_pieces(
    which: _Battery, reading: ReadOptions, settings: GaugeSettings, outcome: GaugeOutcome
) -> list[Piece]:
    pieces = []
    for path in which.files:
        try:
            piece = read_piece(path, reading)
            check_log(piece.log, piece.name, settings.model.rated_ah, settings.ambient_c)
            pieces.append(piece)
        except SeveralBatteries:
            raise
        except TinysohError as error:
            outcome.errors.append(str(error))
    return in_order(pieces)


def _continue(
    which: _Battery, pieces: list[Piece], settings: GaugeSettings, outcome: GaugeOutcome
) -> GaugeRun | None:
    model, series_cells = settings.model, settings.reading.series_cells
    folder = settings.state and on_worker(settings.state, settings.base)
    file = folder and gauge_state_path(folder, which.group, which.member)
    saved = file and load_gauge_state(file)
    widest = max((Cells.of(piece, series_cells) for piece in pieces), key=lambda c: len(c.columns))
    state = saved or GaugeState(which.name, model.rated_ah, widest)
    fitting = []
    for piece in pieces:
        if fitted := state.cells.fitted(piece, series_cells):
            fitting.append(fitted)
        else:
            where, way_out = (
                (f" in {file}", ANOTHER) if saved else ("", "name it with --cell-pattern")
            )
            outcome.errors.append(
                f"{piece.name}: not used: it has {Cells.of(piece, series_cells)}, but "
                f"{which.name!r} has {state.cells}{where}. Check --series-cells and "
                f"--voltage-column; {way_out}"
            )
    if not fitting:
        return None
    like = fitting[0].log
    _, cell_count = to_battery_samples(from_row(like, len(like.time_s) - 1))
    seeds = state.cell_states(folder) if folder and not saved else []
    wanted = settings.health or HealthSettings()
    if seeds and seeds[0].health:
        state.limits = seeds[0].limits
    in_force = settings_in_force(wanted, state.limits, like)
    battery = start_with_health(
        model, cell_count, in_force, None if saved else settings.capacity_ah
    )
    if file and saved:
        saved.resume(battery, model, file)
        if settings.capacity_ah is not None:
            outcome.warnings.append(
                f"{which.name}: it has saved state, so --capacity-ah is not used"
            )
    last_time_s = saved.ledger.last_time_s if saved else None
    taken = state.ledger.take(fitting, which.name, settings.as_next)
    outcome.errors += taken.refusals
    if taken.parts:
        state.seed(battery, seeds, fitting[0])
        run = continue_gauge(
            battery, state, taken.parts, last_time_s, settings.every_s, settings.ambient_c
        )
    else:
        run = as_saved(battery, state, like)
    said = note_limits(state, battery, wanted, in_force.limits)
    # `health` may bring new limits without a new log.
    if file and (taken.parts or settings.health):
        state.keep(battery, model)
        save_gauge_state(file, state)
    if settings.health:
        outcome.warnings += said
        outcome.records[which.name] = read_battery_record(
            model, battery, in_force.limits, like, series_cells, last_date_in(state.ledger)
        )
    return run


def _read_health(
    which: _Battery, reading: ReadOptions, settings: GaugeSettings, wanted: HealthSettings
) -> Health:
    life = read_life(which.files, reading)
    warn_of_repairs(life)
    return battery_health(
        settings.model,
        replace(life.log, name=which.name),
        wanted,
        settings.capacity_ah,
        settings.ambient_c,
        reading.series_cells,
        last_date_of([life]),
    )


def _run(which: _Battery, settings: GaugeSettings, outcome: GaugeOutcome) -> GaugeRun | None:
    reading = replace(settings.reading, battery=which.member)
    if settings.health and not settings.follows_names:
        outcome.records[which.name] = _read_health(which, reading, settings, settings.health)
        return None
    if not settings.follows_names:
        log = read_log(which.files, reading)
        return run_gauge(settings.model, log, which.name, settings.every_s, settings.ambient_c)
    if pieces := _read_pieces(which, reading, settings, outcome):
        with outcome.noting_error(unused=[piece.name for piece in pieces]):
            return _continue(which, pieces, settings, outcome)
    return None


def _members(whole: _Battery, settings: GaugeSettings, outcome: GaugeOutcome) -> list[_Battery]:
    files: dict[str | None, list[Path]] = {}
    for path in whole.files:
        with outcome.noting_error():
            members: Sequence[str | None] = batteries_in(path, settings.reading)
            for member in members or [None]:
                files.setdefault(member, []).append(path)
    return [_Battery(whole.group, member, paths) for member, paths in files.items()]


def _run_all(task: GaugeTask, outcome: GaugeOutcome) -> None:
    settings = task.settings
    files = [file for log in task.logs for file in find_files(on_worker(log, settings.base))]
    whole = _Battery(task.name, settings.reading.battery, files)
    folder = settings.state and on_worker(settings.state, settings.base)
    # On a day when only one of several batteries has rows, the file alone does not show it.
    is_shared = bool(folder and shared_folder(folder, task.name).exists())
    if folder and not is_shared and whole.member and gauge_state_path(folder, task.name).exists():
        _tell_of_new_start(task.name)
    if whole.member is not None or not is_shared:
        try:
            if run := _run(whole, settings, outcome):
                outcome.frames[whole.name] = run.frame()
                outcome.only_run = run if task.is_alone else None
            return
        except SeveralBatteries:
            outcome.errors.clear()  # each file is read again
            if folder and gauge_state_path(folder, task.name).exists():
                _tell_of_new_start(task.name)
    for member in _members(whole, settings, outcome):
        with outcome.noting_error():
            if run := _run(member, settings, outcome):
                outcome.frames[member.name] = run.frame()


def _tell_of_new_start(name: str) -> None:
    warnings.warn(
        f"{name}: its state is from logs of one battery, and does not say which; each battery in "
        "these logs starts anew. To keep the history, give the earlier logs to a new state folder",
        TinysohWarning,
        stacklevel=1,
    )


def plan_batteries(
    logs: Sequence[Path], pattern: str | None, settings: GaugeSettings
) -> tuple[list[GaugeTask], list[str]]:
    """The tasks, and an error for each log that is in none."""
    groups = by_name(logs, pattern, settings.state) if settings.follows_names else one_each(logs)
    is_alone = len(groups.logs) == 1
    tasks = [GaugeTask(name, tuple(own), settings, is_alone) for name, own in groups.logs.items()]
    return tasks, groups.errors


def run_gauge_task(task: GaugeTask) -> GaugeOutcome:
    outcome = GaugeOutcome()
    with outcome.noting_warnings(), outcome.noting_error():
        _run_all(task, outcome)
    return outcome
