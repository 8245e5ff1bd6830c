"""What a section of the page is made of. All text is plain: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    decimals: int = 2


@dataclass(frozen=True)
class Chart:
    caption: str
    svg: bytes


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Table | Chart]


def percent(share: float | None) -> int | None:
    """100 is kept for all, and 0 for none."""
    if share is None:
        return None
    return min(max(round(100 * share), 1), 99) if 0 < share < 1 else round(100 * share)
