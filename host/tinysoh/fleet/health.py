"""The health records of a fleet: one for each cell or pack, from run to run."""

from dataclasses import dataclass, field
from pathlib import Path

from tinysoh.core import Cell
from tinysoh.core.health import HealthRecord
from tinysoh.core.record import refuse_unless_restored
from tinysoh.fleet.state_file import CellState
from tinysoh.logs.log import Log
from tinysoh.model.health import HealthLimits, given_limits, new_uohm, usual_step_s


@dataclass(frozen=True)
class HealthSettings:
    limits: HealthLimits = field(default_factory=HealthLimits)
    step_s: int | None = None
    new_mohm: float | None = None


def resume_health(
    cell: Cell, state: CellState, settings: HealthSettings, log: Log, source: Path | None
) -> tuple[HealthLimits, list[str]]:
    """Gives the cell its saved record, or a new one. Returns the limits in force, and warnings."""
    limits = settings.limits.over(HealthLimits(**state.limits))
    step_s = usual_step_s(log) if settings.step_s is None else settings.step_s
    record = HealthRecord(cell, limits.for_core(), step_s, new_uohm(settings.new_mohm))
    given = given_limits(limits)
    said = []
    if state.health:
        refuse_unless_restored(record.restore(bytes.fromhex(state.health)), str(source))
        record.keep_tick()
        if settings.step_s not in (None, record.step_s) or settings.new_mohm is not None:
            said.append("it has a saved record, so --step-s and --new-mohm are not used")
        if given != state.limits:
            said.append("its limits have changed, and apply only to logs not seen before")
    elif state.ledger.seen:
        state.health_is_partial = True
    if state.health_is_partial:
        said.append("its health record lacks the logs that an earlier tinysoh took")
    state.limits = given
    return limits, [f"{state.cell}: {text}" for text in said]
