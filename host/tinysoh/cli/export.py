"""`tinysoh export`."""

from pathlib import Path
from typing import Annotated

import typer

from tinysoh.cli.console import print_line
from tinysoh.errors import TinysohError


def export(
    model: Annotated[
        Path | None,
        typer.Argument(
            metavar="MODEL",
            help="A file from `tinysoh train`. The gauge's built-in profiles need none.",
        ),
    ] = None,
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the library and model.")],
    platform: Annotated[
        str | None,
        typer.Option(
            "--for", metavar="NAME", help="esphome or arduino. Default: a plain C library."
        ),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing, and fail if DIR is stale.")
    ] = False,
) -> None:
    """Write the C library, with the model if you give one, and say what it will cost."""
    from tinysoh.export import stale_files
    from tinysoh.export.cost import describe_cost
    from tinysoh.export.folder import update_folder
    from tinysoh.export.layouts import layout_for, next_step
    from tinysoh.model.file import load_model

    layout_for(platform)  # names a wrong one first
    loaded = None if model is None else load_model(model)
    if check:
        if stale := stale_files(loaded, out, platform):
            more = f" and {len(stale) - 1} more" if len(stale) > 1 else ""
            raise TinysohError(f"{out}: stale ({stale[0]}{more}): export again without --check")
        print_line(f"{out} is up to date.")
        return
    if removed := update_folder(loaded, out, platform):
        print_line(f"Removed what the library no longer has: {', '.join(removed)}.")
    if loaded is None:
        print_line(f"Wrote {out}: the library, with its built-in profiles.")
    else:
        print_line(
            f"Wrote {out}: model {loaded.checksum:08x}, a table of {len(loaded.table):,} bytes."
        )
    print(next_step(loaded, platform))
    if platform != "esphome":  # its component makes the calls, and links more
        print(f"\n{describe_cost(loaded, with_calls=platform is None)}")
