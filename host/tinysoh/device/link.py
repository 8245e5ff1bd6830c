"""Requests and replies over a line that loses, damages and repeats bytes."""

import errno
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import serial

from tinysoh.device.frames import FrameSplitter, encode_frame
from tinysoh.device.protocol import REPLY_BIT, REQUEST_HEADER, Command, Result
from tinysoh.errors import TinysohError

DEFAULT_BAUD = 115_200
PATIENCE_S = 10.0
"""How long one request may go unanswered. It covers a board that reboots as its port opens."""

_POLL_S = 0.02
_BOOT_PIN_S = 0.1
_FIRST_WAIT_S = 0.25
_SHORTEST_WAIT_S = 0.03
_LONGEST_WAIT_S = 1.0
_LONG_REPLY_BYTES = 512
_BITS_PER_BYTE = 10


class DeviceResetError(TinysohError):
    """The device has restarted, and lost the samples fed so far."""


class UnknownCommandError(TinysohError):
    """The firmware does not have this command."""


@dataclass
class Traffic:
    sent_bytes: int = 0
    """With framing and retries."""
    received_bytes: int = 0
    retries: int = 0


@contextmanager
def open_port(url: str, baud: int, release_dtr_rts: bool = False) -> Iterator[serial.Serial]:
    if not 0 < baud < 1 << 31:
        raise TinysohError(f"{url}: {baud} is not a baud rate")
    try:
        port = serial.serial_for_url(
            url, baudrate=baud, timeout=_POLL_S, write_timeout=PATIENCE_S, exclusive=True
        )
    except (OSError, ValueError, NotImplementedError) as error:
        raise TinysohError(f"{url}: cannot open the port: {_why_not_open(error)}") from error
    try:
        if release_dtr_rts:
            _release_dtr_rts(port, url)
        yield port
    finally:
        with suppress(OSError):
            port.close()


def _release_dtr_rts(port: serial.Serial, url: str) -> None:
    """On an ESP32 board DTR pulls the boot pin, and RTS the reset. In this order the chip leaves
    reset with its boot pin free, and so runs the firmware and not its boot loader."""
    try:
        port.dtr = False
        time.sleep(_BOOT_PIN_S)
        port.rts = False
    except OSError as error:
        raise TinysohError(f"{url}: cannot release DTR and RTS: {error.strerror}") from error


def _why_not_open(error: Exception) -> str:
    cause = error.__context__ or error
    if isinstance(cause, BlockingIOError):
        return "another program is using it"
    if isinstance(cause, FileNotFoundError):
        return "it does not exist; `python -m serial.tools.list_ports` lists those that do"
    if isinstance(cause, OSError) and cause.errno and cause.errno > 0:
        return os.strerror(cause.errno)
    if cause.args[:1] == (errno.ENOTTY,):
        return "it is not a serial port"
    return str(error)


class Link:
    """Sends one request at a time, again and again until its reply comes or patience ends."""

    def __init__(self, port: serial.Serial, name: str, patience_s: float = PATIENCE_S) -> None:
        self.name = name
        self.traffic = Traffic()
        self._port = port
        self._patience_s = patience_s
        self._splitter = FrameSplitter()
        # A random start keeps a reply left over from an earlier run from passing as ours.
        self._sequence = secrets.randbits(16)
        self._wait_s = _FIRST_WAIT_S
        self._answered = False
        self._echoed = False

    def ask(self, command: int, body: bytes = b"") -> bytes:
        """The body of the reply. The device carries the request out exactly once."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        try:
            reply = self._exchange(command, body)
        except OSError as error:
            raise TinysohError(f"{self.name}: the port was lost: {error}") from error
        self._answered = True
        result = reply[0]
        if result == Result.NO_SESSION:
            raise DeviceResetError(f"{self.name}: the device was reset")
        if result != Result.DONE:
            names = {int(known): known.name for known in Result}
            reason = names.get(result, f"result {result}").lower().replace("_", " ")
            refusal = UnknownCommandError if result == Result.UNKNOWN_COMMAND else TinysohError
            raise refusal(f"{self.name}: the device refused request {command}: {reason}")
        return reply[1:]

    def _exchange(self, command: int, body: bytes) -> bytes:
        request = REQUEST_HEADER.pack(command, self._sequence) + body
        frame = encode_frame(request)
        line_s = (len(frame) + _LONG_REPLY_BYTES) * _BITS_PER_BYTE / self._port.baudrate
        if command in (Command.HELLO, Command.REBOOT):
            line_s = 0.0
        received_before = self.traffic.received_bytes
        give_up_at = time.monotonic() + self._patience_s + line_s
        first_try = True
        while (sent_at := time.monotonic()) < give_up_at:
            self._port.write(frame)
            self.traffic.sent_bytes += len(frame)
            # A device that obeys REBOOT answers only a later copy of it.
            self.traffic.retries += not first_try and command != Command.REBOOT
            reply = self._await_reply(request, min(sent_at + self._wait_s + line_s, give_up_at))
            if reply:
                # After a retry it is unknown which copy was answered, and so how long it took.
                if first_try:
                    round_trip_s = time.monotonic() - sent_at
                    self._set_wait(max(3 * round_trip_s, 0.7 * self._wait_s))
                return reply
            self._set_wait(1.3 * self._wait_s)
            first_try = False
        raise TinysohError(self._explain_silence(self.traffic.received_bytes - received_before))

    def _set_wait(self, wait_s: float) -> None:
        self._wait_s = min(max(wait_s, _SHORTEST_WAIT_S), _LONGEST_WAIT_S)

    def _await_reply(self, request: bytes, until: float) -> bytes:
        header = REQUEST_HEADER.pack(request[0] | REPLY_BIT, self._sequence)
        while time.monotonic() < until:
            received = self._port.read(max(1, self._port.in_waiting))
            self.traffic.received_bytes += len(received)
            for message in self._splitter.take(received):
                if message.startswith(header):
                    return message[len(header) :]
                self._echoed |= message == request
        return b""

    def _explain_silence(self, received_bytes: int) -> str:
        if self._answered:
            cause = "the device stopped answering; check its power and the cable"
        elif self._echoed:
            cause = "the port only echoes what is sent; is TX wired to RX?"
        elif received_bytes:
            cause = (
                f"{received_bytes} bytes came that are not tinysoh's; check the baud rate "
                f"({self._port.baudrate}), and load the firmware with `tinysoh flash`"
            )
        else:
            cause = (
                "the port is silent; check the power and the TX, RX and ground wires, "
                "and load the firmware with `tinysoh flash`; an ESP32 may need --release-dtr-rts"
            )
        return f"{self.name}: no reply in {self._patience_s:g} s: {cause}"
