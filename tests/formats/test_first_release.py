"""What the first release gave for the stored samples, bit for bit. An expected value in release_1/
may change only to correct a wrong result, with the reason in the commit."""

import csv
import json
import shutil
import struct

import pytest

from tests.compiling import run
from tests.formats import released
from tests.formats.released import FORMATS, MODEL, RELEASE
from tinysoh.device.frames import FrameSplitter, encode_frame
from tinysoh.device.protocol import REPLY_BIT, Command, Record
from tinysoh.fleet.version_1 import migrate_snapshot

RELEASED_METHODS, RELEASED_TAGS, METHOD_COUNT_AT = 4, range(1, 10), 13
# Where the records begin in a reply's body.
RECORDS_AT = {
    Command.HELLO: 12,
    Command.FEED: 2,
    Command.FLUSH: 0,
    Command.READ: 0,
    Command.READ_PACK: 0,
}


def expected(name):
    return (RELEASE / name).read_text()


def assert_same_rows(found, name):
    """Later releases may add columns."""
    wanted = list(csv.DictReader(expected(name).splitlines()))
    rows = csv.DictReader(found.splitlines())
    assert [{column: row[column] for column in wanted[0]} for row in rows] == wanted


@pytest.mark.parametrize("table", released.TABLES)
def test_a_program_for_the_released_headers_and_a_generated_table(table, tmp_path):
    found = released.program_output(table, tmp_path)
    assert found.splitlines() == expected(f"{table}.txt").splitlines()


def test_a_saved_slot_loads_and_carries_on(tmp_path):
    samples = b"".join(released.SAMPLES.splitlines(keepends=True)[:1500])
    slots = FORMATS / "slots_v1.bin"
    found = released.program_output("table_v1_all", tmp_path, slots, samples=samples)
    assert "load: 0\n" in found
    assert found.splitlines() == expected("after_slots.txt").splitlines()


@pytest.mark.parametrize("model", ["model_v1", "per_cycle_model_v1"])
def test_the_estimates_of_a_model_file(model, tmp_path):
    log = released.write_log(tmp_path / "cell.csv")
    found, _ = released.estimate_in(tmp_path, FORMATS / f"{model}.json", log)
    assert_same_rows(found, f"{model}.csv")


@pytest.mark.parametrize(
    ("version", "stage"),
    [*(("fleet_v1", stage) for stage in released.DAY_ENDS), ("fleet_v2", "cv")],
)
def test_a_fleet_state_carries_on_with_its_open_cycle(version, stage, tmp_path):
    shutil.copytree(FORMATS / version / stage, tmp_path / "state")
    end = released.DAY_ENDS[stage]
    log = released.write_log(tmp_path / "cell.csv", slice(end, end + 2500))
    found, warnings = released.estimate_in(tmp_path, MODEL, log, "--state", "state")
    assert warnings == ""
    assert_same_rows(found, f"after_fleet_{stage}.csv")


def test_a_fleet_state_from_a_32_bit_host_holds_the_same():
    (path,) = (FORMATS / "fleet_v1" / "cv").iterdir()
    state = json.loads(path.read_text())
    wide = bytes.fromhex(state["snapshot"])
    narrow = wide[:96] + wide[100:-4]
    assert migrate_snapshot(narrow.hex(), state["snapshot_of"]) == migrate_snapshot(
        wide.hex(), state["snapshot_of"]
    )


def as_released(reply):
    """Without what the released client skips: later methods, and records that it does not know."""
    command, body = reply[0] - REPLY_BIT, reply[4:]
    if not body or command not in RECORDS_AT:
        return reply
    start = 4 + RECORDS_AT[command]
    kept = bytearray(reply[:start])
    if command == Command.HELLO:
        kept[METHOD_COUNT_AT] = min(kept[METHOD_COUNT_AT], RELEASED_METHODS)
    while start < len(reply):
        tag, length = struct.unpack_from("<BH", reply, start)
        record = reply[start : start + 3 + length]
        assert len(record) == 3 + length
        is_later_method = tag in (Record.ESTIMATE, Record.PACK) and record[3] >= RELEASED_METHODS
        if tag in RELEASED_TAGS and not is_later_method:
            kept += record
        start += len(record)
    return bytes(kept)


def test_a_serial_exchange(tmp_path):
    requests, replies = zip(*map(str.split, expected("serial.txt").splitlines()), strict=True)
    sent = b"".join(encode_frame(bytes.fromhex(request)) for request in requests)
    found = FrameSplitter().take(run([released.build_device(tmp_path)], sent))
    assert [as_released(reply).hex() for reply in found] == list(replies)
