"""The numbers and replies of docs/protocol.md. Parsers raise ValueError or struct.error."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from tinysoh.core._native import lib
from tinysoh.core.health import Figure, Figures, Limits
from tinysoh.core.names import (
    BATTERY_PROPERTIES,
    EVENTS,
    HEALTH_FIGURES,
    METHODS_FIGURES,
    PASSPORT_FIGURES,
)
from tinysoh.core.pack import PackReading
from tinysoh.core.profile import Profile
from tinysoh.core.units import NO_VALUE

PROTOCOL_VERSION: int = lib.TINYSOH_WIRE_VERSION
REPLY_BIT: int = lib.TINYSOH_WIRE_REPLY_BIT
REQUEST_HEADER = struct.Struct("<BH")
HELLO_FIELDS = struct.Struct("<xBIHBBH")
LIMITS_FIELDS = struct.Struct("<2i4h")
CONFIG_FIELDS = struct.Struct("<BI3i5I")
"""A byte of options, and a Config."""
PROFILE_FIELDS = struct.Struct(f"<{lib.PROFILE_WORDS}h")
KNOWN_EVENTS = sum(EVENTS.values())

_SMALLEST_MAX_REQUEST_BYTES = 128
_RECORD_HEADER = struct.Struct("<BH")


class Command(IntEnum):
    HELLO = lib.TINYSOH_COMMAND_HELLO
    START = lib.COMMAND_START
    FEED = lib.COMMAND_FEED
    FLUSH = lib.COMMAND_FLUSH
    READ = lib.COMMAND_READ
    SET_CAPACITY = lib.COMMAND_SET_CAPACITY
    RESET = lib.COMMAND_RESET
    READ_PACK = lib.COMMAND_READ_PACK
    SAVE = lib.COMMAND_SAVE
    LOAD = lib.COMMAND_LOAD
    SPREAD_START = lib.COMMAND_SPREAD_START
    SPREAD_FEED = lib.COMMAND_SPREAD_FEED
    SPREAD_FLUSH = lib.COMMAND_SPREAD_FLUSH
    RESUME = lib.COMMAND_RESUME
    HEALTH_START = lib.COMMAND_HEALTH_START
    HEALTH_READ = lib.COMMAND_HEALTH_READ
    REBOOT = lib.TINYSOH_COMMAND_REBOOT
    BATTERY_OPEN = lib.TINYSOH_COMMAND_BATTERY_OPEN
    BATTERY_START = lib.TINYSOH_COMMAND_BATTERY_START
    BATTERY_FEED = lib.TINYSOH_COMMAND_BATTERY_FEED
    BATTERY_READ = lib.TINYSOH_COMMAND_BATTERY_READ
    BATTERY_HEALTH = lib.TINYSOH_COMMAND_BATTERY_HEALTH
    BATTERY_SET_CAPACITY = lib.TINYSOH_COMMAND_BATTERY_SET_CAPACITY
    BATTERY_SAVE = lib.TINYSOH_COMMAND_BATTERY_SAVE
    BATTERY_PUT = lib.TINYSOH_COMMAND_BATTERY_PUT
    BATTERY_RESTORE = lib.TINYSOH_COMMAND_BATTERY_RESTORE
    BATTERY_KEEP = lib.TINYSOH_COMMAND_BATTERY_KEEP
    BATTERY_PASSPORT = lib.TINYSOH_COMMAND_BATTERY_PASSPORT


class Result(IntEnum):
    DONE = lib.TINYSOH_WIRE_DONE
    NO_SESSION = lib.TINYSOH_WIRE_NO_SESSION
    OUT_OF_ORDER = lib.TINYSOH_WIRE_OUT_OF_ORDER
    UNKNOWN_COMMAND = lib.TINYSOH_WIRE_UNKNOWN_COMMAND
    MALFORMED = lib.TINYSOH_WIRE_MALFORMED
    NO_SUCH_CELL = lib.TINYSOH_WIRE_NO_SUCH_CELL
    NOT_STARTED = lib.TINYSOH_WIRE_NOT_STARTED
    REPLY_TOO_LONG = lib.TINYSOH_WIRE_REPLY_TOO_LONG


class Record(IntEnum):
    BOARD_NAME = lib.TINYSOH_TAG_BOARD_NAME
    EVENT = lib.RECORD_EVENT
    ESTIMATE = lib.RECORD_ESTIMATE
    FEATURES = lib.RECORD_FEATURES
    USAGE = lib.RECORD_USAGE
    PACK = lib.RECORD_PACK
    STORE = lib.RECORD_STORE
    LIFE = lib.RECORD_LIFE
    SPREAD = lib.RECORD_SPREAD
    SPAN_CELLS = lib.RECORD_SPAN_CELLS
    HEALTH_CELLS = lib.RECORD_HEALTH_CELLS
    HEALTH = lib.TINYSOH_TAG_HEALTH
    BATTERY = lib.TINYSOH_TAG_BATTERY
    CONFIG = lib.TINYSOH_TAG_CONFIG
    LIMITS = lib.TINYSOH_TAG_LIMITS
    PROFILE = lib.TINYSOH_TAG_PROFILE
    PROPERTY = lib.TINYSOH_TAG_PROPERTY
    METHODS_FIGURE = lib.TINYSOH_TAG_METHODS_FIGURE
    PASSPORT = lib.TINYSOH_TAG_PASSPORT


class Identity(NamedTuple):
    model_status: int
    model_checksum: int
    max_request_bytes: int
    cell_count: int
    method_count: int
    feature_count: int
    board: str
    span_cells: int
    """How many cells, from the first, have `span` attached."""
    health_cells: int = 0
    """Likewise, a health record."""
    has_battery: bool = False

    @property
    def has_model(self) -> bool:
        return bool(self.model_status != lib.TINYSOH_NOT_TRAINED)


class Estimate(NamedTuple):
    status: int
    time_ms: int
    soh_cpct: int
    low_cpct: int
    high_cpct: int


class Life(NamedTuple):
    status: int
    cycles: int
    low_cycles: int
    high_cycles: int


@dataclass(frozen=True)
class Event:
    bits: int
    estimates: dict[int, Estimate]
    """By method."""
    features: tuple[int, ...]
    life: Life | None = None


class Usage(NamedTuple):
    throughput_uah: int
    full_cycles_x100: int
    charges: int


class CellReading(NamedTuple):
    estimates: dict[int, Estimate]
    """By method."""
    usage: Usage
    life: Life | None = None


class Store(NamedTuple):
    status: int
    """Of the latest load or save."""
    saving: bool
    """The device saves when due."""
    saves: int
    """Tried since reset."""


class Config(NamedTuple):
    """The numbers of a tinysoh_battery_config."""

    rated_uah: int = 0
    full_uv: int = 0
    taper_ua: int = 0
    empty_uv: int = 0
    cell_count: int = 0
    flash_erases: int = 0
    clock_s: int = 0
    resistance_step_s: int = 0
    new_cell_uohm: int = 0


class OwnBattery(NamedTuple):
    """How the firmware configures its battery."""

    has_flash: bool
    config: Config
    limits: Limits | None
    profile: Profile | None
    has_methods: bool = False


class Answer(NamedTuple):
    """From tinysoh_battery_get."""

    status: int
    value: int
    low: int
    high: int


def _records(body: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start < len(body):
        tag, length = _RECORD_HEADER.unpack_from(body, start)
        start += _RECORD_HEADER.size + length
        if start > len(body):
            raise ValueError(f"record {tag} is cut short")
        yield tag, body[start - length : start]


def _features(content: bytes) -> Iterator[int]:
    number = shift = 0
    for byte in content:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            zigzag = number - 1
            yield (zigzag >> 1) ^ -(zigzag & 1) if number else NO_VALUE
            number = shift = 0
    if shift:
        raise ValueError("the last feature is cut short")


def _estimates(body: bytes) -> dict[int, Estimate]:
    rows = _unpack_each(body, Record.ESTIMATE, "<BBIhhh")
    return {method: Estimate(*fields) for method, *fields in rows}


def _life(body: bytes) -> Life | None:
    return next(map(Life._make, _unpack_each(body, Record.LIFE, "<BIII")), None)


def _unpack_each(body: bytes, wanted: Record, layout: str) -> list[tuple[int, ...]]:
    return [struct.unpack_from(layout, content) for tag, content in _records(body) if tag == wanted]


def parse_identity(body: bytes) -> Identity:
    records = dict(_records(body[HELLO_FIELDS.size :]))
    name = records.get(Record.BOARD_NAME, b"unnamed board")
    counts = (records.get(tag, b"\0") for tag in (Record.SPAN_CELLS, Record.HEALTH_CELLS))
    board = "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in name)
    cells = (struct.unpack_from("<B", count)[0] for count in counts)
    identity = Identity._make(
        (*HELLO_FIELDS.unpack_from(body), board, *cells, Record.BATTERY in records)
    )
    if identity.max_request_bytes < _SMALLEST_MAX_REQUEST_BYTES:
        raise ValueError(f"it takes requests of only {identity.max_request_bytes} bytes")
    if not (identity.method_count and identity.feature_count):
        raise ValueError("it has no methods or no features")
    return identity


def parse_event(body: bytes) -> Event | None:
    """Skips unknown records and event bits, and unknown fields at the end of a record."""
    bits = 0
    features: tuple[int, ...] = ()
    for tag, content in _records(body):
        if tag == Record.EVENT:
            bits = struct.unpack_from("<I", content)[0] & KNOWN_EVENTS
        elif tag == Record.FEATURES:
            features = tuple(_features(content))
    return Event(bits, _estimates(body), features, _life(body)) if bits else None


def parse_cell(body: bytes) -> CellReading:
    usages = _unpack_each(body, Record.USAGE, "<QII")
    if not usages:
        raise ValueError("it has no usage counters")
    return CellReading(_estimates(body), Usage(*usages[0]), _life(body))


def parse_pack(body: bytes) -> dict[int, PackReading]:
    """By method."""
    rows = _unpack_each(body, Record.PACK, "<5BIhhhIhhh")
    return {method: PackReading(*fields) for method, *fields in rows}


def _figures(body: bytes, tag: Record, layout: str, names: tuple[str, ...]) -> Figures:
    """Those that both sides know."""
    rows = _unpack_each(body, tag, layout)
    return {names[i]: Figure(*fields) for i, *fields in rows if i < len(names)}


def parse_health(body: bytes) -> Figures:
    return _figures(body, Record.HEALTH, "<BBQII", HEALTH_FIGURES)


def parse_passport(body: bytes) -> Figures:
    return _figures(body, Record.PASSPORT, "<BB3q", PASSPORT_FIGURES)


def parse_spread(body: bytes) -> tuple[int, ...] | None:
    """The fields of an Estimate, then the five features."""
    return next(iter(_unpack_each(body, Record.SPREAD, "<BIhhh5i")), None)


def parse_store(body: bytes) -> Store | None:
    for status, saving, saves in _unpack_each(body, Record.STORE, "<BBH"):
        return Store(status, bool(saving), saves)
    return None


def parse_own_battery(body: bytes) -> OwnBattery:
    configs = _unpack_each(body, Record.CONFIG, CONFIG_FIELDS.format)
    if not configs:
        raise ValueError("it has no config")
    parts, *numbers = configs[0]
    limits = map(Limits._make, _unpack_each(body, Record.LIMITS, LIMITS_FIELDS.format))
    profiles = map(Profile.from_words, _unpack_each(body, Record.PROFILE, PROFILE_FIELDS.format))
    return OwnBattery(
        bool(parts & lib.TINYSOH_NAMES_FLASH),
        Config(*numbers),
        next(limits, None),
        next(profiles, None),
        bool(parts & lib.TINYSOH_NAMES_METHODS),
    )


def parse_properties(body: bytes) -> dict[str, Answer]:
    """Of those that both sides know."""
    return {
        known[index]: Answer(*fields)
        for tag, known in (
            (Record.PROPERTY, BATTERY_PROPERTIES),
            (Record.METHODS_FIGURE, METHODS_FIGURES),
        )
        for index, *fields in _unpack_each(body, tag, "<BBiii")
        if index < len(known)
    }
