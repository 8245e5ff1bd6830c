"""Writes a log in the Battery Data Format."""

import gzip
from pathlib import Path
from typing import Any

import polars as pl

from tinysoh._util.files import PathLike, atomic_writer
from tinysoh.logs.log import Log

_EXTREMES = {"highest": "Max Cell Voltage / V", "lowest": "Min Cell Voltage / V"}


def write_bdf(log: Log, path: PathLike) -> None:
    """CSV, unless the name ends in .gz or .parquet. "No reading" is an empty cell."""
    pack = log.pack
    columns: dict[str, Any] = {
        "Test Time / s": log.time_s.round(9),
        "Voltage / V": log.voltage_v if pack is None or pack.total_v is None else pack.total_v,
        "Current / A": log.current_a,
        "Cycle Count / 1": log.cycle,
        "Surface Temperature / degC": log.temperature_c,
    }
    if pack is not None:
        for index, name in enumerate(pack.names):
            header = _EXTREMES[name] if pack.extremes else f"Cell {index + 1} Voltage / V"
            columns[header] = pack.cells_v[:, index]
    frame = pl.DataFrame({k: v for k, v in columns.items() if v is not None}, nan_to_null=True)
    # Converting units leaves digits such as 3.7000000000000006.
    frame = frame.with_columns(pl.col(pl.Float64).round(12))
    write_frame(frame, path)


def write_frame(frame: pl.DataFrame, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    with atomic_writer(path) as stream:
        if suffix == ".parquet":
            frame.write_parquet(stream)
        elif suffix == ".gz":
            with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
                for index, rows in enumerate(frame.iter_slices(1_000_000)):
                    packed.write(rows.write_csv(include_header=index == 0).encode())
        else:
            frame.write_csv(stream)
