"""Whole replays to the native firmware, with a line or a device that is at fault."""

import dataclasses
import struct
import warnings
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.device.lines import FaultyLine, ProcessPort, rewriting
from tests.formats import released
from tests.packs import series_logs
from tests.synthetic import with_sleep
from tests.trained import dataset_at, fold_without, with_gauge_learned, without
from tinysoh import train
from tinysoh.core import EVENT_CAPACITY, EVENT_SPAN
from tinysoh.device.frames import FrameSplitter
from tinysoh.device.hil import run_hil, run_script
from tinysoh.device.junit import write_junit
from tinysoh.device.link import Link
from tinysoh.device.protocol import Command, Record
from tinysoh.device.script import Script
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import Log, read_log
from tinysoh.logs.log import rows_of
from tinysoh.model import load_model
from tinysoh.training.features.scenarios import first_cycles

BANNER = b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n\xff\0\xfe"


def play(script, port, **faults):
    return run_script(script, Link(FaultyLine(port, **faults), "bench"))


def patched(at, new):
    return lambda body: body[:at] + new + body[at + len(new) :]


def test_a_sound_device_passes_twice_without_a_reset(script, firmware):
    for _ in range(2):
        result = play(script, firmware)
        assert result.passed
        assert len(result.charges) == 4
        assert result.charges[-1].sample == result.sample_count
        assert result.summary().startswith("PASSED")


@pytest.mark.parametrize("direction", ["to_device", "to_host"])
@pytest.mark.parametrize(
    ("fault", "needs_retries"),
    [
        pytest.param(lambda n, frame: frame * (n % 3 != 1), True, id="lost"),
        pytest.param(lambda n, frame: frame[:6] if n % 3 == 1 else frame, True, id="cut short"),
        pytest.param(lambda n, frame: frame * 3, False, id="repeated"),
        pytest.param(lambda n, frame: BANNER * 20 + frame, False, id="banner"),
    ],
)
def test_line_faults_are_recovered(script, firmware, direction, fault, needs_retries):
    result = play(script, firmware, **{direction: fault})
    assert result.passed, result.summary()
    assert result.traffic.retries or not needs_retries


def test_late_copies_of_old_frames_change_nothing(script, firmware):
    frames = []

    def with_older_frames(number, frame):
        frames.append(frame)
        return b"".join([frame, *frames[1:][-3:]])

    assert play(script, firmware, to_device=with_older_frames).passed


def test_a_board_that_reboots_as_its_port_opens(script, firmware):
    result = play(
        script,
        firmware,
        to_device=lambda number, frame: frame if number > 2 else b"",
        to_host=lambda number, frame: frame if number else BANNER + frame,
    )
    assert result.passed
    assert result.resets == 0


def resetting(firmware, when):
    def to_device(number, frame):
        if when(number, frame):
            firmware.reset()
        return frame

    return to_device


def is_flush(frame):
    return frame[2] == Command.FLUSH


def test_a_reset_restarts_the_replay(script, firmware):
    due = [Command.FLUSH, Command.FEED, Command.START]

    def next_one_due(number, frame):
        return due and frame[2] == due[-1] and due.pop()

    with pytest.warns(TinysohWarning, match="was reset; starting again"):
        result = play(script, firmware, to_device=resetting(firmware, next_one_due))
    assert result.passed
    assert (result.resets, len(result.charges)) == (3, 4)


@pytest.mark.filterwarnings("ignore:.*starting again")
def test_endless_resets_end_in_a_message(script, firmware):
    with pytest.raises(TinysohError, match="reset 4 times"):
        play(script, firmware, to_device=resetting(firmware, lambda _, frame: is_flush(frame)))


@pytest.mark.parametrize(
    ("command", "change", "message"),
    [
        (Command.HELLO, lambda body: b"\x02", "protocol version 2 .* reflash"),
        (Command.HELLO, patched(1, b"\x0b"), "corrupt; reflash"),
        (Command.HELLO, patched(2, b"\x78\x56\x34\x12"), "holds model 12345678.* reflash"),
        (Command.HELLO, patched(6, b"\x10\0"), "only 16 bytes"),
        (Command.HELLO, patched(9, b"\0"), "no methods"),
        (Command.HELLO, lambda body: body[:5], "HELLO is malformed"),
        (Command.START, lambda body: b"\x0a", "cannot start"),
        (Command.FEED, patched(0, b"\0\0"), "took 0 of"),
        (Command.FEED, patched(0, b"\xff\xff"), "took 65535 of"),
        (Command.FLUSH, lambda body: body[:-1], "cut short"),
    ],
)
def test_an_unusable_device_is_named(script, firmware, command, change, message):
    with pytest.raises(TinysohError, match=f"^bench: .*{message}"):
        play(script, firmware, to_host=rewriting(command, change))


def flipped(at):
    return lambda body: patched(at % len(body), bytes([body[at] ^ 1]))(body)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (flipped(11), "vdsi status: host"),
        (flipped(12), "vdsi time_ms: host"),
        (flipped(16), "vdsi soh_cpct: host"),
        (flipped(18), "vdsi low_cpct: host"),
        (flipped(35), "cv_rest high_cpct: host"),
        (flipped(46), "charge soh_cpct: host"),
        (flipped(63), "tracked low_cpct: host"),
        (flipped(76), "span soh_cpct: host"),
        (flipped(-1), "feature "),
        (lambda body: body[:7], "device not sent"),
        (lambda body: b"", "only on the host"),
    ],
)
def test_one_wrong_value_fails_the_run(script, firmware, change, difference):
    result = play(script, firmware, to_host=rewriting(Command.FLUSH, change))
    assert not result.passed
    assert [bool(charge.differences) for charge in result.charges] == [False, False, False, True]
    assert "1 of 4 charges" in result.summary()
    assert difference in result.summary()


@pytest.mark.parametrize(
    ("command", "at", "kind", "difference"),
    [
        (Command.READ, 54, "cell readings", "tracked soh_cpct: host"),
        (Command.READ, 69, "cell readings", "span soh_cpct: host"),
        (Command.READ, 79, "cell readings", "tracked life cycles: host"),
        (Command.READ, 98, "cell readings", "throughput_uah: host"),
        (Command.READ, -8, "cell readings", "full_cycles_x100: host"),
        (Command.READ, -4, "cell readings", "charges: host"),
        (Command.READ_PACK, -51, "pack readings", "tracked weakest_cell: host"),
        (Command.READ_PACK, -40, "pack readings", "tracked weakest_high_cpct: host"),
        (Command.READ_PACK, -34, "pack readings", "tracked mean_soh_cpct: host"),
        (Command.READ_PACK, -6, "pack readings", "span mean_soh_cpct: host"),
    ],
)
def test_one_wrong_reading_fails_the_run(pack_script, firmware, command, at, kind, difference):
    result = play(pack_script, firmware, to_host=rewriting(command, flipped(at)))
    assert not result.passed
    assert not any(charge.differences for charge in result.charges)
    assert result.summary().splitlines()[0].endswith(kind)
    assert difference in result.summary()


def test_a_pack_is_interleaved_and_starts_from_known_capacities(example_model, short_log, firmware):
    known_ah = [0.8 * example_model.rated_ah, example_model.rated_ah]
    script = Script.prepare(example_model, [short_log] * 2, capacity_ah=known_ah)
    fed = []

    def note_cell(number, frame):
        (message,) = FrameSplitter().take(frame)
        if message[0] == Command.FEED:
            fed.append(message[3])
        return frame

    result = play(script, firmware, to_device=note_cell)
    assert result.passed, result.summary()
    assert len(result.charges) == 8
    assert sum(a != b for a, b in pairwise(fed)) >= 7
    assert script.cells[0].events != script.cells[1].events


def test_more_logs_than_the_device_has_cells(example_model, short_log, firmware):
    with pytest.raises(TinysohError, match="got 3 logs, but the firmware holds 2 cells"):
        play(Script.prepare(example_model, [short_log] * 3), firmware)


def test_a_model_from_one_cycle_matches_with_only_its_own_methods_linked(example):
    aged = example.cells[0]
    model = train(dataclasses.replace(example, cells=(first_cycles(aged, 1),)))
    result = run_hil(model, first_cycles(example.cells[1], 6).log, emulate="native")
    assert result.passed, result.summary()
    assert len(result.charges) >= 6


def test_a_long_sleep_is_passed_on(firmware, example_model, example):
    log = with_sleep(rows_of(example.cells[0].log, slice(3000)), 1000, days=200)
    commands = []

    def noted(number, frame):
        commands.append(frame[2])
        return frame

    assert play(Script.prepare(example_model, [log]), firmware, to_device=noted).passed
    assert commands.count(Command.RESUME) == 1


def test_a_full_discharge_is_compared(firmware, example_model, example):
    log = example.cells[0].log
    script = Script.prepare(example_model, [rows_of(log, slice(len(log.time_s) // 8))])
    sample = next(at for at, event in script.cells[0].events.items() if event.bits & EVENT_CAPACITY)
    assert play(script, firmware).passed
    del script.cells[0].events[sample]
    assert "a full discharge ended only on the device" in play(script, firmware).summary()


def test_a_log_without_a_charge_is_compared_on_its_swings(firmware, example_model, short_log):
    drain = rows_of(short_log, (short_log.cycle == 2) & (short_log.current_a < 0))
    half = rows_of(drain, slice(len(drain.time_s) * 2 // 3))
    script = Script.prepare(example_model, [half])
    assert {event.bits for event in script.cells[0].events.values()} == {EVENT_SPAN}
    result = play(script, firmware)
    assert result.passed, result.summary()
    assert result.estimate_count == 2 * len(result.swings) > len(result.charges)
    script.cells[0].events.popitem()
    assert "a swing ended only on the device" in play(script, firmware).summary()


@pytest.mark.parametrize("spans", [0, 1, 2])
def test_the_host_leaves_span_off_where_the_device_has_none(
    example_model, short_log, build_firmware, spans
):
    script = Script.prepare(example_model, series_logs(short_log, 2))
    with closing(ProcessPort(build_firmware(f"-DTINYSOH_APP_SPAN_CELLS={spans}"))) as port:
        result = play(script, port)
    assert result.passed, result.summary()
    assert result.cells_without_span == 2 - spans
    assert (f"{2 - spans} of the cells ran without it" in result.summary()) == (spans < 2)
    assert {swing.log_name for swing in result.swings} <= {f"cell{n}" for n in range(spans)}


def test_a_device_from_before_span_passes_with_its_released_model(tmp_path):
    def as_released(body):
        assert body[-13] == Record.SPAN_CELLS
        return patched(9, b"\4")(body[:-13])

    log = read_log(tmp_path / released.write_log(tmp_path / "cell.csv", slice(4000)))
    script = Script.prepare(load_model(released.MODEL), [log])
    with (
        closing(ProcessPort(released.build_device(tmp_path))) as port,
        pytest.warns(TinysohWarning, match="only its 4 methods"),
    ):
        result = play(script, port, to_host=rewriting(Command.HELLO, as_released))
    assert result.passed, result.summary()
    assert result.cells_without_span == 0


def test_a_charge_that_only_the_device_sees_fails_the_run(script, firmware):
    (cell,) = script.cells
    first = min(sample for sample, event in cell.events.items() if event.features)
    others = {sample: event for sample, event in cell.events.items() if sample != first}
    fewer = dataclasses.replace(script, cells=(dataclasses.replace(cell, events=others),))
    result = play(fewer, firmware)
    assert not result.passed
    assert [charge.differences for charge in result.charges] == [
        ("a charge ended only on the device",),
        *[()] * 3,
    ]


def test_firmware_that_reads_half_a_millivolt_high_is_caught(script, build_firmware, tmp_path):
    wrong = build_firmware(Path(__file__).with_name("skewed_voltage.c"), "-Wl,--wrap=tinysoh_feed")
    with closing(ProcessPort(wrong)) as port:
        result = play(script, port)
    assert not result.passed
    write_junit(result, tmp_path / "hil.xml")
    suite = ElementTree.parse(tmp_path / "hil.xml").find("testsuite")
    assert int(suite.get("failures")) == len(suite.findall("testcase/failure")) >= 4


def test_a_newer_device_may_send_more(script, firmware):
    def extended(body):
        new_method = struct.pack("<BH13B", 3, 13, 200, *bytes(12))
        return patched(6, b"\x80")(body) + new_method + struct.pack("<BH", 99, 2) + b"hi"

    assert play(script, firmware, to_host=rewriting(Command.FLUSH, extended)).passed


def test_an_older_device_is_compared_on_what_it_has_with_a_warning(script, firmware):
    with pytest.warns(TinysohWarning, match="only its 1 methods and 3 features"):
        result = play(script, firmware, to_host=rewriting(Command.HELLO, patched(9, b"\1\3\0")))
    assert result.passed
    assert result.charges[0].value_count == 1 + 5 + 4 + 3


def test_a_run_that_compared_nothing_fails(example_model, short_log, firmware, tmp_path):
    resting = Log("rest", short_log.time_s, short_log.voltage_v, 0 * short_log.current_a)
    result = play(Script.prepare(example_model, [resting]), firmware)
    assert not result.passed
    assert "nothing was compared" in result.summary()
    write_junit(result, tmp_path / "hil.xml")
    assert ElementTree.parse(tmp_path / "hil.xml").find("testsuite").get("failures") == "1"


def test_a_run_without_one_estimate_warns(example_model, short_log, build_firmware):
    script = Script.prepare(example_model, [short_log], rated_ah=example_model.rated_ah / 4)
    with (
        closing(ProcessPort(build_firmware("-DTINYSOH_APP_SPAN_CELLS=0"))) as port,
        pytest.warns(TinysohWarning, match="answered no charge"),
    ):
        assert play(script, port).passed


def test_a_charge_too_short_even_for_span_warns(example_model, short_log, firmware):
    charging = (short_log.cycle == 2) & (short_log.current_a > 0)
    brief = rows_of(rows_of(short_log, charging), slice(200, 235))
    script = Script.prepare(example_model, [brief], rated_ah=example_model.rated_ah / 1.5)
    with pytest.warns(TinysohWarning, match="answered no charge"):
        assert play(script, firmware).passed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a port"),
        ({"port": "loop://", "emulate": "native"}, "either a port"),
        ({"emulate": "z80"}, "unknown board"),
        ({"port": "loop://", "rated_ah": float("nan")}, "rated capacity"),
        ({"port": "loop://", "rated_ah": 0}, "rated capacity"),
        ({"port": "loop://", "baud": 0}, "baud rate"),
    ],
)
def test_bad_options(example_model, short_log, options, message):
    with pytest.raises(TinysohError, match=message):
        run_hil(example_model, short_log, **options)


@pytest.mark.parametrize(("name", "held_out"), [("tongji", "nca2"), ("oxford", "cell4")])
def test_a_held_out_real_cell_matches_on_an_emulated_stm32(real_data, name, held_out):
    from tinysoh.device.emulator import missing_tools

    if missing := missing_tools("stm32f405"):
        pytest.skip(f"needs {' and '.join(missing)}")
    dataset = dataset_at(real_data / name)
    (cell,) = (cell for cell in dataset.cells if cell.name == held_out)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)
        per_cell = fold_without(real_data / name, held_out).training.model
        model = with_gauge_learned(per_cell, without(dataset, held_out))
    result = run_hil(model, cell.log, emulate="stm32f405", ambient_c=cell.ambient_c)
    assert result.passed, result.summary()
    assert sum(charge.estimate_count for charge in result.charges) >= 25
