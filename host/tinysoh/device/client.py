"""The device's commands, as calls."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import STATUSES
from tinysoh.core.health import Figures, Limits
from tinysoh.core.pack import PackReading
from tinysoh.device.batches import pack_batch
from tinysoh.device.link import Link
from tinysoh.device.protocol import (
    HELLO_FIELDS,
    PROTOCOL_VERSION,
    REQUEST_HEADER,
    CellReading,
    Command,
    Event,
    Store,
    parse_cell,
    parse_event,
    parse_health,
    parse_identity,
    parse_pack,
    parse_spread,
    parse_store,
)
from tinysoh.errors import TinysohError

REFLASH = "reflash it with `tinysoh flash MODEL --board NAME`"


@contextmanager
def reply_to(link: Link, command: Command, body: bytes = b"") -> Iterator[bytes]:
    """Asks, and names the command if its reply cannot be parsed."""
    reply = link.ask(command, body)
    try:
        yield reply
    except (ValueError, struct.error) as error:
        raise TinysohError(
            f"{link.name}: the device's reply to {command.name} is malformed ({error}); {REFLASH}"
        ) from error


class Device:
    """A device that has shaken hands: it speaks this protocol and holds this model, intact.

    A gauge needs no model. With `is_for_gauge`, a firmware that holds none will do.
    """

    def __init__(self, link: Link, model_checksum: int, is_for_gauge: bool = False) -> None:
        self._link = link
        with reply_to(self._link, Command.HELLO, b"") as reply:
            (version,) = struct.unpack_from("<B", reply)
            if version != PROTOCOL_VERSION:
                raise TinysohError(
                    f"{link.name}: the device speaks protocol version {version} and this tinysoh "
                    f"speaks {PROTOCOL_VERSION}; {REFLASH}"
                )
            self.identity = parse_identity(reply)
            self.store = parse_store(reply[HELLO_FIELDS.size :])
            """The device's latest word on its flash; None from a firmware without a store."""
        if not self.identity.has_model:
            if is_for_gauge:
                return
            raise TinysohError(
                f"{link.name}: the firmware holds only a gauge, and this model has none; train "
                f"one with --chemistry, or {REFLASH}"
            )
        if self.identity.model_status:
            raise TinysohError(f"{link.name}: the model on the device is corrupt; {REFLASH}")
        if self.identity.model_checksum != model_checksum:
            raise TinysohError(
                f"{link.name}: the device holds model {self.identity.model_checksum:08x}, "
                f"not {model_checksum:08x}; {REFLASH}"
            )

    def start(self, cell: int, rated_uah: int) -> None:
        """As tinysoh_init. The device stops saving, until `save` or `load`."""
        with reply_to(self._link, Command.START, struct.pack("<BI", cell, rated_uah)) as reply:
            (status,) = struct.unpack_from("<B", reply)
        if status:
            raise TinysohError(
                f"{self._link.name}: the device cannot start a cell of {rated_uah} uAh: "
                f"tinysoh_init returned {status}"
            )
        self.store = self.store and self.store._replace(saving=False)

    def feed(self, cell: int, samples: NDArray[np.void]) -> tuple[int, Event | None]:
        """Sends one batch. Gives how many samples were taken, and what the last of them raised."""
        room_bytes = self.identity.max_request_bytes - REQUEST_HEADER.size - 1
        batch, count = pack_batch(samples, room_bytes)
        with reply_to(self._link, Command.FEED, bytes([cell]) + batch) as reply:
            (taken,) = struct.unpack_from("<H", reply)
            if not 0 < taken <= count:
                raise ValueError(f"it took {taken} of {count} samples")
            return taken, self._take_event(reply[2:])

    def flush(self, cell: int) -> Event | None:
        """As tinysoh_flush."""
        with reply_to(self._link, Command.FLUSH, bytes([cell])) as reply:
            return self._take_event(reply)

    def resume(self, cell: int, time_ms: int, silent_s: int) -> Event | None:
        """As tinysoh_resume."""
        with reply_to(
            self._link, Command.RESUME, struct.pack("<BII", cell, time_ms, silent_s)
        ) as reply:
            return self._take_event(reply)

    def set_capacity(self, cell: int, capacity_uah: int) -> None:
        """As tinysoh_set_capacity."""
        with reply_to(
            self._link, Command.SET_CAPACITY, struct.pack("<BI", cell, capacity_uah)
        ) as reply:
            (status,) = struct.unpack_from("<B", reply)
        if status:
            reason = STATUSES[status] if status < len(STATUSES) else status
            raise TinysohError(
                f"{self._link.name}: the device refuses a capacity of {capacity_uah} uAh: {reason}"
            )

    def reset(self, cell: int) -> None:
        """As tinysoh_reset."""
        self._link.ask(Command.RESET, bytes([cell]))

    def read(self, cell: int) -> CellReading:
        """As tinysoh_read for each method, and tinysoh_read_usage."""
        with reply_to(self._link, Command.READ, bytes([cell])) as reply:
            return parse_cell(reply)

    def read_pack(self, cell_count: int) -> dict[int, PackReading]:
        """As tinysoh_read_pack on the first cells, by method."""
        with reply_to(self._link, Command.READ_PACK, bytes([cell_count])) as reply:
            return parse_pack(reply)

    def start_health(self, cell: int, limits: Limits, step_s: int) -> None:
        """As tinysoh_health_init. The limits hold for every cell."""
        body = struct.pack("<BBI2i4h", cell, step_s, 0, *limits)
        with reply_to(self._link, Command.HEALTH_START, body) as reply:
            if reply[:1] != b"\0":
                raise ValueError(f"it refuses a step of {step_s} s")

    def read_health(self, first: int, count: int) -> Figures:
        """As tinysoh_health_read_pack, for each figure."""
        with reply_to(self._link, Command.HEALTH_READ, bytes([first, count])) as reply:
            return parse_health(reply)

    def start_spread(self, rated_uah: int) -> None:
        """As tinysoh_spread_init."""
        with reply_to(self._link, Command.SPREAD_START, struct.pack("<I", rated_uah)) as reply:
            if reply[:1] != b"\0":
                raise ValueError(f"it refuses a pack of {rated_uah} uAh")

    def feed_spread(self, pairs: NDArray[np.void]) -> tuple[int, tuple[int, ...] | None]:
        """Sends one batch. Gives how many pairs were taken, and the cycle that the last ended."""
        batch, count = pack_batch(pairs, self.identity.max_request_bytes - REQUEST_HEADER.size)
        with reply_to(self._link, Command.SPREAD_FEED, batch) as reply:
            (taken,) = struct.unpack_from("<H", reply)
            if not 0 < taken <= count // 2:
                raise ValueError(f"it took {taken} of {count // 2} readings")
            return taken, parse_spread(reply[2:])

    def flush_spread(self) -> tuple[int, ...] | None:
        """As tinysoh_spread_flush."""
        with reply_to(self._link, Command.SPREAD_FLUSH, b"") as reply:
            return parse_spread(reply)

    def save(self) -> Store:
        """Writes every cell's history to flash, over what was there."""
        return self._use_flash(Command.SAVE)

    def load(self) -> Store:
        """Forgets every cell's history, and takes what flash holds."""
        return self._use_flash(Command.LOAD)

    def _use_flash(self, command: Command) -> Store:
        with reply_to(self._link, command, b"") as reply:
            self.store = parse_store(reply)
            if self.store is None:
                raise ValueError("it has no status")
            return self.store

    def _take_event(self, records: bytes) -> Event | None:
        self.store = parse_store(records) or self.store
        return parse_event(records)
