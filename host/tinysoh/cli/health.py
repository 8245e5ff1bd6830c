"""`tinysoh health`."""

import json
import warnings
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tinysoh._util.plain_text import printable
from tinysoh.cli.datasheet import EmptyOption, FullOption, TaperOption
from tinysoh.cli.model_and_logs import FilesArgument, model_and_logs
from tinysoh.cli.options import (
    AmbientOption,
    AsNextOption,
    CellPatternOption,
    StateOption,
    as_a_shell_would,
    follows_names,
)
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohError, TinysohWarning

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions
    from tinysoh.model import Model
    from tinysoh.profiles import Datasheet


def _limit(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _with_sheet(model: "Model", sheet: "Datasheet") -> "Model":
    from tinysoh.model.gauge_section import overridden
    from tinysoh.profiles.datasheet import flag_of

    if model.is_gauge_only:
        return overridden(model, sheet)
    if flags := " and ".join(map(flag_of, sheet.stated())):
        raise TinysohError(
            f"its per-cell methods keep the ends that they were trained with: drop {flags}"
        )
    return model


@reading_flags
def health(
    files: FilesArgument,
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
            help="lfp, nmc, nca, lco or li-ion: with --rated-ah, it stands for a model. It also "
            "gives the state of charge to a model that has no gauge.",
        ),
    ] = None,
    full_v: FullOption = None,
    empty_v: EmptyOption = None,
    taper_a: TaperOption = None,
    state: StateOption = None,
    cell_pattern: CellPatternOption = None,
    as_next: AsNextOption = False,
    capacity_ah: Annotated[
        float | None, typer.Option(metavar="AH", help="A known capacity at the start of the log.")
    ] = None,
    rated_ah: Annotated[
        float | None, typer.Option(metavar="AH", help="The rated capacity. Default: the model's.")
    ] = None,
    ambient_c: AmbientOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Print each battery's health record: capacity, resistance, efficiency and counters."""
    from tinysoh.cli.health_text import describe
    from tinysoh.fleet.gauge_tasks import (
        GaugeOutcome,
        GaugeSettings,
        GaugeTask,
        plan_batteries,
        run_gauge_task,
    )
    from tinysoh.fleet.running import run_fleet
    from tinysoh.fleet.tasks import Outcome, Settings, Task, plan, run_task
    from tinysoh.model.health_battery import start_with_health
    from tinysoh.model.health_record import Health, HealthLimits, HealthSettings
    from tinysoh.model.passport import left_out, passport
    from tinysoh.profiles.datasheet import Datasheet, chemistry_named

    by_name = follows_names(state, cell_pattern, as_next)
    limits = HealthLimits(
        lowest_v, highest_v, coldest_c, hottest_c, coldest_charging_c, hottest_charging_c
    )
    sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
    model, logs = model_and_logs(files, sheet, _with_sheet)
    logs = as_a_shell_would(logs)
    if model.is_gauge_only:
        chemistry = rated_ah = None  # the model has them now
    wanted = HealthSettings(
        limits, step_s, new_mohm, None if chemistry is None else chemistry_named(chemistry)
    )
    records: list[tuple[str, Health]] = []

    def keep(name: str, record: Health) -> None:
        records.append((name, record))
        if as_passport and (unknown := ", ".join(left_out(record))):
            message = f"{name}: unknown, so left out: {unknown}; run without --passport for why"
            warnings.warn(message, TinysohWarning, stacklevel=1)

    def take_batteries(_: GaugeTask, outcome: GaugeOutcome) -> None:
        for name, record in outcome.records.items():
            keep(name, record)

    def take_cells(task: Task, outcome: Outcome) -> None:
        if outcome.health:
            keep(task.name if by_name else "pack" if pack else str(task.logs[0]), outcome.health)

    if model.is_gauge_only and not pack:
        start_with_health(model, 1, wanted, capacity_ah)  # refuses bad flags once, not for each log
        of_gauge = GaugeSettings(
            model, reading, None, ambient_c, state, by_name, as_next, wanted, capacity_ah
        )
        batteries, errors = plan_batteries(logs, cell_pattern, of_gauge)
        is_sound = run_fleet(run_gauge_task, batteries, take_batteries, errors=errors, state=state)
        is_list = len(batteries) > 1 or len(records) > 1
    else:
        settings = Settings(
            model, reading, rated_ah, ambient_c, 80.0, state, pack, by_name, wanted, as_next
        )
        known_ah = () if capacity_ah is None else (capacity_ah,)
        tasks, errors = plan(logs, cell_pattern, known_ah, settings)
        is_sound = run_fleet(run_task, tasks, take_cells, errors=errors, state=state)
        is_list = len(tasks) > 1
    if (as_json or as_passport) and records:
        content = passport if as_passport else asdict
        objects = [{"log": name, **content(record)} for name, record in records]
        print(json.dumps(objects if is_list else objects[0], indent=2))
    elif records:
        print("\n\n".join(describe(printable(name), record) for name, record in records))
    if not is_sound:
        raise typer.Exit(1)
