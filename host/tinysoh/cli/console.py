"""Plain aligned text for people."""

import csv
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from tinysoh._util.plain_text import csv_field, printable


def _text(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.2f}" if isinstance(value, float) else printable(str(value))


def print_line(text: str, file: TextIO | None = None) -> None:
    """For a line that may hold a name from the user's files."""
    print(printable(text), file=file)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Words go to the left of their column and numbers to the right."""
    body = list(rows)
    lines = [list(header), *([_text(value) for value in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    words = [any(isinstance(row[i], str) for row in body) for i in range(len(header))]
    for line in lines:
        cells = zip(line, widths, words, strict=True)
        print("  ".join(t.ljust(w) if left else t.rjust(w) for t, w, left in cells).rstrip())


def print_rows(header: Sequence[str], rows: Iterable[Mapping[str, object]], as_csv: bool) -> None:
    table = ([row.get(column) for column in header] for row in rows)
    if as_csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(csv_field, row) for row in table)
    else:
        print_table(header, table)
