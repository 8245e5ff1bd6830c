"""tinysoh.mpy under a real MicroPython, against the host's binding of the same core."""

import re
import shutil
from ast import literal_eval
from pathlib import Path

import numpy as np
import pytest

from tests import synthetic
from tests.trained import synthetic_training
from tinysoh._util.resources import source_root
from tinysoh.core import (
    EVENT_CAPACITY,
    EVENT_CHARGE,
    EVENT_SPAN,
    METHODS,
    STATUSES,
    Cell,
    to_samples,
)
from tinysoh.core.health import HealthRecord, Limits, read_health, read_passport
from tinysoh.core.record import restore_record, save_record
from tinysoh.logs.log import rows_of

REPLAY = Path(__file__).with_name("replay.py").read_text()
TRACKED = METHODS.index("tracked")
START = "import tinysoh\nmodel = tinysoh.Model()\ncell = tinysoh.Cell(model)\n"


def as_estimate(status, time_ms, soh, low, high):
    return (status, *((soh, low, high) if status == "ok" else (None,) * 3), time_ms)


def estimates_in(event, period_ms):
    names = ("status", "time_ms", "soh_cpct", "low_cpct", "high_cpct")
    return [
        as_estimate(STATUSES[status], time_ms % period_ms, *numbers)
        for status, time_ms, *numbers in zip(*(event[name].tolist() for name in names), strict=True)
    ]


def replay_both(micropython, table, samples, rated_uah=0, period_ms=2**32):
    """Checks that MicroPython answers as the host, and returns the events."""
    Path("tinysoh_model.bin").write_bytes(table)
    Path("samples.bin").write_bytes(samples.tobytes())
    cell = Cell(table, rated_uah)
    HealthRecord(cell, Limits(3000000, 4150000, 0, 300, 100, 280), 10)
    events = cell.replay(samples)
    expected = [(event["events"], estimates_in(event, period_ms)) for event in events]
    found = [literal_eval(line) for line in micropython(REPLAY, rated_uah, period_ms)]
    health = [figure[1:] for figure in read_health([cell]).values()]
    passport = [figure[1:] for figure in read_passport([cell], 3000000).values()]
    assert found == [*expected, (cell.usage(), save_record(cell), cell.life()), health, passport]
    return events


def test_a_whole_life_matches_the_host_with_the_heap_locked(micropython, example, example_model):
    events = replay_both(micropython, example_model.table, to_samples(example.cells[0].log))
    assert (events["status"] == 0).any(axis=0).all()


@pytest.mark.parametrize("options", [(), ("--only", "cell")], ids=["whole", "cell"])
def test_a_whole_life_matches_the_host_on_an_emulated_cortex_m0(
    on_cortex_m0, module_for, options, example, example_model
):
    shutil.copy(module_for("armv6m", *options), ".")
    samples = to_samples(example.cells[0].log)
    events = replay_both(on_cortex_m0, example_model.table, samples, period_ms=2**30)
    assert (events["status"] == 0).any(axis=0).all()


@pytest.mark.parametrize("period_ms", [2**30, 2**32])
def test_a_long_sleep_matches_the_host(micropython, example, example_model, period_ms):
    log = synthetic.with_sleep(rows_of(example.cells[0].log, slice(3000)), 1000, days=200)
    replay_both(micropython, example_model.table, to_samples(log), period_ms=period_ms)


def test_a_forest_matches_the_host(micropython):
    samples = to_samples(synthetic.aged_cell("new", seed=9).log)
    events = replay_both(micropython, synthetic_training("cv-rest").model.table, samples)
    assert events["soh_cpct"].any()


def test_hostile_samples_match_the_host(micropython, example_model):
    assert len(replay_both(micropython, example_model.table, synthetic.hostile_samples(1)))


def test_a_rack_cell_matches_the_host(micropython, example_model):
    samples = to_samples(synthetic.log_of(synthetic.cycle() * 6, rated_ah=1500))
    replay_both(micropython, example_model.table, samples, rated_uah=1_500_000_000)
    cell = Cell(example_model.table, 1_500_000_000)
    cell.replay(samples)
    assert cell.usage()[0] > 2**32


def test_a_30_bit_tick_may_wrap_during_a_charge(micropython):
    samples = to_samples(synthetic.log_of(synthetic.cycle() * 2))
    samples["time_ms"] += np.uint32(2**30 - 1_500_000)
    events = replay_both(micropython, synthetic_training().model.table, samples, period_ms=2**30)
    assert events["soh_cpct"][0].all()


def test_feeding_allocates_nothing_with_the_heap_unlocked(micropython):
    """Under the lock, MicroPython quietly moves a large call frame from the heap to the stack."""
    program = """
import gc, time
def allocated_by(feed):
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    for step in range(1000):
        feed(time.ticks_add(time.ticks_ms(), step * 1000), 3_700_000, 1_000_000, 250)
        feed(time.ticks_add(time.ticks_ms(), step * 1000), None, None)
    return gc.mem_alloc() - before
print(allocated_by(cell.feed), allocated_by(lambda *sample: None) > 0)
"""
    assert micropython(START + program) == ["0 True"]


def test_state_moves_between_micropython_and_the_host(micropython, example, example_model):
    aged = Cell(example_model.table)
    aged.replay(to_samples(example.cells[0].log))
    record, capacity_uah = save_record(aged), 4_000_000
    show = "print((tuple(cell.read()), tuple(cell.usage()), cell.save()))\n"
    steps = [f"cell.restore({record!r})", f"cell.set_capacity({capacity_uah})", "cell.reset()"]
    program = START + "".join(f"{step}\n{show}" for step in steps)

    host, expected = Cell(example_model.table), []
    for step in (
        lambda: restore_record(host, record),
        lambda: host.set_capacity(capacity_uah),
        host.reset,
    ):
        step()
        expected.append((as_estimate(*host.read("tracked")), host.usage(), save_record(host)))
    assert [literal_eval(line) for line in micropython(program)] == expected
    assert len(set(expected)) == len(steps)


@pytest.mark.parametrize("wild", ["None", "2**32 + 3_700_000", "2**64 + 3_700_000"])
def test_a_number_too_large_is_no_reading(micropython, wild):
    program = f"""
for second in range(2000):
    cell.feed(second * 1000, 3_700_000 + second * 100, {wild})
print(cell.flush())
for second in range(2000, 4000):
    cell.feed(second * 1000, 3_700_000 + second * 100, 3_700_000)
print(cell.flush() & ~tinysoh.EVENT_SPAN)
"""
    assert micropython(START + program) == ["0", str(EVENT_CHARGE)]


def test_names_are_the_hosts_and_a_table_may_be_unaligned(micropython, example_model):
    program = """
table = memoryview(b"x" + open("tinysoh_model.bin", "rb").read())[1:]
print((tinysoh.METHODS, tinysoh.STATUSES, tinysoh.EVENT_CHARGE, tinysoh.EVENT_CAPACITY))
print(model.checksum, tinysoh.Model(table).checksum)
"""
    names, checksums = micropython(START + program)
    assert literal_eval(names) == (METHODS, STATUSES, EVENT_CHARGE, EVENT_CAPACITY)
    assert checksums == f"{example_model.checksum} {example_model.checksum}"


REFUSALS = {
    "tinysoh.Model('program.py')": "ValueError program.py: not a tinysoh_model.bin",
    "tinysoh.Model(b'')": "ValueError model: not a tinysoh_model.bin",
    "tinysoh.Model(open('tinysoh_model.bin', 'rb').read()[:-2])": "ValueError model: not a",
    "tinysoh.Model('absent.bin')": "OSError",
    "tinysoh.Cell('tinysoh_model.bin')": "TypeError model must be",
    "tinysoh.Cell(model, 999)": "ValueError rated_uah",
    "tinysoh.Cell(model, 2**32 + 5000)": "ValueError rated_uah",
    "tinysoh.Cell(model, tick_period_ms=10**9)": "ValueError tick_period_ms",
    "cell.feed(0, 3.7, 0)": "TypeError tinysoh takes integers",
    "cell.feed('0', 1, 0)": "TypeError tinysoh takes integers",
    "cell.read('best')": "ValueError method must be",
    "cell.set_capacity(-4_000_000)": "ValueError capacity_uah",
    "cell.restore(cell.save()[:-1])": "ValueError saved state: not a tinysoh record",
    "cell.restore(tinysoh.Cell(model, 1000).save())": "ValueError saved state: saved for a cell",
}


def test_bad_input_is_refused_and_changes_nothing(micropython):
    program = f"""
cell.set_capacity(4_000_000)
before = cell.save()
for call in {list(REFUSALS)!r}:
    try:
        print("accepted", eval(call))
    except Exception as error:
        print(type(error).__name__, error)
assert cell.save() == before
"""
    for line, expected in zip(micropython(START + program), REFUSALS.values(), strict=True):
        assert line.startswith(expected)


@pytest.mark.parametrize("is_sound", [False, True])
def test_only_a_sound_record_restarts_the_span(micropython, example, example_model, is_sound):
    samples = to_samples(example.cells[0].log)[:3000]
    Path("samples.bin").write_bytes(samples.tobytes())
    program = f"""
import struct
rows = open("samples.bin", "rb")
for index in range(3000):
    if index == 800:
        try:
            cell.restore(cell.save()[{0 if is_sound else 1}:])
        except ValueError:
            pass
    if cell.feed(*struct.unpack("<Iiih", rows.read(16))) & tinysoh.EVENT_SPAN and index >= 800:
        print(tuple(cell.read("span")))
"""
    host = Cell(example_model.table)
    host.feed(samples[:800])
    if is_sound:
        record = save_record(host)
        host.reset()
        restore_record(host, record)
    events = host.feed(samples[800:])
    swings = events[events["events"] & EVENT_SPAN != 0]
    expected = [estimates_in(event, 2**32)[METHODS.index("span")] for event in swings]
    assert [literal_eval(line) for line in micropython(START + program)] == expected != []


def test_the_manuals_example_runs(micropython, example, example_model):
    manual = (source_root() / "docs" / "micropython.md").read_text()
    samples = to_samples(example.cells[0].log)[:5000]
    Path("samples.bin").write_bytes(samples.tobytes())
    board = """
import struct, sys
rows = open("samples.bin", "rb")
class time:
    def ticks_ms():
        return sample[0]
    def sleep_ms(_):
        pass
def measure():
    global sample
    sample = struct.unpack("<Iiih", rows.read(16) or sys.exit())
    return sample[1:]
"""
    example_code = re.search(r"## Cell\n.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    printed = micropython(board + example_code.replace("import time\n", ""))
    events = Cell(example_model.table).feed(samples)
    tracked = events["soh_cpct"][:, TRACKED][events["status"][:, TRACKED] == 0]
    assert len(tracked) > 0
    assert [round(float(line.split()[1]) * 100) for line in printed] == tracked.tolist()
