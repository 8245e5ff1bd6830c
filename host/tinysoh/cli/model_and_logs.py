"""The arguments `[MODEL] LOG...`, where a datasheet's flags can stand for the model."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.model import Model
    from tinysoh.profiles import Datasheet

FilesArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="[MODEL] LOG...",
        help="A file from `tinysoh train`, unless --chemistry and --rated-ah stand for it; "
        "then a file or quoted glob for each battery.",
    ),
]


def _is_model(path: Path) -> bool:
    """No log is JSON."""
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(256).removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")
    except OSError:
        pass  # whichever reader comes next says why
    return path.suffix.lower() == ".json"


def model_and_logs(
    files: list[Path], sheet: "Datasheet", with_sheet: Callable[["Model", "Datasheet"], "Model"]
) -> tuple["Model", list[Path]]:
    """`with_sheet` applies the flags to a model from a file."""
    from tinysoh.model import load_model
    from tinysoh.model.gauge_section import from_sheet

    first, *rest = files
    if not _is_model(first):
        if sheet.chemistry is None:
            raise TinysohError(
                f"{first}: not a model file: name one before the log, or give the battery's "
                "--chemistry and --rated-ah"
            )
        return from_sheet(sheet), files
    model = load_model(first)
    if not rest:
        raise TinysohError(f"{first}: a model, but no log follows it")
    try:
        return with_sheet(model, sheet), rest
    except TinysohError as error:
        raise TinysohError(f"{first}: {error}") from error
