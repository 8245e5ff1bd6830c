"""The benchmarks' tables in the manual. Each stands between `<!-- SECTION -->` and `<!-- end -->`.

`<!-- SECTION 1 3 -->` shows only the first and third table that the section prints.
"""

import re
from collections.abc import Mapping

from tinysoh import TinysohError

SUMMARY = "summary"
"""The README's table, which is made from the others."""

_MARKED = re.compile(r"^(<!-- (?!end )(\w+)((?: \d+)*) -->\n)(.*?)(?=^<!-- end -->)", re.M | re.S)
_CAPTIONED_TABLE = re.compile(r"(?:^(?!\|).*\n)*(?:^\|.*\n)+", re.M)
_USES = {
    "simulated": "Simulated home stores, e-bikes, a car and wearables",
    "deep": "Real cells, always emptied",
    "daily": "Real cells, emptied once in twenty cycles",
    "shallow": "Real cells, never emptied",
    "uncut": "Two real cells in varied use, which it was tuned on",
}
_SUMMARY_COLUMNS = {
    "plain count": ("gauge", "count"),
    "from a datasheet": ("gauge", "SOH"),
    "from a day's test": ("gauge_day", "SOH, a day"),
    "from a campaign": ("gauge_campaign", "SOH, with the methods"),
}


def marked_sections(page: str) -> dict[str, str]:
    """The text at each section's mark."""
    return {match[2]: match[4] for match in _MARKED.finditer(page)}


def _tables(output: str) -> list[str]:
    """Each with the text that is printed above it, but not the heading that `make bench` adds."""
    output = re.sub(r"^## .*\n", "", output, flags=re.M)
    return [table.strip() for table in _CAPTIONED_TABLE.findall(output)]


def with_output(page: str, name: str, output: str) -> str:
    """`page`, with what section `name` printed at each of its marks."""
    if lack := re.search(r"^(?:Skipped|Left out): .*", output, re.M):
        raise TinysohError(f"section {name} is incomplete: {lack[0]}")
    tables = _tables(output)

    def refill(match: re.Match[str]) -> str:
        if match[2] != name:
            return match[0]
        numbers = [int(number) for number in match[3].split()] or range(1, len(tables) + 1)
        # A whole table is followed by an empty line.
        if not output.endswith("|\n\n") or max(numbers) > len(tables):
            raise TinysohError(f"section {name} is cut short: it lacks a table, or its end")
        return match[1] + "\n" + "".join(f"{tables[number - 1]}\n\n" for number in numbers)

    return _MARKED.sub(refill, page)


def _column(tables: str, title: str) -> dict[str, str]:
    """The first table's first column of that title, by the rows' labels."""
    lines = re.findall(r"^\| (.*) \|$", _tables(tables)[0], re.M)
    header, *rows = (line.split(" | ") for line in lines)
    return {row[0]: row[header.index(title)] for row in rows}


def summary(sections: Mapping[str, str]) -> str:
    """The gauge's error in SOH from each source of a model, as a section would print it."""
    columns = [_column(sections[name], title) for name, title in _SUMMARY_COLUMNS.values()]
    header = ("use", *_SUMMARY_COLUMNS)
    rows = [(text, *(column.get(use, "-") for column in columns)) for use, text in _USES.items()]
    first, *others = (f"| {' | '.join(row)} |\n" for row in (header, *rows))
    return f"{first}|{'---|' * len(header)}\n{''.join(others)}\n"
