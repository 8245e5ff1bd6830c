"""The device's commands for one battery, as calls. Those that give a number give a status."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from tinysoh.core import STATUSES
from tinysoh.core._native import lib
from tinysoh.core.battery import BatterySamples
from tinysoh.core.health import Figures, Limits
from tinysoh.core.profile import Profile
from tinysoh.device.client import reply_to
from tinysoh.device.link import DeviceResetError, Link, UnknownCommandError
from tinysoh.device.protocol import (
    CONFIG_FIELDS,
    LIMITS_FIELDS,
    PROFILE_FIELDS,
    REQUEST_HEADER,
    Answer,
    Command,
    Config,
    Identity,
    parse_health,
    parse_own_battery,
    parse_passport,
    parse_properties,
)
from tinysoh.device.stream import Stream
from tinysoh.errors import TinysohError

NO_FLASH = 0
LOADED_FLASH: int = lib.TINYSOH_START_FLASH
UNREAD_FLASH: int = lib.TINYSOH_START_FLASH | lib.TINYSOH_START_ANEW
_OFFSET = struct.Struct("<H")


@dataclass(frozen=True)
class Setup:
    """What to start a battery with."""

    config: Config
    limits: Limits
    profile: Profile | None = None
    """To send in place of the firmware's own."""
    with_methods: bool = False


def reboot(link: Link) -> bool:
    """False if the firmware cannot. Otherwise the device needs a new handshake."""
    try:
        link.ask(Command.REBOOT)
    except DeviceResetError:
        return True
    except UnknownCommandError:
        pass
    return False


class RemoteBattery:
    """The device's battery under test. In the serial application, opening it ends the cells."""

    def __init__(self, link: Link, identity: Identity) -> None:
        self._link = link
        self._room_bytes = identity.max_request_bytes - REQUEST_HEADER.size
        self._stream = Stream(1, self._room_bytes)
        with reply_to(link, Command.BATTERY_OPEN) as reply:
            self.own = parse_own_battery(reply)

    def start(self, setup: Setup, flash: int = NO_FLASH) -> None:
        """As tinysoh_battery_start, with a health record."""
        options = flash | lib.TINYSOH_START_METHODS * setup.with_methods
        if setup.profile is not None:
            self._put(PROFILE_FIELDS.pack(*setup.profile.words()))
            options |= lib.TINYSOH_START_PUT_PROFILE
        body = CONFIG_FIELDS.pack(options, *setup.config) + LIMITS_FIELDS.pack(*setup.limits)
        if status := self._status(Command.BATTERY_START, body):
            reason = STATUSES[status] if status < len(STATUSES) else status
            raise TinysohError(f"{self._link.name}: the device cannot start its battery: {reason}")
        self._stream = Stream(max(setup.config.cell_count, 1), self._room_bytes)

    def feed(
        self, samples: BatterySamples, advance: Callable[[int], None] = lambda _: None
    ) -> None:
        """As tinysoh_battery_feed on each. `advance` is told how many have gone."""
        for piece, count in self._stream.pieces(samples):
            self._link.ask(Command.BATTERY_FEED, piece)
            advance(count)

    def answers(self) -> dict[str, Answer]:
        """As tinysoh_battery_get, for each property; and the figures of any methods."""
        with reply_to(self._link, Command.BATTERY_READ) as reply:
            return parse_properties(reply)

    def health(self) -> Figures:
        """As tinysoh_battery_get_health, for each figure."""
        with reply_to(self._link, Command.BATTERY_HEALTH) as reply:
            return parse_health(reply)

    def passport(self) -> Figures:
        """As tinysoh_battery_get_passport, for each figure."""
        with reply_to(self._link, Command.BATTERY_PASSPORT) as reply:
            return parse_passport(reply)

    def set_capacity(self, capacity_uah: int) -> int:
        return self._status(Command.BATTERY_SET_CAPACITY, struct.pack("<I", capacity_uah))

    def save(self) -> bytes:
        """As tinysoh_battery_save."""
        record = b""
        while True:
            with reply_to(self._link, Command.BATTERY_SAVE, _OFFSET.pack(len(record))) as reply:
                (size_bytes,), piece = _OFFSET.unpack_from(reply), reply[_OFFSET.size :]
                record += piece
                if len(record) == size_bytes:
                    return record
                if not piece or len(record) > size_bytes:
                    raise ValueError(f"it sent {len(record)} bytes of a record of {size_bytes}")

    def restore(self, record: bytes) -> int:
        self._put(record)
        return self._status(Command.BATTERY_RESTORE)

    def keep(self, clock_s: int, when: int) -> int:
        return self._status(Command.BATTERY_KEEP, struct.pack("<IB", clock_s, when))

    def _put(self, content: bytes) -> None:
        step = self._room_bytes - _OFFSET.size
        for offset in range(0, max(len(content), 1), step):
            piece = content[offset : offset + step]
            self._link.ask(Command.BATTERY_PUT, _OFFSET.pack(offset) + piece)

    def _status(self, command: Command, body: bytes = b"") -> int:
        with reply_to(self._link, command, body) as reply:
            return int(struct.unpack_from("<B", reply)[0])
