"""All of a cell's memory, an open charge too, as named fields that any release can resume."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tinysoh.core._native import ffi
from tinysoh.core.battery import Battery
from tinysoh.core.cell import Cell

Snapshot = dict[str, int | list[int]]
"""By the path of each field of tinysoh_cell, such as "input.pending.rate"."""


def _fields(struct: Any, path: str = "") -> Iterator[tuple[str, Any, str]]:
    """The path, owner and name of every number and array. Pointers belong to the process."""
    for name, field in ffi.typeof(struct).fields:
        if field.type.kind in ("struct", "union"):
            yield from _fields(getattr(struct, name), f"{path}{name}.")
        elif field.type.kind == "array" and field.type.item.kind == "struct":
            for index, item in enumerate(getattr(struct, name)):
                yield from _fields(item, f"{path}{name}.{index}.")
        elif field.type.kind not in ("pointer", "function"):
            yield path + name, struct, name


def _all_fields(cell: Cell) -> list[tuple[str, Any, str]]:
    return [*_fields(cell.pointer[0]), *_fields(cell.span[0], "span.")]


def _values(fields: Iterable[tuple[str, Any, str]]) -> Snapshot:
    values = {path: getattr(owner, name) for path, owner, name in fields}
    return {p: int(v) if isinstance(v, int) else list(v) for p, v in values.items()}


def take_snapshot(cell: Cell) -> Snapshot:
    return _values(_all_fields(cell))


def snapshot_methods(battery: Battery) -> Snapshot:
    """The same for a battery's mean cell, of which a record lacks the open charge."""
    return _values(_fields(battery.methods[0])) if battery.methods else {}


def resume_methods(battery: Battery, snapshot: Snapshot) -> None:
    """After the record. A snapshot of a release with other fields is passed over."""
    if battery.methods and snapshot.keys() == snapshot_methods(battery).keys():
        for path, owner, name in _fields(battery.methods[0]):
            setattr(owner, name, snapshot[path])


def resume_snapshot(cell: Cell, snapshot: Mapping[str, int | list[int]]) -> None:
    """A field that the snapshot's release did not have is as in a new cell. Raises KeyError for
    one that this release does not have."""
    fields = {path: (owner, name) for path, owner, name in _all_fields(cell)}
    cell.reset()
    for path, value in snapshot.items():
        setattr(*fields[path], value)
    if "history.aged_charged" not in snapshot:
        # All its throughput had been aged; 0 would age it again.
        cell.pointer.history.aged_charged = cell.pointer.history.charged % 2**16
