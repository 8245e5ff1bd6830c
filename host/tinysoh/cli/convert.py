"""`tinysoh convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.options import LifeArgument
from tinysoh.cli.reading import reading_flags
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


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
    *,
    reading: "ReadOptions",
) -> None:
    """Write any supported log, repaired, or impedance spectrum in the Battery Data Format."""
    from tinysoh.cli.spectra import counted, spectra_in
    from tinysoh.logs.life import find_files, read_log
    from tinysoh.logs.writing import write_bdf
    from tinysoh.research.impedance.files import write_spectra
    from tinysoh.research.impedance.probing import probe_spectra

    files = [file for pattern in logs for file in find_files(pattern)]
    if out.resolve() in {file.resolve() for file in files}:
        raise TinysohError(f"{out}: is also being read; give another name to --out")
    spectra = probe_spectra(read_log(files, reading)) if probe else spectra_in(files, reading)
    if spectra:
        write_spectra(spectra, out)
        print(f"Wrote {out}: {counted(spectra)}.")
        return
    log = read_log(files, reading)
    write_bdf(log, out)
    print(f"Wrote {out}: {len(log.time_s):,} rows.")
