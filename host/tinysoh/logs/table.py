"""Any file as tables of named columns, recognised by content."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl

from tinysoh.errors import TinysohError
from tinysoh.logs import limits
from tinysoh.logs.binary import neware_table, parquet_tables, zip_tables
from tinysoh.logs.columns import IsHeader, Table, is_named, spelled, unique_names
from tinysoh.logs.content import ZIP_MAGIC, read_bytes, text_blocks, unpacked_chunks, whole
from tinysoh.logs.delimited import text_tables
from tinysoh.logs.headers import parse_header
from tinysoh.logs.options import ReadOptions

__all__ = ["Table", "read_blocks", "read_bytes", "read_table"]

_REFUSED = {
    b"BIO-LOGIC MODULAR": "BioLogic's binary .mpr is not read; export the .mpt in EC-Lab"
    " (Experiment > Export as Text) and give that",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as .xlsx or CSV",
    b"\x00\x01\x00\x00Standard ": "Arbin's .res database is not read; export it as CSV or .xlsx",
    b"MATLAB ": "a MATLAB file; export its time, voltage and current as CSV",
    b"\x89HDF": "an HDF5 file; export its time, voltage and current as CSV",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it first",
}


def read_blocks(
    path: Path, is_header: IsHeader, options: ReadOptions, *, is_log: bool = True
) -> Iterator[Table]:
    """Consecutive rows, a few megabytes at a time, below the first row that `is_header`."""
    if options.decimal not in (None, ".", ","):
        raise TinysohError(f"{path}: --decimal is {options.decimal!r}, not '.' or ','")
    rest = unpacked_chunks(path, limits.FILE_BYTES if is_log else limits.SMALL_TABLE_BYTES)
    head = next(rest, b"")
    chunks = chain([head], rest)
    if re.match(rb'\s*\{\s*"format":\s*"tinysoh-model"', head):
        raise TinysohError(f"{path}: a model file, where a log or a data set belongs")
    if re.match(rb'\s*\[?\s*\{\s*"', head):
        raise TinysohError(f"{path}: JSON is not read; export its time, voltage and current as CSV")
    for magic, cause in _REFUSED.items():
        if head.startswith(magic):
            raise TinysohError(f"{path}: {cause}")
    if head.startswith(b"PAR1"):
        tables = parquet_tables(path, whole(path, chunks))
    elif head.startswith(ZIP_MAGIC):
        tables = zip_tables(path, whole(path, chunks), is_header, options.sheet)
    elif head.startswith(b"NEWARE") and b"\0" in head[:64]:
        tables = iter([neware_table(path, whole(path, chunks), ".nda")])
    else:
        blocks = text_blocks(path, chunks, options.encoding, names_matter=not is_log)
        tables = text_tables(path, blocks, is_header, is_log=is_log, mark=options.decimal)
    for table in tables:
        if not table.frame.width:
            raise TinysohError(f"{path}: the file is empty")
        yield (
            replace(table, decimal=options.decimal, decimal_given=True)
            if options.decimal
            else table
        )


def read_table(
    path: Path, required: Sequence[str] = ("cell",), options: ReadOptions | None = None
) -> Table:
    """A small table, whose header is the first row to hold `required`. mAh become Ah."""

    def is_header(names: list[str]) -> bool:
        names = [_in_ah(name) for name in names]
        return all(any(is_named(name, wanted) for name in names) for wanted in required)

    blocks = list(read_blocks(path, is_header, options or ReadOptions(), is_log=False))
    frame = pl.concat([block.frame for block in blocks], how="vertical_relaxed")
    table = replace(blocks[0], frame=frame, positions=pl.concat([b.positions for b in blocks]))
    texts = [c.cast(pl.String).str.strip_chars() for c in frame]
    filled = pl.DataFrame(texts).select(pl.any_horizontal(pl.all().fill_null("") != "", False))
    if not filled.to_series().any():
        raise TinysohError(f"{path}: there are no rows below the header")
    is_comment = texts[0].str.starts_with("# ").fill_null(False)
    table = table.rows(filled.to_series() & ~is_comment)
    columns = [
        pl.Series(table.numbers(column.name) / 1000, nan_to_null=True)
        if _in_ah(column.name) != column.name
        else _whole_if_possible(column)
        for column in table.frame
    ]
    names = unique_names([_in_ah(spelled(name)) for name in frame.columns])
    return replace(table, frame=pl.DataFrame(dict(zip(names, columns, strict=True))))


def _in_ah(name: str) -> str:
    header = parse_header(name)
    return (
        f"{header.name.removesuffix('ah')}_ah"
        if header.unit and header.unit.symbol == "mAh"
        else name
    )


def _whole_if_possible(column: pl.Series) -> pl.Series:
    """A workbook holds the cell named 1 as 1.0."""
    if column.dtype.is_float() and ((column == column.round()) & (column.abs() < 2**53)).all():
        return column.cast(pl.Int64, strict=False)
    return column
