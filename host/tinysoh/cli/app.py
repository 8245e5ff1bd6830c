"""Lists the commands, and turns errors and warnings into one line each."""

import atexit
import copy
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from tinysoh._util.plain_text import printable
from tinysoh.cli import (
    convert,
    demo,
    estimate,
    evaluate,
    export,
    features,
    flash,
    gauge,
    health,
    hil,
    inspect,
    train,
)
from tinysoh.cli.console import print_line
from tinysoh.cli.examples import epilog
from tinysoh.errors import TinysohError, TinysohWarning, ToolError

_HELP_FLAGS = ["-h", "--help"]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": _HELP_FLAGS},
)
for command in (
    demo.demo,
    inspect.inspect,
    convert.convert,
    train.train,
    evaluate.evaluate,
    features.features,
    gauge.gauge,
    estimate.estimate,
    health.health,
    export.export,
    flash.flash,
    hil.hil,
):
    app.command(epilog=epilog(command.__name__))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("tinysoh", version("tinysoh"))
        raise typer.Exit


@app.callback(epilog=epilog("tinysoh"))
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Battery state of charge and health (SOH) for small microcontrollers."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print_line(f"warning: {message}", file=sys.stderr)


def _app_for(words: list[str]) -> typer.Typer:
    """With only the command that `words` name, since typer is slow to prepare each one."""
    narrowed = copy.copy(app)
    narrowed.registered_commands = [
        one
        for one in app.registered_commands
        if [getattr(one.callback, "__name__", "")] == words[:1]
    ] or app.registered_commands
    return narrowed


def _run(words: list[str]) -> None:
    app = _app_for(words)
    # Parsing the top level's own options makes typer import pydantic, which doubles the wait.
    if len(words) == 2 and words[1] in _HELP_FLAGS:
        commands = getattr(typer.main.get_command(app), "commands", {})
        if command := commands.get(words[0]):
            command.main(words[1:], f"tinysoh {words[0]}", help_option_names=_HELP_FLAGS)
    app(words, prog_name="tinysoh")


def _utf_8_when_redirected() -> None:
    """Windows would use a code page that cannot spell every file's name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def main() -> None:
    # Importing numpy and polars makes many objects and little garbage. Searching them for it, as
    # they load and again at exit, would take longer than most commands' work.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _utf_8_when_redirected()
    warnings.showwarning = _show_warning
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", TinysohWarning)
    try:
        try:
            _run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except TinysohError as error:
        lines = str(error).split("\n") if isinstance(error, ToolError) else [str(error)]
        sys.exit("error: " + "\n".join(map(printable, lines)))
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would fail again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(printable(f"error: {error}"))
