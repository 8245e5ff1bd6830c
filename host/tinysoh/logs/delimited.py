"""Delimited text: finds the header and the separator, then splits a block at a time."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import polars as pl

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import limits
from tinysoh.logs.columns import UNNAMED, IsHeader, Table, spelled, unique_names
from tinysoh.logs.content import count_lines
from tinysoh.logs.headers import find_unit, parse_header, with_units
from tinysoh.logs.numbers import decimal_mark

_SEPARATORS = "\t;,| "
ESP_IDF_LINE = r"^\W*([0-9;]+m)?[EWIDV] \(\d+\) "
# A comment, or a line of a boot banner such as clk_drv:0x00,q_drv:0x00.
_NO_SAMPLE = rf"^\s*[#~]|^\s*[A-Za-z_]\w*: ?(0x|\D|\d$)|{ESP_IDF_LINE}"
_HEADER_SEARCH_BYTES = 1 << 20
_BLOCK_CELLS = 8_000_000
_SAMPLE_CELLS = 50_000


class _Layout(NamedTuple):
    line: int
    separator: str
    wrapped: bool
    """Each whole row stands in one pair of quotes."""
    first_name: str | None = None
    """From the row above, where a header of several rows names its clock there."""


def _fields(line: str, separator: str, wrapped: bool = False) -> list[str]:
    if wrapped:
        line = line.strip().removeprefix('"').removesuffix('"').replace('""', '"')
    if separator == " ":
        line = re.sub(r"(?<=\S) (?=[(\[])", "", line.strip())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _headerless(lines: list[str]) -> tuple[str, int] | None:
    """The separator and the width, if the first line is a row of numbers like the second."""
    for separator in _SEPARATORS:
        first, second = (_fields(line, separator) for line in [*lines, ""][:2])
        numbers = sum(bool(re.fullmatch(r"\s*[-+]?[0-9][0-9.,eE+-]*\s*", text)) for text in first)
        if len(first) == len(second) > 2 and numbers >= max(len(first) - 2, 2, 0.6 * len(first)):
            return separator, min(len(first), limits.COLUMNS)
    return None


def _find_layout(path: Path, lines: list[str], is_header: IsHeader) -> _Layout:
    """Failing a recognised header, the first of the widest lines, for the caller to refuse."""
    widest, width, searched = _Layout(0, ",", False), 0, 0
    for index, line in enumerate(lines):
        searched += len(line)
        if searched > _HEADER_SEARCH_BYTES and index:
            break
        if not re.search(r"[^\W\deE]", line):
            continue
        for separator in (s for s in _SEPARATORS if s in line):
            if separator == " " and re.search("[\t;,|]", line):
                continue
            for wrapped in (False, True) if line.startswith('"') else (False,):
                names = _fields(line, separator, wrapped)
                if len(names) > limits.COLUMNS:
                    raise TinysohError(
                        f"{path}: line {index + 1}: more than the limit of {limits.COLUMNS} columns"
                    )
                if is_header(names):
                    return _Layout(index, separator, wrapped)
                above = _fields(lines[index - 1], separator, wrapped) if index else []
                if len(above) == len(names) > 2 and is_header([above[0], *names[1:]]):
                    return _Layout(index, separator, wrapped, above[0])
                if separator != " " and len(names) > width + 1:
                    widest, width = _Layout(index, separator, wrapped), len(names)
    return widest


def text_tables(
    path: Path, blocks: Iterator[bytes], is_header: IsHeader, *, is_log: bool, mark: str | None
) -> Iterator[Table]:
    """`mark` is the decimal mark, if the user gave one."""
    head = next(blocks, b"")
    if len(head) < _HEADER_SEARCH_BYTES:
        head += next(blocks, b"")
    if not head.strip():
        raise TinysohError(f"{path}: the file is empty")
    top = head.split(b"\n", limits.TITLE_LINES)[: limits.TITLE_LINES]
    lines = [line.decode() for line in top]
    start, separator, wrapped, first_name = _find_layout(path, lines, is_header)
    names = _fields(lines[start], separator, wrapped) or [""]
    names[0] = first_name or names[0]
    has_names = is_header(names) and not _headerless(lines[start:])
    if is_log and not has_names and (bare := _headerless(lines)):
        start, separator, wrapped = -1, bare[0], False
        names = [f"{UNNAMED}{number + 1}" for number in range(bare[1])]
    titles = tuple(tuple(_fields(text, separator)) for text in lines[: max(start, 0)][-2:])
    below = _fields(lines[start + 1], separator, wrapped) if 0 <= start < len(lines) - 1 else []
    # In a small table, a cell may well be named A or C.
    only_units = all(find_unit(text) or text.strip() in ("", "-") for text in below)
    if only_units and not is_log and "-" in below and not any(map(find_unit, below)):
        start += 1
    elif (is_log or only_units) and (merged := with_units(names, below)):
        names, start = merged, start + 1
    columns = unique_names(names)
    # Rows of a nested export are of three kinds, each with its own width.
    nested = len(names) > 2 and not (names[0].strip() or names[1].strip())
    body = head[sum(len(text) + 1 for text in top[: start + 1]) :]
    line, decimal = start + 2, None
    for block, following in pairwise(chain([body], blocks, [b""])):
        # Short rows under a wide header would take memory out of proportion to the file.
        line_count = count_lines(block)
        if line_count * len(columns) > max(_BLOCK_CELLS, 4 * len(block)):
            raise TinysohError(f"{path}: most rows are far shorter than the header")
        if wrapped:
            block = re.sub(rb'(?m)^"|"$', b"", block).replace(b'""', b'"')
        if separator == " ":
            block = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", block))
        if is_log and not following and (not nested or not block.endswith(b"\n")):
            block = _without_cut_row(path, block, separator, line, len(names))
        # The first block stays text, from which the decimal mark and any units are judged.
        is_plain = is_log and decimal == "." and mark != "," and _is_numbers(block, separator)
        types = [pl.Float64() if is_plain and _is_reading(c) else pl.String() for c in columns]
        frame, positions = _split(path, block, separator, [*types, pl.String()], line)
        line += line_count
        if line > limits.ROWS:
            raise TinysohError(f"{path}: more than the limit of {limits.ROWS:,} rows; split it")
        surplus = frame.to_series(-1).str.strip_chars().fill_null("") != ""
        frame = frame.drop(frame.columns[-1])
        if surplus.any():
            surplus &= ~frame.to_series(0).fill_null("").str.contains(
                _NO_SAMPLE if is_log else r"^\s*[#~]"
            )
        if surplus.any() and not nested and is_header(names):
            raise TinysohError(
                f"{path}: line {positions.filter(surplus)[0]}: more fields than the header's"
                f" {len(columns)}; a value that holds {separator!r} needs quotes"
            )
        if decimal is None:
            sample = frame.head(_SAMPLE_CELLS // frame.width).get_columns()
            decimal = decimal_mark(pl.concat(sample))
            if decimal is None and separator == ";":
                decimal = "," if pl.concat(sample).str.contains(r"^\s*-?\d+,\d+").any() else None
        frame.columns = columns
        yield Table(path, frame, positions, "line", decimal, titles=titles)


def _is_numbers(block: bytes, separator: str) -> bool:
    return not block.translate(None, b"0123456789.-\n" + separator.encode())


def _is_reading(column: str) -> bool:
    """Such a column is only ever read as numbers, and parsing it at once is faster."""
    unit = parse_header(spelled(column)).unit
    return unit is not None and unit.kind in ("voltage", "current")


def _without_cut_row(path: Path, block: bytes, separator: str, line: int, width: int) -> bytes:
    start = block.rstrip(b"\n").rfind(b"\n") + 1
    previous = block[block.rfind(b"\n", 0, max(start - 1, 0)) + 1 : start]
    mark = separator.encode()
    expected = min(previous.count(mark), width - 1) if previous else width - 1
    if not re.search(rb"\d", block[start:]) or block.count(mark, start) >= expected:
        return block
    line += block.count(b"\n", 0, start)
    warnings.warn(f"{path}: line {line}: cut short, so left out", TinysohWarning, stacklevel=2)
    return block[:start]


def _split(
    path: Path, block: bytes, separator: str, types: list[pl.DataType], line: int
) -> tuple[pl.DataFrame, pl.Series]:
    """Where the `types` do not fit, every column is text."""
    width = len(types)
    names = [f"c{index}" for index in range(width)]
    block += b"\n" if block and not block.endswith(b"\n") else b""
    count = count_lines(block)
    if b'"' not in block or b' "' not in block:
        try:
            frame = pl.read_csv(
                separator.join(names).encode() + b"\n" + block,
                separator=separator,
                schema=dict(zip(names, types, strict=True)),
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:
            if pl.Float64 in types:
                return _split(path, block, separator, [pl.String()] * width, line)
        else:
            if frame.height == count:
                return frame, pl.int_range(line, line + count, dtype=pl.UInt32, eager=True)
    # Python's reader is slower, but takes spaces round quotes, and counts quoted line breaks.
    text = re.sub(rf'" +(?=[{separator}\n])', '"', block.decode())
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, positions, at = [], [], line
    try:
        for row in reader:
            rows.append([value or None for value in row[:width]] + [None] * (width - len(row)))
            positions.append(at)
            at = line + reader.line_num
    except csv.Error as error:
        raise TinysohError(f"{path}: line {at}: a quote is misplaced or never closed") from error
    frame = pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String), orient="row")
    return frame, pl.Series(positions, dtype=pl.UInt32)
