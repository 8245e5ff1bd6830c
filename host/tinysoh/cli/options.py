"""Arguments that several commands share."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tinysoh.errors import TinysohError
from tinysoh.training.recipes import PUBLISHED

IS_WINDOWS = sys.platform == "win32"

DatasetArgument = Annotated[
    Path,
    typer.Argument(
        metavar="DATASET",
        help="A folder with cells.csv and the logs it names, or a per-cycle table.",
    ),
]
LifeArgument = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="One cell's or pack's log: a file, several, or a glob."),
]
ModelArgument = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A file from `tinysoh train`.")
]
RecipeOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=f"A method as published: {', '.join(PUBLISHED[:-1])} or {PUBLISHED[-1]}. "
        "Default: all that the data supports, made tolerant of a cheap sensor.",
    ),
]
ReportOption = Annotated[
    Path | None,
    typer.Option(metavar="X.html", help="Also write a self-contained page for a design review."),
]
MinSohOption = Annotated[
    float, typer.Option("--min-soh", min=0, max=100, help="The lowest SOH that matters, in %.")
]
RatedOption = Annotated[
    float | None, typer.Option(help="The cell's rated capacity. Default: the training cells'.")
]
AmbientOption = Annotated[
    float | None, typer.Option(min=-39, max=125, help="The temperature, for a log without one.")
]
NoiseOption = Annotated[
    float, typer.Option("--noise-mv", help="Your voltage sensor's noise in one sample, rms.")
]
OffsetOption = Annotated[
    float, typer.Option("--offset-mv", help="Its offset: one standard deviation across boards.")
]
GainOption = Annotated[
    float, typer.Option("--gain-pct", help="The current sensor's gain error, likewise.")
]
DaskOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the per-cell work on this Dask scheduler's workers."),
]
StateOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Carry each battery's state from one run to the next."),
]
CellPatternOption = Annotated[
    str | None,
    typer.Option(
        metavar="REGEX",
        help="Captures a battery's name from its log's path. Default: the file's name.",
    ),
]
AsNextOption = Annotated[
    bool,
    typer.Option(
        "--as-next",
        help="Count a log whose time is past, as if it came after the battery's last.",
    ),
]


def follows_names(state: Path | None, cell_pattern: str | None, as_next: bool) -> bool:
    """Whether logs are joined by the battery's name."""
    if as_next and not (state or cell_pattern):
        raise TinysohError("--as-next needs --state or --cell-pattern")
    return bool(state or cell_pattern)


def as_a_shell_would(logs: list[Path]) -> list[Path]:
    """Windows' shells expand no pattern, and hide whether it was quoted. There, a pattern is a cell
    for each file, unless it stands in single quotes."""
    from tinysoh.logs.life import find_files

    if not IS_WINDOWS:
        return logs
    found = []
    for log in map(str, logs):
        is_quoted = log.startswith("'") and log.endswith("'")
        found += [Path(log[1:-1])] if is_quoted else find_files(log)
    return found


def given_flags(context: typer.Context) -> list[str]:
    """The flags that the user typed, even with their default values."""
    return [
        parameter.opts[0]
        for parameter in context.command.params
        if (source := context.get_parameter_source(parameter.name or ""))
        and source.name == "COMMANDLINE"
    ]
