"""`tinysoh flash`."""

from pathlib import Path
from typing import Annotated

import typer


def flash(
    model: Annotated[Path, typer.Argument(help="A model file from `tinysoh train`.")],
    board: Annotated[
        str,
        typer.Option(metavar="NAME", help="nucleo_f401re, bluepill, stm32f405 or stm32f100."),
    ],
    upload_port: Annotated[
        str | None,
        typer.Option(
            metavar="PORT",
            help="An ST-LINK's serial number, the ROM boot loader's serial port, or the Nucleo's "
            "USB drive. Without it, the connected ST-LINK.",
        ),
    ] = None,
    build_only: Annotated[
        bool, typer.Option("--build-only", help="Print the image's path and upload nothing.")
    ] = False,
) -> None:
    """Build the serial firmware around a model, and upload it to a board."""
    from tinysoh._util.progress import progress
    from tinysoh.device import build
    from tinysoh.device.boards import check_board
    from tinysoh.errors import TinysohError
    from tinysoh.model.file import load_model

    check_board(board, for_upload=True)
    if build_only and upload_port:
        raise TinysohError("--build-only uploads nothing, so it takes no --upload-port")
    loaded = load_model(model)
    if build_only:
        with progress(f"Building for {board}", None):
            image = build.build_image(loaded, board)
        typer.echo(image)
        return
    with progress(f"Building and uploading for {board}", None):
        build.flash(loaded, board, upload_port)
    typer.echo(f"Uploaded model {loaded.checksum:08x} to {board}. `tinysoh hil` checks it.")
