"""`tinysoh hil`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.estimate import CapacityOption, LogsArgument
from tinysoh.cli.options import as_a_shell_would
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


@reading_flags
def hil(
    model: Annotated[Path, typer.Argument(help="The model that the device holds.")],
    logs: LogsArgument,
    port: Annotated[
        str | None, typer.Option(metavar="URL", help="A serial port, or any pyserial URL.")
    ] = None,
    emulate: Annotated[
        str | None,
        typer.Option(
            metavar="BOARD", help="Run under QEMU: a board, microbit, rv32, xtensa or lx106."
        ),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="X.xml", help="Also write a JUnit XML report.")
    ] = None,
    rated_ah: Annotated[
        float | None, typer.Option(help="Rated capacity, if not that of the training cells.")
    ] = None,
    ambient_c: Annotated[
        float | None, typer.Option(help="Temperature, for a log that has none.")
    ] = None,
    capacity_ah: CapacityOption = None,
    save: Annotated[
        bool,
        typer.Option(
            "--save", help="At the end, overwrite the state in the device's flash and check it."
        ),
    ] = False,
    baud: Annotated[int, typer.Option(help="The port's speed.")] = 115_200,
    release_dtr_rts: Annotated[
        bool, typer.Option("--release-dtr-rts", help="For an ESP32 that those lines hold in reset.")
    ] = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Replay logs to a device; exit 0 only if every result equals the host's, bit for bit."""
    from tinysoh.device import run_hil
    from tinysoh.device.junit import write_junit, write_junit_error
    from tinysoh.logs import read_log
    from tinysoh.model.file import load_model

    try:
        loaded = load_model(model)
        read = [read_log(log, reading) for log in as_a_shell_would(logs)]
        takes_packs = loaded.reads_spread or loaded.has_gauge
        result = run_hil(
            loaded,
            read if takes_packs else [cell for log in read for cell in log.cells()],
            port=port,
            emulate=emulate,
            rated_ah=rated_ah,
            ambient_c=ambient_c,
            capacity_ah=capacity_ah or None,
            save=save,
            baud=baud,
            release_dtr_rts=release_dtr_rts,
        )
    except TinysohError as error:
        if junit:
            write_junit_error(logs[0].name, str(error), junit)
        raise
    typer.echo(result.summary())
    if junit:
        write_junit(result, junit)
    if not result.passed:
        raise typer.Exit(1)
