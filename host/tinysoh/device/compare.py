"""Setting the device's results beside the host's, value by value."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinysoh._util.plain_text import printable
from tinysoh.core import EVENT_CAPACITY, EVENT_CHARGE, FEATURES, METHODS, NO_VALUE, STATUSES, Cell
from tinysoh.core.health import Figures
from tinysoh.core.pack import PackReading
from tinysoh.device.protocol import (
    KNOWN_EVENTS,
    Answer,
    CellReading,
    Estimate,
    Event,
    Identity,
    Life,
    Usage,
)
from tinysoh.model.estimates import reports

Pair = tuple[str, int, int | None]
"""A value's name, the host's value, and the device's if it sent one."""


class Kind(StrEnum):
    CHARGE = "charge"
    DISCHARGE = "full discharge"
    SWING = "swing"
    CELL = "cell reading"
    PACK = "pack reading"
    HEALTH = "health record"
    SAVED = "saved state"
    GAUGE = "gauge reading"
    RECORD = "gauge record"
    KEPT = "gauge flash state"


class Place(NamedTuple):
    log_name: str
    sample: int
    """An index; the number of samples stands for the log's end. For a pack, the sum over cells."""
    time_s: float


@dataclass(frozen=True)
class Comparison:
    """One event that the host or the device raised, or one reading taken from both."""

    kind: Kind
    log_name: str
    sample: int
    time_s: float
    value_count: int
    estimate_count: int
    """For an event, how many methods gave a new number on the host."""
    differences: tuple[str, ...]

    @property
    def name(self) -> str:
        return (
            f"{printable(self.log_name)}: {self.kind} at {self.time_s:.3f} s (sample {self.sample})"
        )


def host_events(rows: NDArray[np.void]) -> dict[int, Event]:
    """The core's events in the form that the device sends them, by sample."""
    events = {}
    for row in rows:
        if bits := int(row["events"]) & KNOWN_EVENTS:
            columns = (row[field].tolist() for field in Estimate._fields)
            estimates = dict(enumerate(map(Estimate._make, zip(*columns, strict=True))))
            features = tuple(row["features"].tolist()) if bits & EVENT_CHARGE else ()
            life = Life(int(row["life_status"]), *row["life_cycles"].tolist())
            events[int(row["sample"])] = Event(bits, estimates, features, life)
    return events


def host_reading(cell: Cell) -> CellReading:
    estimates = {}
    for method, name in enumerate(METHODS):
        status, *numbers = cell.read(name)
        estimates[method] = Estimate(STATUSES.index(status), *numbers)
    status, *cycles = cell.life()
    return CellReading(estimates, Usage(*cell.usage()), Life(STATUSES.index(status), *cycles))


def method_pairs(
    host: Mapping[int, Estimate | PackReading],
    device: Mapping[int, Estimate | PackReading],
    identity: Identity,
) -> Iterator[Pair]:
    for method, name in enumerate(METHODS[: identity.method_count]):
        for field, value in host[method]._asdict().items():
            yield f"{name} {field}", value, getattr(device.get(method), field, None)


def _life_pairs(host: Life | None, device: Life | None) -> Iterator[Pair]:
    for field, value in host._asdict().items() if host else ():
        yield f"tracked life {field}", value, getattr(device, field, None)


def cell_pairs(host: CellReading, device: CellReading, identity: Identity) -> Iterator[Pair]:
    yield from method_pairs(host.estimates, device.estimates, identity)
    yield from _life_pairs(host.life, device.life)
    yield from zip(Usage._fields, host.usage, device.usage, strict=True)


def saved_pairs(host: CellReading, device: CellReading, identity: Identity) -> Iterator[Pair]:
    """What must outlive a restart. The last charge's results and the tick do not."""
    for pair in cell_pairs(host, device, identity):
        name = pair[0]
        if name in Usage._fields or (name.startswith("tracked ") and name != "tracked time_ms"):
            yield pair


def health_pairs(host: Figures, device: Figures) -> Iterator[Pair]:
    for name, figure in host.items():
        for field, value in figure._asdict().items():
            yield f"health {name} {field}", value, getattr(device.get(name), field, None)


def property_pairs(host: np.void, device: Mapping[str, Answer]) -> Iterator[Pair]:
    """`host` is one of core.battery's ANSWERS."""
    for name in host.dtype.names or ():
        for field in Answer._fields:
            yield f"{name} {field}", int(host[name][field]), getattr(device.get(name), field, None)


def _event_pairs(host: Event, device: Event, identity: Identity) -> Iterator[Pair]:
    yield "event bits", host.bits, device.bits
    yield from method_pairs(host.estimates, device.estimates, identity)
    yield from _life_pairs(host.life, device.life)
    for index, value in enumerate(host.features[: identity.feature_count]):
        name = FEATURES[index] if index < len(FEATURES) else str(index)
        sent = device.features[index] if index < len(device.features) else None
        yield f"feature {name}", value, sent


def _show(name: str, value: int | None) -> str:
    if value is None:
        return "not sent"
    if name.endswith(" status") and value < len(STATUSES):
        return STATUSES[value]
    return "no value" if value == NO_VALUE else str(value)


def compare(kind: Kind, place: Place, pairs: Iterable[Pair], estimate_count: int = 0) -> Comparison:
    listed = list(pairs)
    differences = tuple(
        f"{name}: host {_show(name, expected)}, device {_show(name, actual)}"
        for name, expected, actual in listed
        if expected != actual
    )
    return Comparison(kind, *place, len(listed), estimate_count, differences)


def compare_records(kind: Kind, place: Place, host: bytes, device: bytes) -> Comparison:
    """Each byte is a value, but one wrong field changes many, so they make one difference."""
    wrong = [at for at, (one, other) in enumerate(zip_longest(host, device)) if one != other]
    differences = tuple(
        f"saved record: host {len(host)} bytes, device {len(device)}; {len(wrong)} differ, from "
        f"byte {first}"
        for first in wrong[:1]
    )
    return Comparison(kind, *place, len(host), 0, differences)


def compare_events(
    place: Place, host: Event | None, device: Event | None, identity: Identity
) -> Comparison:
    bits = (host.bits if host else 0) | (device.bits if device else 0)
    other = Kind.DISCHARGE if bits & EVENT_CAPACITY else Kind.SWING
    kind = Kind.CHARGE if bits & EVENT_CHARGE else other
    if host is None or device is None:
        side = "device" if host is None else "host"
        return Comparison(kind, *place, 0, 0, (f"a {kind} ended only on the {side}",))
    estimate_count = sum(
        host.estimates[method].status == 0 and reports(name, host.bits)
        for method, name in enumerate(METHODS[: identity.method_count])
    )
    return compare(kind, place, _event_pairs(host, device, identity), estimate_count)
