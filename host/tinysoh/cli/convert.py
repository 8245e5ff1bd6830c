"""`tinysoh convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_line
from tinysoh.cli.options import LifeArgument
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import Log, ReadOptions


@reading_flags
def convert(
    logs: LifeArgument,
    out: Annotated[
        Path, typer.Option(metavar="X.bdf.csv", help="The file to write: .csv, .gz or .parquet.")
    ],
    probe: Annotated[
        bool,
        typer.Option(
            "--probe", help="Write the impedance spectra of a square or stepped current in the log."
        ),
    ] = False,
    rated_ah: Annotated[
        float | None,
        typer.Option(help="The cell's rated capacity, against which the units are checked."),
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Write any supported log, repaired, or impedance spectrum in the Battery Data Format."""
    from tinysoh.cli.spectra import counted, spectra_in
    from tinysoh.logs.life import find_files, read_log
    from tinysoh.logs.physics.balance import check_against_rated
    from tinysoh.logs.writing import write_bdf
    from tinysoh.model.estimates import rated_uah
    from tinysoh.research.impedance.files import write_spectra
    from tinysoh.research.impedance.probing import probe_spectra

    rated_uah(rated_ah)
    files = [file for pattern in logs for file in find_files(pattern)]
    if out.resolve() in {file.resolve() for file in files}:
        raise TinysohError(f"{out}: is also being read; give another name to --out")

    def checked_log() -> "Log":
        log = read_log(files, reading)
        if rated_ah:
            check_against_rated(log, rated_ah, str(files[0]))
        return log

    spectra = probe_spectra(checked_log()) if probe else spectra_in(files, reading)
    if spectra:
        write_spectra(spectra, out)
        print_line(f"Wrote {out}: {counted(spectra)}.")
        return
    log = checked_log()
    write_bdf(log, out)
    print_line(f"Wrote {out}: {len(log.time_s):,} rows.")
