"""Writes and splits the model table, as shared/src/model_layout.h lays it out."""

import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tinysoh.core._native import lib
from tinysoh.core.names import numbered
from tinysoh.core.units import DMV_PER_V, ONE_Q12
from tinysoh.errors import TinysohError

VERSION: int = lib.TINYSOH_TABLE_VERSION
SECTIONS = tuple(name.lower().replace("_predictor", " predictor") for name in numbered("SECTION_"))
"""By slot."""
_MAGIC = (lib.TABLE_MAGIC_0, lib.TABLE_MAGIC_1)
_MORE_SLOTS = "more slots"

# In 24ths of the CV current's range: every edge of its 4, 6 and 8 equal parts.
_CV_EDGES = (0, 3, 4, 6, 8, 9, 12, 15, 16, 18, 20, 21, 24)


def word(value: float) -> int:
    """A signed or unsigned number as a table word. Refuses what does not fit."""
    whole = round(value)
    if not -(2**15) <= whole < 2**16:
        raise TinysohError(f"cannot build the model table: {value:g} does not fit 16 bits")
    return whole & 0xFFFF


def two_words(value: int) -> list[int]:
    return [value & 0xFFFF, value >> 16 & 0xFFFF]


def laid_out(size_words: int, fields: Mapping[int, int | Sequence[int]]) -> list[int]:
    """Words from their offsets in model_layout.h. Those not given are 0."""
    words = [0] * size_words
    for offset, field in fields.items():
        given = [field] if isinstance(field, int) else field
        words[offset : offset + len(given)] = given
    return words


@dataclass(frozen=True)
class Conditions:
    """What the training data spanned. The defaults accept anything."""

    rated_ah: float
    rate_min_c: float = 0.001
    rate_max_c: float = 15.0
    coldest_c: float = -40.0
    hottest_c: float = 125.0
    empty_v: float = 0.0
    """A charge that begins below this began empty."""

    @property
    def has_temperatures(self) -> bool:
        return (self.coldest_c, self.hottest_c) != (Conditions.coldest_c, Conditions.hottest_c)


@dataclass(frozen=True)
class VdsiWindow:
    v0_v: float
    means: bool
    """The mean over each step, in place of the voltage at its end."""
    step_s: int = 100

    def words(self) -> list[int]:
        return laid_out(
            lib.VDSI_WORDS,
            {
                lib.VDSI_V0_DMV: word(self.v0_v * DMV_PER_V),
                lib.VDSI_STEP_S: self.step_s,
                lib.VDSI_MEANS: int(self.means),
            },
        )


@dataclass(frozen=True)
class CvWindow:
    voltage_v: float
    start_c: float
    cutoff_c: float
    rest_step_s: int
    rest_count: int

    def edges_q12(self) -> list[int]:
        span_c = self.start_c - self.cutoff_c
        return [word((self.cutoff_c + span_c * edge / 24) * ONE_Q12) for edge in _CV_EDGES]

    def words(self) -> list[int]:
        return laid_out(
            lib.CV_WORDS,
            {
                lib.CV_VOLTAGE_DMV: word(self.voltage_v * DMV_PER_V),
                lib.CV_REST_STEP_S: self.rest_step_s,
                lib.CV_REST_COUNT: self.rest_count,
                lib.CV_EDGES_Q12: self.edges_q12(),
            },
        )


@dataclass(frozen=True)
class Bands:
    edges_v: tuple[float, ...]
    """The lower edge of each band but the first, which has none, and the top of the last."""

    def words(self) -> list[int]:
        return [0, *(word(edge_v * DMV_PER_V) for edge_v in self.edges_v)]


@dataclass(frozen=True)
class Layout:
    """Which features the core computes."""

    conditions: Conditions
    vdsi: VdsiWindow | None = None
    cv_rest: CvWindow | None = None
    bands: Bands | None = None

    @property
    def rest_end_s(self) -> int:
        """A charge ends after this much rest; a shorter pause is part of it."""
        cv = self.cv_rest
        return max(600, cv.rest_step_s * cv.rest_count if cv else 0)


def _place(contents: Mapping[str, Sequence[int]]) -> tuple[list[int], int, list[int]]:
    """The header's directory, where the directory goes on, and all that follows the header."""
    starts, body = [0] * len(SECTIONS), list[int]()
    for slot, name in sorted((SECTIONS.index(name), name) for name in contents):
        starts[slot] = word(lib.TABLE_HEADER_WORDS + len(body))
        body += contents[name]
    first, more = starts[: lib.TABLE_HEADER_SLOTS], starts[lib.TABLE_HEADER_SLOTS :]
    if not any(more):
        return first, 0, body
    return first, word(lib.TABLE_HEADER_WORDS + len(body)), [*body, len(more), *more]


def _to_bytes(words: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(words)}H", *words)


def _to_words(table: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(table) // 2}H", table)


def encode_table(layout: Layout, learned: Mapping[str, Sequence[int]] | None = None) -> bytes:
    """`learned` holds the words of the other sections, by name."""
    contents = dict(learned or {})
    for name, window in (
        ("vdsi", layout.vdsi),
        ("cv_rest", layout.cv_rest),
        ("bands", layout.bands),
    ):
        if window:
            contents[name] = window.words()
    limits = layout.conditions
    header: dict[int, int | Sequence[int]] = {
        lib.TABLE_MAGIC: _MAGIC,
        lib.TABLE_VERSION: VERSION,
        lib.TABLE_RATED_UAH: two_words(round(limits.rated_ah * 1e6)),
        lib.TABLE_RATE_MIN_Q12: word(limits.rate_min_c * ONE_Q12),
        lib.TABLE_RATE_MAX_Q12: word(limits.rate_max_c * ONE_Q12),
        lib.TABLE_COLDEST_DC: word(limits.coldest_c * 10),
        lib.TABLE_HOTTEST_DC: word(limits.hottest_c * 10),
        lib.TABLE_EMPTY_DMV: word(limits.empty_v * DMV_PER_V),
        lib.TABLE_REST_END_S: layout.rest_end_s,
    }
    return _assembled(header, contents)


def with_section(table: bytes, name: str, words: Sequence[int]) -> bytes:
    """A table of this release, with that section added or replaced."""
    return of_sections({**split(table), name: words})


def of_sections(sections: Mapping[str, Sequence[int]]) -> bytes:
    """The reverse of `split`."""
    contents = dict(sections)
    header = contents.pop("header")
    contents.pop(_MORE_SLOTS, None)
    return _assembled({0: header}, contents)


def _assembled(
    header: dict[int, int | Sequence[int]], contents: Mapping[str, Sequence[int]]
) -> bytes:
    """Fills in the header's length, directory and checksum."""
    directory, more_slots, body = _place(contents)
    frame: dict[int, int | Sequence[int]] = {
        lib.TABLE_WORDS: word(lib.TABLE_HEADER_WORDS + len(body)),
        lib.TABLE_DIRECTORY: directory,
        lib.TABLE_MORE_SLOTS: more_slots,
    }
    words = laid_out(lib.TABLE_HEADER_WORDS, header | frame) + body
    words[lib.TABLE_CRC : lib.TABLE_CRC + 2] = two_words(_crc(_to_bytes(words)))
    return _to_bytes(words)


def _crc(table: bytes) -> int:
    return zlib.crc32(table[2 * lib.TABLE_RATED_UAH :])


def _two_words_at(table: bytes, offset: int) -> int:
    return int.from_bytes(table[2 * offset : 2 * offset + 4], "little")


def checksum(table: bytes) -> int:
    return _two_words_at(table, lib.TABLE_CRC)


def rated_ah(table: bytes) -> float:
    return _two_words_at(table, lib.TABLE_RATED_UAH) / 1e6


def _starts(words: Sequence[int]) -> dict[str, int]:
    """Of each section that is there. One from a later release goes by its slot."""
    slots = list(words[lib.TABLE_DIRECTORY : lib.TABLE_MORE_SLOTS])
    more = words[lib.TABLE_MORE_SLOTS]
    if 0 < more < len(words):
        slots += words[more + lib.MORE_SLOTS_DIRECTORY :][: words[more + lib.MORE_SLOTS_COUNT]]
    names = [*SECTIONS, *(f"slot {slot}" for slot in range(len(SECTIONS), len(slots)))]
    starts = dict(zip(names, slots, strict=False)) | {_MORE_SLOTS: more}
    return {name: start for name, start in starts.items() if start}


def check_frame(table: bytes) -> str | None:
    """What is wrong with the table's length, checksum or directory, before C sees any of it."""
    words = _to_words(table)
    if len(words) < lib.TABLE_HEADER_WORDS or words[: len(_MAGIC)] != _MAGIC:
        return "bad_table"
    if words[lib.TABLE_VERSION] != VERSION:
        return "wrong_version"
    sound = (
        len(table) == 2 * words[lib.TABLE_WORDS]
        and _crc(table) == checksum(table)
        and all(lib.TABLE_HEADER_WORDS <= start < len(words) for start in _starts(words).values())
    )
    return None if sound else "bad_table"


def split(table: bytes) -> dict[str, tuple[int, ...]]:
    """The words of the header and of each section of a sound table, in stored order."""
    words = _to_words(table)
    starts = [(0, "header"), *sorted((start, name) for name, start in _starts(words).items())]
    ends = [start for start, _ in starts[1:]] + [len(words)]
    return {name: words[start:end] for (start, name), end in zip(starts, ends, strict=True)}


def section_names(table: bytes) -> set[str]:
    """Of a sound table, without its header and directory."""
    return set(_starts(_to_words(table))) - {_MORE_SLOTS}
