"""The work for one cell or pack, as any worker can do it."""

import warnings
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.fleet.continuation import continue_cell
from tinysoh.fleet.health import (
    continue_charge,
    last_date_in,
    last_date_of,
    resume_gauge,
    resume_health,
)
from tinysoh.fleet.naming import Groups, by_name, one_each
from tinysoh.fleet.pieces import Piece, read_piece
from tinysoh.fleet.running import Messages, on_worker
from tinysoh.fleet.state_file import CellState, load_state, save_state, state_path
from tinysoh.logs import Log, ReadOptions
from tinysoh.logs.life import Life, read_life, warn_of_repairs
from tinysoh.logs.physics.balance import check_against_rated
from tinysoh.model import Estimate, Model, estimate
from tinysoh.model.cautions import contradiction
from tinysoh.model.current_sensor import saturation
from tinysoh.model.estimates import start_cell
from tinysoh.model.health import Followed, health, read_record
from tinysoh.model.health_record import Health, HealthLimits, HealthSettings, mean_cell
from tinysoh.model.pack import capacities_for, estimate_pack

Row = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    model: Model
    reading: ReadOptions
    rated_ah: float | None
    ambient_c: float | None
    end_of_life_pct: float
    state: Path | None
    as_pack: bool
    follows_names: bool
    """A task's logs are one cell's, in turn."""
    health: HealthSettings | None = None
    """Given if the health record is wanted in place of estimates."""
    as_next: bool = False
    base: Path = field(default_factory=Path.cwd)


@dataclass(frozen=True)
class Task:
    name: str
    logs: tuple[Path, ...]
    capacity_ah: Sequence[float] | None
    settings: Settings


@dataclass
class Outcome(Messages):
    cells: list[tuple[str, list[Estimate], Estimate | None]] = field(default_factory=list)
    """Each one's name, new rows and latest SOH."""
    pack_rows: list[Row] = field(default_factory=list)
    health: Health | None = None

    @property
    def has_answer(self) -> bool:
        return bool(self.cells or self.health)


def latest_of(rows: Sequence[Estimate]) -> Estimate | None:
    """The last `tracked` row; for a model without, the last number, or else the last row."""
    tracked = [row for row in rows if row.method == "tracked"]
    answered = [row for row in rows if row.soh_pct is not None]
    return next(iter((tracked or answered or rows)[-1:]), None)


def _checked(log: Log, path: Path, settings: Settings) -> Log:
    rated_ah = settings.rated_ah or settings.model.rated_ah
    check_against_rated(log, rated_ah, str(path))
    if found := saturation(log, rated_ah):
        warnings.warn(f"{path}: {found}", TinysohWarning, stacklevel=2)
    return log


def _read(path: Path, settings: Settings, outcome: Outcome) -> Life | None:
    with outcome.noting_error():
        life = read_life(on_worker(path, settings.base), settings.reading)
        warn_of_repairs(life)
        _checked(life.log, path, settings)
        return life
    return None


def _names(name: str, log: Log) -> list[str]:
    return [f"{name}:{column}" for column in log.pack.names] if log.pack else [name]


def _contradictions(
    name: str, rows: Sequence[Estimate], known_ah: float | None, settings: Settings
) -> list[str]:
    rated_ah = settings.rated_ah or settings.model.rated_ah
    found = known_ah is not None and contradiction(rows, 100 * known_ah / rated_ah)
    return [f"{name}: {found}"] if found else []


def _run_once(task: Task, outcome: Outcome) -> None:
    settings, names, cells = task.settings, [], []
    is_pack = settings.as_pack
    for path in task.logs:
        if life := _read(path, settings, outcome):
            log = life.log
            names += _names(str(path), log)
            cells += log.cells()
            is_pack |= log.pack is not None
    if outcome.errors:
        return
    conditions: Row = {"rated_ah": settings.rated_ah, "ambient_c": settings.ambient_c}
    for name, log, known_ah in zip(
        names, cells, capacities_for(task.capacity_ah, len(cells)), strict=True
    ):
        rows = estimate(
            settings.model,
            log,
            **conditions,
            capacity_ah=known_ah,
            end_of_life_pct=settings.end_of_life_pct,
        )
        if not rows:
            outcome.warnings.append(f"{name}: no charge found")
        outcome.warnings += _contradictions(name, rows, known_ah, settings)
        outcome.cells.append((name, rows, latest_of(rows)))
    if is_pack:
        for whole in estimate_pack(
            settings.model, cells, **conditions, capacity_ah=task.capacity_ah
        ):
            weakest = None if whole.cell is None else names[whole.cell]
            outcome.pack_rows.append(
                {**vars(whole), "log": f"{task.name}pack:{whole.statistic}", "cell": weakest}
            )


def _run_health(task: Task, outcome: Outcome, wanted: HealthSettings) -> None:
    settings = task.settings
    lives = [life for path in task.logs if (life := _read(path, settings, outcome))]
    if not outcome.errors:
        outcome.health = health(
            settings.model,
            [life.log for life in lives],
            rated_ah=settings.rated_ah,
            ambient_c=settings.ambient_c,
            capacity_ah=task.capacity_ah[0] if task.capacity_ah else None,
            series_cells=settings.reading.series_cells,
            last_update=last_date_of(lives),
            **vars(wanted),
        )


def _continue(
    name: str, pieces: list[Piece], known_ah: float | None, task: Task, outcome: Outcome
) -> tuple[Followed, HealthLimits]:
    settings = task.settings
    file = settings.state and state_path(settings.base / settings.state, name)
    state = file and load_state(file)
    cell = start_cell(
        settings.model, settings.rated_ah, None if state else known_ah, settings.end_of_life_pct
    )
    if file and state:
        state.resume(cell, settings.model, file)
        if known_ah is not None:
            outcome.warnings.append(f"{name}: it has saved state, so --capacity-ah is not used")
            known_ah = None
    state = state or CellState(name)
    # `estimate` keeps the record too, since a log is taken only once.
    wanted = settings.health or HealthSettings()
    limits, said = resume_health(cell, state, wanted, pieces[0].log, file)
    gauge = resume_gauge(settings.model, cell, state, wanted.chemistry, known_ah, file)
    taken = state.ledger.take(pieces, task.name, settings.as_next)
    continue_charge(gauge, state, taken.parts, settings.ambient_c)
    rows = continue_cell(cell, state, taken, settings.ambient_c)
    outcome.warnings += _contradictions(name, rows, known_ah, settings)
    outcome.warnings += said if settings.health else []
    outcome.errors += taken.refusals
    if latest := latest_of(rows):
        state.latest = list(astuple(latest))
    if file:
        state.keep(cell, settings.model)
        save_state(file, state)
    outcome.cells.append((name, rows, Estimate(*state.latest) if state.latest else None))
    cell.flush()
    return Followed(cell, gauge, last_date_in(state.ledger)), limits


def _continue_all(task: Task, read: list[Piece], outcome: Outcome) -> None:
    settings, series_cells = task.settings, task.settings.reading.series_cells or 1
    pieces: dict[str, list[Piece]] = {}
    mean_pieces = []
    for piece in read:
        for name, log in zip(_names(task.name, piece.log), piece.log.cells(), strict=True):
            pieces.setdefault(name, []).append(replace(piece, log=log))
        if found := mean_cell(piece.log, settings.reading.series_cells):
            mean_pieces.append(replace(piece, log=found[0]))
            series_cells = found[1]
    cells, mean = {}, None
    for (name, own), known_ah in zip(
        pieces.items(), capacities_for(task.capacity_ah, len(pieces)), strict=True
    ):
        cells[name], limits = _continue(name, own, known_ah, task, outcome)
    if mean_pieces and (settings.state or settings.health):
        with warnings.catch_warnings(action="ignore"):  # the pack's own cells have said it all
            mean, _ = _continue(f"{task.name}:mean", mean_pieces, None, task, Outcome())
    if settings.health:
        outcome.health = read_record(settings.model, cells, limits, series_cells, mean)


def _run_in_turn(task: Task, outcome: Outcome) -> None:
    settings, pieces = task.settings, []
    for path in task.logs:
        with outcome.noting_error():
            piece = read_piece(on_worker(path, settings.base), settings.reading)
            _checked(piece.log, path, settings)
            pieces.append(piece)
    if pieces:
        with outcome.noting_error(unused=[piece.name for piece in pieces]):
            _continue_all(task, pieces, outcome)


def run_task(task: Task) -> Outcome:
    outcome = Outcome()
    with outcome.noting_warnings(), outcome.noting_error():
        if task.settings.follows_names:
            _run_in_turn(task, outcome)
        elif task.settings.health:
            _run_health(task, outcome, task.settings.health)
        else:
            _run_once(task, outcome)
    return outcome


def plan(
    logs: Sequence[Path], pattern: str | None, capacity_ah: Sequence[float], settings: Settings
) -> tuple[list[Task], list[str]]:
    """The tasks, and an error for each log that is in none."""
    if settings.as_pack and settings.follows_names:
        raise TinysohError("--pack takes one log a cell, so not --state or --cell-pattern")
    if not settings.model.is_gauge_only:
        # Bad flags are refused once, and not for each log.
        start_cell(settings.model, settings.rated_ah, None, settings.end_of_life_pct)
    if settings.follows_names:
        groups = by_name(logs, pattern, settings.state)
    elif settings.as_pack:
        groups = Groups({"": list(logs)})
    else:
        each = one_each(logs).logs
        groups = Groups({f"{name}:" * (len(each) > 1): paths for name, paths in each.items()})
    count = len(groups.logs)
    if groups.errors and len(capacity_ah) > 1:
        raise TinysohError(groups.errors[0])  # the capacities would go to the wrong cells
    known: list[Sequence[float] | None] = [capacity_ah or None] * count
    if count > 1 and capacity_ah:
        known = [[ah or 0.0] for ah in capacities_for(capacity_ah, count)]
    tasks = [
        Task(name, tuple(paths), ah, settings)
        for (name, paths), ah in zip(groups.logs.items(), known, strict=True)
    ]
    return tasks, groups.errors
