"""A cell's history as the bytes that the device saves (docs/formats.md)."""

from tinysoh.core._native import ffi, lib
from tinysoh.core.cell import Cell
from tinysoh.core.names import STATUSES
from tinysoh.errors import TinysohError

RECORD_BYTES: int = lib.TINYSOH_RECORD_BYTES

_REFUSALS = {
    "no_record": "not a tinysoh record, or damaged",
    "wrong_version": "written by a newer tinysoh",
    "bad_argument": "saved for a cell of another rated capacity",
}


def save_record(cell: Cell) -> bytes:
    """The cell's history, byte for byte as tinysoh_save writes it on a device.

    `tinysoh.start_cell` makes a cell, and `tinysoh.replay` gives it a log.
    """
    record = ffi.new("uint8_t[]", RECORD_BYTES)
    lib.tinysoh_save(cell.pointer, record)
    return bytes(record)


def restore_record(cell: Cell, record: bytes, source: str = "saved state") -> None:
    """Gives a new cell a saved history. `source` names the record in an error."""
    status = lib.tinysoh_restore(cell.pointer, ffi.from_buffer("uint8_t[]", record), len(record))
    refuse_unless_restored(status, source)


def refuse_unless_restored(status: int, source: str) -> None:
    if status != lib.TINYSOH_OK:
        raise TinysohError(f"{source}: {_REFUSALS[STATUSES[status]]}")
