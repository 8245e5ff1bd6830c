"""`tinysoh health`."""

import json
import warnings
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tinysoh._util.plain_text import printable
from tinysoh.cli.estimate import LogsArgument
from tinysoh.cli.options import (
    AmbientOption,
    AsNextOption,
    CellPatternOption,
    ModelArgument,
    RatedOption,
    StateOption,
    as_a_shell_would,
    follows_names,
)
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohWarning

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


def _limit(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@reading_flags
def health(
    model: ModelArgument,
    logs: LogsArgument,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print an object; for several records, a list of them.")
    ] = False,
    as_passport: Annotated[
        bool,
        typer.Option("--passport", help="Print JSON in the names of the Battery Pass data model."),
    ] = False,
    pack: Annotated[bool, typer.Option("--pack", help="The logs are one series pack.")] = False,
    lowest_v: Annotated[float | None, _limit("V", "A cell below it is deeply discharged.")] = None,
    highest_v: Annotated[float | None, _limit("V", "A cell above it is over voltage.")] = None,
    coldest_c: Annotated[float | None, _limit("C", "Count the time below it.")] = None,
    hottest_c: Annotated[float | None, _limit("C", "Count the time above it.")] = None,
    coldest_charging_c: Annotated[float | None, _limit("C", "Count charging below it.")] = None,
    hottest_charging_c: Annotated[float | None, _limit("C", "Count charging above it.")] = None,
    step_s: Annotated[
        int | None,
        typer.Option(
            metavar="S",
            help="Take resistance this long after a step. Default: as soon as the samples allow.",
        ),
    ] = None,
    new_mohm: Annotated[
        float | None, typer.Option(help="One new cell's resistance, for a log that begins worn.")
    ] = None,
    chemistry: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="lfp, nmc, nca, lco or li-ion: gives the state of charge, if the model has no "
            "gauge.",
        ),
    ] = None,
    state: StateOption = None,
    cell_pattern: CellPatternOption = None,
    as_next: AsNextOption = False,
    capacity_ah: Annotated[
        float | None, typer.Option(metavar="AH", help="A known capacity at the start of the log.")
    ] = None,
    rated_ah: RatedOption = None,
    ambient_c: AmbientOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Print each battery's health record: capacity, resistance, efficiency and counters."""
    from tinysoh.cli.health_text import describe
    from tinysoh.fleet.health import HealthSettings
    from tinysoh.fleet.running import run_fleet
    from tinysoh.fleet.tasks import Outcome, Settings, Task, plan, run_task
    from tinysoh.model.file import load_cell_model
    from tinysoh.model.health import Health, HealthLimits
    from tinysoh.model.passport import left_out, passport
    from tinysoh.profiles.datasheet import chemistry_named

    by_name = follows_names(state, cell_pattern, as_next)
    limits = HealthLimits(
        lowest_v, highest_v, coldest_c, hottest_c, coldest_charging_c, hottest_charging_c
    )
    wanted = HealthSettings(
        limits, step_s, new_mohm, None if chemistry is None else chemistry_named(chemistry)
    )
    settings = Settings(
        load_cell_model(model),
        reading,
        rated_ah,
        ambient_c,
        80.0,
        state,
        pack,
        by_name,
        wanted,
        as_next,
    )
    known_ah = () if capacity_ah is None else (capacity_ah,)
    tasks, errors = plan(as_a_shell_would(logs), cell_pattern, known_ah, settings)
    records: list[tuple[str, Health]] = []

    def take(task: Task, outcome: Outcome) -> None:
        if outcome.health:
            name = task.name if by_name else "pack" if pack else str(task.logs[0])
            records.append((name, outcome.health))
            if as_passport and (unknown := ", ".join(left_out(outcome.health))):
                message = f"{name}: unknown, so left out: {unknown}; run without --passport for why"
                warnings.warn(message, TinysohWarning, stacklevel=1)

    is_sound = run_fleet(run_task, tasks, take, errors=errors, state=state)
    if (as_json or as_passport) and records:
        content = passport if as_passport else asdict
        objects = [{"log": name, **content(record)} for name, record in records]
        print(json.dumps(objects if len(tasks) > 1 else objects[0], indent=2))
    elif records:
        print("\n\n".join(describe(printable(name), record) for name, record in records))
    if not is_sound:
        raise typer.Exit(1)
