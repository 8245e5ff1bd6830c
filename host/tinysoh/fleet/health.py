"""The health records of a fleet: one for each cell or pack, from run to run."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tinysoh.core import Cell
from tinysoh.core.battery import Battery
from tinysoh.core.health import HealthRecord
from tinysoh.core.record import refuse_unless_restored
from tinysoh.fleet.ledger import Ledger, Part
from tinysoh.fleet.pieces import dates_of
from tinysoh.fleet.state_file import CellState
from tinysoh.logs.joining import from_row
from tinysoh.logs.life import Life
from tinysoh.logs.log import Log
from tinysoh.model import Model
from tinysoh.model.health_charge import feed_gauge, start_gauge
from tinysoh.model.health_record import (
    HealthLimits,
    HealthSettings,
    given_limits,
    new_uohm,
)

PARTIAL = "its health record lacks the logs that an earlier tinysoh took"


def unused_settings(
    settings: HealthSettings, saved_step_s: int, have_limits_changed: bool
) -> list[str]:
    """What to warn of, for a record that was saved before."""
    said = []
    if settings.step_s not in (None, saved_step_s) or settings.new_mohm is not None:
        said.append("it has a saved record, so --step-s and --new-mohm are not used")
    if have_limits_changed:
        said.append("its limits have changed, and apply only to logs not seen before")
    return said


def resume_health(
    cell: Cell, state: CellState, settings: HealthSettings, log: Log, source: Path | None
) -> tuple[HealthLimits, list[str]]:
    """Gives the cell its saved record, or a new one. Returns the limits in force, and warnings."""
    limits = settings.limits.over(HealthLimits(**state.limits))
    step_s = settings.step_s_for(log)
    record = HealthRecord(cell, limits.for_core(), step_s, new_uohm(settings.new_mohm))
    given = given_limits(limits)
    said = []
    if state.health:
        refuse_unless_restored(record.restore(bytes.fromhex(state.health)), str(source))
        record.keep_tick()
        said = unused_settings(settings, record.step_s, given != state.limits)
    elif state.ledger.seen:
        state.health_is_partial = True
    if state.health_is_partial:
        said.append(PARTIAL)
    state.limits = given
    return limits, [f"{state.cell}: {text}" for text in said]


def resume_gauge(
    model: Model,
    cell: Cell,
    state: CellState,
    chemistry: str | None,
    known_ah: float | None,
    source: Path | None,
) -> Battery | None:
    """The gauge beside the cell, as it was saved. A chemistry that was given once stays."""
    state.chemistry = chemistry or state.chemistry
    gauge = start_gauge(model, cell, state.chemistry, known_ah)
    if gauge and state.gauge:
        refuse_unless_restored(gauge.restore(bytes.fromhex(state.gauge)), str(source))
    return gauge


def continue_charge(
    gauge: Battery | None, state: CellState, parts: Sequence[Part], ambient_c: float | None
) -> None:
    """Before the cell takes the same parts, which moves the state's last sample on."""
    if not parts:
        return
    last = (state.tail_s[-1], state.last_tick_ms) if state.tail_s else None
    if gauge:
        for part in parts:
            log = replace(from_row(part.piece.log, part.first_row), time_s=part.time_s)
            last = feed_gauge(gauge, log, ambient_c, last)
    state.gauge = gauge.save().hex() if gauge else ""


def _date(clock_s: float) -> datetime | None:
    try:
        return datetime.fromtimestamp(0, UTC) + timedelta(seconds=clock_s)
    except OverflowError:
        return None


def last_date_in(ledger: Ledger) -> datetime | None:
    return _date(ledger.marks[-1].clock_s) if ledger.is_dated else None


def last_date_of(lives: Sequence[Life]) -> datetime | None:
    """None unless every file has dates."""
    dates_s = [dates_of(file.log.time_s, file.wall_clock_s) for one in lives for file in one.files]
    ends_s = [float(own_s[-1]) for own_s in dates_s if own_s is not None]
    return _date(max(ends_s)) if len(ends_s) == len(dates_s) else None
