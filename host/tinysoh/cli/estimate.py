"""`tinysoh estimate`."""

import sys
import tempfile
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_rows
from tinysoh.cli.options import (
    AmbientOption,
    AsNextOption,
    CellPatternOption,
    DaskOption,
    ModelArgument,
    RatedOption,
    StateOption,
    as_a_shell_would,
    follows_names,
    given_flags,
)
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.fleet.tasks import Outcome, Task
    from tinysoh.logs import ReadOptions
    from tinysoh.model import Model

_MOST_VERDICTS = 16  # more cells get a row each

LogsArgument = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="A file or quoted glob for each cell or pack."),
]
CapacityOption = Annotated[
    list[float] | None,
    typer.Option(
        metavar="AH",
        help="A known capacity at the start of the log. Give it once, or once for each log.",
    ),
]


def _print_cycles(model: "Model", logs: list[Path], reading: "ReadOptions", as_csv: bool) -> None:
    from tinysoh.research.estimates import estimate_cycles

    rows = [row for path in logs for row in estimate_cycles(model, path, reading)]
    if not rows:
        raise TinysohError(f"{logs[0]}: no cycle found")
    print_rows(list(rows[0]), rows, as_csv)


def _print_fleet(
    tasks: list["Task"],
    errors: list[str],
    state: Path | None,
    dask: str | None,
    summary: bool | None,
    as_csv: bool,
    plot: Path | None,
) -> None:
    from tinysoh.cli.verdict import Verdict, print_verdicts
    from tinysoh.fleet.ranking import Ranking
    from tinysoh.fleet.running import run_fleet
    from tinysoh.fleet.tasks import run_task
    from tinysoh.model import Estimate

    in_words = summary is None and not as_csv and sys.stdout.isatty()
    if summary is None:
        summary = in_words or (len(tasks) > 1 and not as_csv)
    histories: list[tuple[str, list[Estimate]]] = []
    verdicts: list[Verdict] = []
    with tempfile.TemporaryFile() as spool:
        ranking = Ranking(spool)

        def take(_: "Task", outcome: "Outcome") -> None:
            ranking.add(outcome)
            histories.extend((name, rows) for name, rows, _ in outcome.cells if plot)
            if in_words and len(verdicts) <= _MOST_VERDICTS:
                verdicts.extend(Verdict.of(*cell) for cell in outcome.cells)

        is_sound = run_fleet(run_task, tasks, take, errors=errors, state=state, dask=dask)
        if plot and histories:
            from tinysoh.report.history import plot_histories

            plot_histories(histories, plot)
        header = [*(field.name for field in fields(Estimate)), "log"]
        header += ["cell"] * (ranking.has_packs and not summary)
        if 0 < len(verdicts) <= _MOST_VERDICTS:
            print_verdicts(verdicts, tasks[0].settings.end_of_life_pct)
        elif latest := ranking.latest():
            print_rows(header, latest if summary else ranking.rows(), as_csv)
    if not is_sound:
        raise typer.Exit(1)


@reading_flags
def estimate(
    context: typer.Context,
    model: ModelArgument,
    logs: LogsArgument,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV and nothing else.")] = False,
    pack: Annotated[
        bool,
        typer.Option(
            "--pack", help="The logs are one series pack: add rows for its weakest cell and mean."
        ),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="X.png", help="Also draw each cell's history, as PNG, SVG or PDF."),
    ] = None,
    summary: Annotated[
        bool | None,
        typer.Option(
            "--summary/--no-summary",
            help="One row a cell, its latest. Default: for several cells, without --csv. "
            "A terminal gets each cell's answer in words.",
        ),
    ] = None,
    state: StateOption = None,
    cell_pattern: CellPatternOption = None,
    as_next: AsNextOption = False,
    end_of_life_pct: Annotated[
        float, typer.Option("--end-of-life", help="The SOH that remaining life counts to, in %.")
    ] = 80.0,
    dask: DaskOption = None,
    capacity_ah: CapacityOption = None,
    rated_ah: RatedOption = None,
    ambient_c: AmbientOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Run the C core over logs: each cell's SOH, or when piped, a row for each estimate."""
    from tinysoh.fleet.tasks import Settings, plan
    from tinysoh.model.file import load_cell_model
    from tinysoh.workflow.unused_flags import of_model, warn_unused

    loaded, logs = load_cell_model(model), as_a_shell_would(logs)
    by_name = follows_names(state, cell_pattern, as_next)
    if "cycles" in loaded.about:
        if any((pack, plot, capacity_ah, by_name, summary, dask, rated_ah, ambient_c is not None)):
            raise TinysohError(f"{model}: a per-cycle model takes only --csv and the reading flags")
        warn_unused(given_flags(context), of_model(loaded))
        _print_cycles(loaded, logs, reading, as_csv)
        return
    settings = Settings(
        loaded, reading, rated_ah, ambient_c, end_of_life_pct, state, pack, by_name, as_next=as_next
    )
    tasks, errors = plan(logs, cell_pattern, capacity_ah or (), settings)
    warn_unused(given_flags(context), of_model(loaded))
    _print_fleet(tasks, errors, state, dask, summary, as_csv, plot)
