"""Whole replays to the native firmware's gauge, and its commands one by one."""

import random
import re
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests import campaign
from tests.device.batteries import RATED_AH, lfp_log, lfp_model, play_gauge
from tests.device.lines import FaultyLine, ProcessPort, rewriting
from tests.packs import series_logs
from tinysoh.core import STATUSES
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.names import BATTERY_PROPERTIES
from tinysoh.core.profile import built_in
from tinysoh.device.battery_client import RemoteBattery, Setup
from tinysoh.device.battery_script import BatteryScript
from tinysoh.device.client import Device
from tinysoh.device.hil import Scripts, run_hil, run_script
from tinysoh.device.junit import write_junit
from tinysoh.device.link import Link
from tinysoh.device.protocol import Command, Config
from tinysoh.device.script import Script
from tinysoh.device.stream import Stream
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.log import PackVoltages, rows_of
from tinysoh.model.gauge_section import with_gauge
from tinysoh.profiles import Datasheet

MODEL = lfp_model()
SMALLEST_ROOM_BYTES = 125
DOCUMENTED_PIECE = "1800 0106 d00f0000 9f1f0000 d00fd00f00 60"


@pytest.fixture(scope="module")
def gauge_program(build_firmware):
    """It is sound unless the environment's FAULT names one."""
    wraps = [f"-Wl,--wrap=tinysoh_battery_{name}" for name in ("feed", "restore", "keep")]
    return build_firmware(Path(__file__).with_name("skewed_battery.c"), *wraps, model=MODEL)


@pytest.fixture
def port(gauge_program, flash_file):
    with closing(ProcessPort(gauge_program)) as opened:
        yield opened


def extremes_log():
    log = lfp_log(16)
    cells_v = log.pack.cells_v
    both_v = np.column_stack([cells_v.max(1), cells_v.min(1)])
    return replace(log, pack=PackVoltages(("highest", "lowest"), both_v, True, cells_v.sum(1)))


@pytest.mark.parametrize(
    ("logs", "cells", "readings"),
    [
        pytest.param(lfp_log, 1, 17, id="one cell"),
        pytest.param(extremes_log, 2, 17, id="extremes"),
        pytest.param(lambda: series_logs(lfp_log(), 3), 3, 17, id="a log for each cell"),
        pytest.param(lambda: [lfp_log(4), lfp_log(rows=200)], 4, 34, id="two batteries"),
        pytest.param(lambda: rows_of(lfp_log(), slice(300, 302)), 1, 3, id="two samples"),
    ],
)
def test_a_sound_gauge_passes(port, logs, cells, readings):
    result = play_gauge(MODEL, logs(), port, capacity_ah=0.9 * RATED_AH)
    assert result.passed, result.summary()
    assert (result.gauge_cells, len(result.gauge_readings)) == (cells, readings)
    assert "restored after a reset of the device" in result.summary()


@pytest.mark.parametrize(
    ("fault", "first_wrong"),
    [
        ("current", "lfp1: gauge reading"),
        ("restore", "lfp1, restored: gauge reading"),
        ("keep", "lfp1, loaded: gauge flash state"),
    ],
)
def test_a_skewed_firmware_fails(gauge_program, monkeypatch, tmp_path, fault, first_wrong):
    monkeypatch.setenv("FAULT", fault)
    with closing(ProcessPort(gauge_program)) as wrong:
        result = play_gauge(MODEL, lfp_log(), wrong, save=True)
    assert not result.passed
    assert result.summary().splitlines()[1].strip().startswith(first_wrong)
    write_junit(result, tmp_path / "hil.xml")
    assert int(ElementTree.parse(tmp_path / "hil.xml").find("testsuite").get("failures")) >= 2


@pytest.mark.parametrize(
    ("command", "at", "difference"),
    [
        (Command.BATTERY_READ, 5, "soc_cpct value: host"),
        (Command.BATTERY_READ, -1, "flags high: host"),
        (Command.BATTERY_HEALTH, -16, "health hot_charging_s value: host"),
        (Command.BATTERY_SAVE, -1, "saved record: host"),
        (Command.BATTERY_RESTORE, 0, "restore status: host ok"),
    ],
)
def test_one_wrong_value_fails_the_run(port, command, at, difference):
    def flip(body):
        changed = bytearray(body)
        changed[at] ^= 1
        return bytes(changed)

    line = FaultyLine(port, to_host=rewriting(command, flip))
    result = play_gauge(MODEL, lfp_log(rows=100), line)
    assert not result.passed
    assert any(difference in text for one in result.comparisons for text in one.differences)


def test_lost_and_repeated_frames_change_nothing(port):
    def spoil(number, frame):
        return frame * {2: 0, 5: 2}.get(number % 11, 1)

    result = play_gauge(MODEL, lfp_log(4, rows=300), FaultyLine(port, spoil, spoil))
    assert result.passed, result.summary()
    assert result.traffic.retries and (result.gauge_reboots, result.resets) == (1, 0)


def test_an_unasked_reset_restarts_the_replay(port):
    def to_device(number, frame):
        if number == 20:
            port.reset()
        return frame

    with pytest.warns(TinysohWarning, match="was reset; starting again"):
        result = play_gauge(MODEL, lfp_log(rows=300), FaultyLine(port, to_device))
    assert result.passed and result.resets == 1


def test_only_save_writes_the_flash_whatever_it_holds(port, flash_file):
    assert play_gauge(MODEL, lfp_log(4), port, save=True).passed
    saved = flash_file.read_bytes()
    assert saved.strip(b"\xff")
    assert play_gauge(MODEL, lfp_log(), port).passed
    assert run_hil(MODEL, lfp_log(), emulate="native").passed
    assert flash_file.read_bytes() == saved
    assert play_gauge(MODEL, lfp_log(), port, save=True, rated_ah=300).passed
    assert flash_file.read_bytes() != saved


def test_a_model_of_both_kinds_is_compared_on_both(example_model, short_log, flash_file):
    model = with_gauge(example_model, Datasheet("nmc"))
    cells_v = np.column_stack([log.voltage_v for log in series_logs(short_log, 2)])
    pack = replace(short_log, pack=PackVoltages(("a", "b"), cells_v, False, None))
    result = run_hil(model, pack, emulate="native", save=True)
    assert result.passed, result.summary()
    assert len(result.charges) >= 6 and result.gauge_cells == 2
    assert result.summary().count("was saved, and loaded") == 2


def test_a_firmware_without_the_gauge_is_named(example_model, short_log, firmware):
    line = FaultyLine(firmware, to_host=rewriting(Command.HELLO, lambda body: body[:-5]))
    cells = Script.prepare(example_model, [short_log])
    gauge = replace(BatteryScript.prepare(MODEL, [lfp_log()]), model=example_model)
    with pytest.raises(TinysohError, match="has no gauge; reflash"):
        run_script(Scripts(None, gauge), Link(line, "bench"))
    with pytest.warns(TinysohWarning, match="has no gauge, so that is not compared"):
        assert run_script(Scripts(cells, gauge), Link(line, "bench")).passed


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (lambda: replace(lfp_log(), current_a=0 * lfp_log().current_a), {}, "lfp1: no charge"),
        (lambda: lfp_log(257, rows=300), {}, "lfp1: 257 cells"),
        (lfp_log, {"capacity_ah": 1}, "lfp1: a capacity of 1 Ah"),
        (lfp_log, {"capacity_ah": float("nan")}, "lfp1: a capacity must be"),
        (lfp_log, {"rated_ah": 0}, "rated capacity"),
    ],
)
def test_bad_input_is_refused_before_the_device_is_touched(log, options, message):
    with pytest.raises(TinysohError, match=message):
        run_hil(MODEL, log(), port="loop://", **options)


def opened(port, checksum=MODEL.checksum, **identity):
    link = Link(port, "bench")
    device = Device(link, checksum)
    return link, device, RemoteBattery(link, device.identity._replace(**identity))


def every_field(cell_count, rng):
    """A pack's samples with every field in use, and now and then any value at all."""
    samples, _ = to_battery_samples(lfp_log(cell_count, rows=120))
    count, cells_uv = len(samples.time_ms), samples.cells_uv
    counted_nc = samples.current_ua.astype(np.int64) * np.diff(samples.time_ms, prepend=0)
    given = BatterySamples(
        time_ms=(samples.time_ms + 2**32 - 100_000) % 2**32,
        current_ua=samples.current_ua,
        voltage_uv=cells_uv.sum(1),
        highest_uv=cells_uv.max(1),
        lowest_uv=cells_uv.min(1),
        cells_uv=cells_uv * (rng.random(count) < 0.7)[:, None],
        balancing=rng.integers(256, size=(count, (cell_count + 7) // 8)),
        charge_nc=counted_nc,
        temperature_dc=rng.integers(-100, 400, count),
        says=rng.choice([0, 0, 1, 1, 1, 2, 4], count),
    ).columns()
    for column in given.values():
        extremes = np.iinfo(column.dtype)
        column.flat[rng.integers(column.size, size=2)] = extremes.min, extremes.max
    return given


@pytest.mark.parametrize("cell_count", [2, 17, 256])
def test_every_field_arrives_through_the_smallest_requests(port, cell_count):
    given = every_field(cell_count, np.random.default_rng(cell_count))
    setup = Setup(Config(100_000_000, 3_550_000, cell_count=cell_count), Limits(), built_in("lfp"))
    _, _, device = opened(port, max_request_bytes=SMALLEST_ROOM_BYTES + 3)
    device.start(setup)
    host = Battery(setup.profile, setup.limits, **setup.config._asdict())
    for absent in ((), ("cells_uv",), ("balancing", "says"), ("cells_uv", "highest_uv")):
        samples = BatterySamples(**{n: column for n, column in given.items() if n not in absent})
        host.feed(samples)
        device.feed(samples)
        assert device.save() == host.save()
    pieces = list(Stream(cell_count, SMALLEST_ROOM_BYTES).pieces(BatterySamples(**given)))
    assert max(len(piece) for piece, _ in pieces) <= SMALLEST_ROOM_BYTES
    assert sum(count for _, count in pieces) == len(given["time_ms"])


def test_the_documented_piece():
    samples = BatterySamples(
        np.array([1000, 2000]),
        np.array([-500_000, -500_000]),
        cells_uv=np.array([[3_300_000, 3_301_000], [3_298_000, 3_300_000]]),
    )
    stream = Stream(2, SMALLEST_ROOM_BYTES)
    list(stream.pieces(samples))
    later = replace(samples, time_ms=samples.time_ms + 2000, cells_uv=samples.cells_uv - 4000)
    assert list(stream.pieces(later)) == [(bytes.fromhex(DOCUMENTED_PIECE), 2)]


@pytest.mark.parametrize(
    ("command", "body"),
    [
        (Command.BATTERY_START, bytes(52)),
        (Command.BATTERY_START, b"\x10" + bytes(52)),
        (Command.BATTERY_START, b"\x01" + bytes(52)),
        (Command.BATTERY_FEED, struct.pack("<HH", 50, 1) + b"\x02\x01\x00\xf0"),
        (Command.BATTERY_FEED, struct.pack("<HH", 50, 0) + b"\x00"),
        (Command.BATTERY_FEED, struct.pack("<HH", 50, 1 << 12)),
        (Command.BATTERY_READ, b"\0"),
        (Command.BATTERY_SAVE, b"\0"),
        (Command.BATTERY_PUT, struct.pack("<H", 2000)),
        (Command.BATTERY_KEEP, bytes(4) + b"\x03"),
    ],
)
def test_a_malformed_request_changes_nothing(port, command, body):
    link, _, device = opened(port)
    device.start(Setup(Config(), Limits()))
    before = device.save()
    with pytest.raises(TinysohError, match="malformed"):
        link.ask(command, body)
    assert device.save() == before


def test_refusals_of_the_battery_itself(port):
    _, _, device = opened(port)
    with pytest.raises(TinysohError, match="not started"):
        device.answers()
    with pytest.raises(TinysohError, match="cannot start its battery: bad_argument"):
        device.start(Setup(Config(cell_count=257), Limits()))
    device.start(Setup(Config(), Limits()))
    assert STATUSES[device.keep(0, lib.TINYSOH_KEEP_NOW)] == "bad_argument"
    assert STATUSES[device.restore(device.save()[:-1])] == "no_record"
    with pytest.raises(TinysohError, match="malformed"):
        device.restore(random.Random(0).randbytes(lib.TINYSOH_BATTERY_RECORD_BYTES + 1))


def test_the_cells_and_the_battery_take_turns_in_their_memory(firmware, script, flash_file):
    link = Link(firmware, "bench")
    assert run_script(script, link, save=True).passed
    saved, cells = flash_file.read_bytes(), Device(link, script.model_checksum)
    usage = cells.read(0).usage
    with pytest.raises(TinysohError, match="not started"):
        link.ask(Command.BATTERY_PUT, bytes(10))
    assert cells.read(0).usage == usage

    battery = RemoteBattery(link, cells.identity)
    battery.start(Setup(Config(RATED_AH * 10**6), Limits(), built_in("lfp")))
    battery.feed(to_battery_samples(lfp_log())[0])
    with pytest.raises(TinysohError, match="not started"):
        cells.read(0)
    cells.start(1, 0)
    with pytest.raises(TinysohError, match="not started"):
        battery.answers()
    assert cells.read(0).usage == usage
    assert flash_file.read_bytes() == saved


def test_a_campaigns_methods_are_compared_too(build_firmware, flash_file):
    model, cell = campaign.model(), campaign.shallow_cell().log
    log = campaign.as_pack(rows_of(cell, slice(0, 9000, 2)), (0, 0.004, -0.01))
    program = build_firmware(model=model)
    with closing(ProcessPort(program)) as sound:
        result = play_gauge(model, log, sound, save=True)
    assert result.passed, result.summary()
    taken_at = 17 * (len(BATTERY_PROPERTIES) + 1) + 5  # records of 17 bytes

    def add_one(body):
        return body[:taken_at] + bytes([body[taken_at] + 1]) + body[taken_at + 1 :]

    with closing(ProcessPort(program)) as wrong:
        line = FaultyLine(wrong, to_host=rewriting(Command.BATTERY_READ, add_one))
        differences = play_gauge(model, log, line).gauge_readings[-1].differences
    assert re.fullmatch(r"estimates_taken value: host 1\d, device 1\d", *differences)
