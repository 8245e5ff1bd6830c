"""The firmware's side of docs/protocol.md, request by request."""

import random
import struct
import time

import pytest

from tests.device.lines import FaultyLine
from tinysoh.core import METHODS
from tinysoh.device.batches import pack_batch
from tinysoh.device.client import Device
from tinysoh.device.frames import FrameSplitter, encode_frame
from tinysoh.device.link import Link
from tinysoh.device.protocol import Command, Result
from tinysoh.errors import TinysohError

START_CELL_0 = bytes(5)


def read_frame(port):
    received = b""
    give_up_at = time.monotonic() + 10
    while received.count(0) < 2:
        assert time.monotonic() < give_up_at, "no reply"
        received += port.read(4096)
    return received


def ask(port, command, sequence, body=b""):
    port.write(encode_frame(struct.pack("<BH", command, sequence) + body))
    (reply,) = FrameSplitter().take(read_frame(port))
    assert reply[:3] == struct.pack("<BH", command | 0x80, sequence)
    return reply[3], reply[4:]


def test_the_documented_frames(firmware):
    ask(firmware, Command.HELLO, 1)
    firmware.write(bytes.fromhex("00 03 02 02 01 01 01 01 01 05 3d c9 98 b0 00"))
    assert read_frame(firmware) == bytes.fromhex("00 03 82 02 01 01 05 64 dc 0d a7 00")


def test_the_handshake(firmware, example_model):
    result, body = ask(firmware, Command.HELLO, 7)
    assert result == Result.DONE
    assert body[:9] == struct.pack("<BBIHB", 1, 0, example_model.checksum, 500, 2)
    name, store = b"\x01\x06\x00native", b"\x07\x04\x00" + b"\x0e\x01\x00\x00"
    battery = b"\x20\x02\x00\x00\x01"
    assert body[12:] == name + store + b"\x0a\x01\x00\x02" + b"\x0b\x01\x00\x02" + battery


def test_sequence_numbers_across_their_wrap(firmware):
    assert ask(firmware, Command.START, 1, START_CELL_0) == (Result.NO_SESSION, b"")
    ask(firmware, Command.HELLO, 0xFFFF)
    assert ask(firmware, Command.START, 0, START_CELL_0) == (Result.DONE, b"\0")
    assert ask(firmware, Command.FLUSH, 2, b"\0") == (Result.OUT_OF_ORDER, b"")
    assert ask(firmware, Command.START, 0, START_CELL_0) == (Result.DONE, b"\0")
    assert ask(firmware, Command.FLUSH, 1, b"\0") == (Result.DONE, b"")


def test_a_retried_request_is_answered_from_memory(firmware, script):
    link = Link(firmware, "bench")
    device = Device(link, script.model_checksum)
    device.start(0, 0)
    fed, end = 0, min(at for at, event in script.cells[0].events.items() if event.features)
    while fed < end:
        fed += device.feed(0, script.cells[0].samples[fed:end])[0]
    while firmware.read(4096):
        pass
    ask(firmware, Command.HELLO, 1)
    first = ask(firmware, Command.FLUSH, 2, b"\0")
    assert first[1]
    assert ask(firmware, Command.FLUSH, 2, b"\0") == first
    assert ask(firmware, Command.FLUSH, 3, b"\0") == (Result.DONE, b"")


def test_replies_and_runts_get_no_answer(firmware):
    firmware.write(encode_frame(b"\x81\x05\x00\x00") + encode_frame(b"\x01\x05"))
    assert ask(firmware, Command.HELLO, 9)[0] == Result.DONE


@pytest.mark.parametrize(
    ("command", "body", "message"),
    [
        (0x7F, b"", "unknown command"),
        (Command.START, b"", "malformed"),
        (Command.START, bytes(4), "malformed"),
        (Command.START, bytes(6), "malformed"),
        (Command.START, b"\2" + bytes(4), "no such cell"),
        (Command.FLUSH, b"\1", "not started"),
        (Command.FLUSH, bytes(2), "malformed"),
        (Command.FEED, b"\0\1", "malformed"),
        (Command.READ, b"\1", "not started"),
        (Command.RESET, bytes(2), "malformed"),
        (Command.SET_CAPACITY, bytes(4), "malformed"),
        (Command.READ_PACK, b"\0", "malformed"),
        (Command.READ_PACK, b"\2", "not started"),
        (Command.READ_PACK, b"\3", "no such cell"),
        (Command.SAVE, b"\0", "malformed"),
    ],
)
def test_refusals(firmware, command, body, message):
    link = Link(firmware, "bench")
    link.ask(Command.HELLO)
    link.ask(Command.START, START_CELL_0)
    with pytest.raises(TinysohError, match=f"refused .*{message}"):
        link.ask(command, body)
    assert link.ask(Command.FLUSH, b"\0") == b""


def test_cells_are_independent_and_a_refused_batch_feeds_nothing(firmware, script):
    link = Link(firmware, "bench")
    device = Device(link, script.model_checksum)
    fed, events = [0, 0], [{}, {}]
    device.start(0, 0)
    device.start(1, 0)
    total = len(script.cells[0].samples)
    while min(fed) < total:
        cell = fed.index(min(fed))
        upcoming = script.cells[0].samples[fed[cell] :][: 70 + 100 * cell]
        with pytest.raises(TinysohError, match="malformed"):
            link.ask(Command.FEED, bytes([cell]) + pack_batch(upcoming, 496)[0][:-1])
        taken, event = device.feed(cell, upcoming)
        fed[cell] += taken
        if event:
            events[cell][fed[cell] - 1] = event
    for cell in (0, 1):
        assert events[cell] | {total: device.flush(cell)} == script.cells[0].events


def test_set_capacity_and_reset(firmware, example_model):
    device = Device(Link(firmware, "bench"), example_model.checksum)
    device.start(0, 2_000_000)
    fresh = device.read(0)
    with pytest.raises(TinysohError, match="refuses a capacity of 5000000 uAh: bad_argument"):
        device.set_capacity(0, 5_000_000)
    device.set_capacity(0, 1_700_000)
    assert device.read(0).estimates[METHODS.index("tracked")].soh_cpct == 8500
    device.reset(0)
    assert device.read(0) == fresh


def test_damaged_requests_with_a_sound_crc_do_no_harm(firmware, script):
    rng = random.Random(0)
    ask(firmware, Command.HELLO, 0)
    results = set()
    for sequence in range(1, 1500):
        upcoming = script.cells[0].samples[rng.randrange(len(script.cells[0].samples)) :]
        feed = (Command.FEED, b"\0" + pack_batch(upcoming[:50], 496)[0])
        command, body = rng.choice([(Command.START, START_CELL_0), *[feed] * 8])
        body = bytearray(body)
        body[rng.randrange(len(body))] = rng.randrange(256)
        results.add(ask(firmware, command, sequence, body)[0])
    assert results >= {Result.DONE, Result.MALFORMED, Result.NO_SUCH_CELL}


def test_a_device_that_falls_silent(firmware):
    answers = [True]
    line = FaultyLine(firmware, to_host=lambda number, frame: frame if answers else b"")
    link = Link(line, "bench", patience_s=1.5)
    link.ask(Command.HELLO)
    answers.clear()
    with pytest.raises(TinysohError, match="stopped answering"):
        link.ask(Command.START, START_CELL_0)
