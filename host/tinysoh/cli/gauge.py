"""`tinysoh gauge`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_table
from tinysoh.cli.datasheet import ChemistryOption, EmptyOption, FullOption, TaperOption
from tinysoh.cli.model_and_logs import FilesArgument, model_and_logs
from tinysoh.cli.options import (
    AmbientOption,
    AsNextOption,
    CellPatternOption,
    DaskOption,
    StateOption,
    as_a_shell_would,
    follows_names,
)
from tinysoh.cli.reading import reading_flags

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


@reading_flags
def gauge(
    files: FilesArgument,
    chemistry: ChemistryOption = None,
    rated_ah: Annotated[
        float | None, typer.Option(metavar="AH", help="The battery's rated capacity.")
    ] = None,
    full_v: FullOption = None,
    empty_v: EmptyOption = None,
    taper_a: TaperOption = None,
    every_s: Annotated[
        float | None,
        typer.Option("--every", metavar="S", help="Print a row for each S seconds of the log."),
    ] = None,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print every figure as CSV, and nothing else.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="X.png", help="Also draw charge, capacity and the cells, as PNG, SVG or PDF."
        ),
    ] = None,
    state: StateOption = None,
    cell_pattern: CellPatternOption = None,
    as_next: AsNextOption = False,
    dask: DaskOption = None,
    ambient_c: AmbientOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Give a whole battery's charge and health, from its log and its datasheet."""
    from tinysoh.cli.gauge_text import TABLE_COLUMNS, describe, print_csv, with_life
    from tinysoh.logs import read_log
    from tinysoh.logs.batteries import SeveralBatteries
    from tinysoh.model.gauge import GaugeRun, check_every, run_gauge
    from tinysoh.model.gauge_methods import for_gauge
    from tinysoh.profiles import Datasheet

    check_every(every_s)
    sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
    model, logs = model_and_logs(files, sheet, for_gauge)
    if plot:
        from tinysoh.report.drawing import picture_kind

        picture_kind(plot)
    logs, by_name = as_a_shell_would(logs), follows_names(state, cell_pattern, as_next)

    def show_one(name: str, run: GaugeRun) -> None:
        if plot:
            from tinysoh.report.gauge import plot_gauge

            plot_gauge(run, name, model.rated_ah, plot)
        if as_csv:
            print_csv(run.frame())
        elif every_s:
            columns = with_life(TABLE_COLUMNS, model)
            print_table(columns, run.frame().select(columns).iter_rows())
        else:
            print(describe(name, model, run, reading.series_cells, by_name))

    # One log does not wait for the fleet's imports.
    if len(logs) == 1 and not by_name and dask is None:
        with suppress(SeveralBatteries):
            name = str(logs[0])
            show_one(name, run_gauge(model, read_log(logs, reading), name, every_s, ambient_c))
            return
    from tinysoh.cli.gauge_fleet import gauge_fleet
    from tinysoh.fleet.gauge_tasks import GaugeSettings

    settings = GaugeSettings(model, reading, every_s, ambient_c, state, by_name, as_next)
    gauge_fleet(logs, cell_pattern, settings, dask, as_csv, plot is not None, show_one)
