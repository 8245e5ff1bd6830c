"""tinysoh.Battery under a real MicroPython, against the host's binding of the same core."""

import shutil
from ast import literal_eval
from pathlib import Path

import numpy as np
import pytest

from tests import campaign, home_battery
from tests.firmware.micropython import battery_script
from tests.firmware.micropython.battery_script import answers_of
from tinysoh._util.resources import source_root
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.names import ADVICE, BATTERY_FLAGS
from tinysoh.core.profile import CHEMISTRIES, built_in
from tinysoh.logs.log import rows_of

PLAY = f"""{battery_script.PLAYER.read_text()}
import sys, tinysoh
from micropython import heap_lock, heap_unlock
with open("rows.bin", "rb") as file:
    play(tinysoh, file.read(), int(sys.argv[1]), print, heap_lock, heap_unlock)
"""
START = """import tinysoh
battery = tinysoh.Battery("nmc", 3_000_000, 4)
def show(battery):
    print([tuple(battery.get(name)) for name in tinysoh.PROPERTIES])
"""


def play_both(micropython, period_ms):
    rows = battery_script.rows()
    Path("rows.bin").write_bytes(rows.tobytes())
    expected = battery_script.host_reports(rows)
    assert [literal_eval(line) for line in micropython(PLAY, period_ms)] == expected
    assert len({answers[0] for answers, *_ in expected}) > 20


def host_fed(battery, times_ms, voltage_uv, current_ua):
    times_ms = np.array(times_ms)
    current_ua, voltage_uv = (np.full(len(times_ms), n) for n in (current_ua, voltage_uv))
    battery.feed(BatterySamples(times_ms, current_ua, voltage_uv))
    return battery


def host_started():
    return Battery(built_in("nmc"), rated_uah=3_000_000, cell_count=4)


@pytest.mark.parametrize("period_ms", [2**30, 2**32])
def test_every_kind_of_sample_matches_the_host_through_a_reset(micropython, period_ms):
    play_both(micropython, period_ms)


@pytest.mark.parametrize("options", [(), ("--only", "battery")], ids=["whole", "battery"])
def test_it_does_so_on_an_emulated_cortex_m0(on_cortex_m0, module_for, options):
    shutil.copy(module_for("armv6m", *options), ".")
    play_both(on_cortex_m0, 2**30)


def test_the_battery_alone_is_small_and_checks_a_model(on_cortex_m0, module_for):
    module = Path(shutil.copy(module_for("armv6m", "--only", "battery"), "."))
    assert module.stat().st_size < module_for("armv6m").stat().st_size / 2
    table = home_battery.model().table
    program = f"""import tinysoh
table = {table!r}
battery = tinysoh.Battery(model=tinysoh.Model(table), tick_period_ms=2**30)
print((hasattr(tinysoh, "Cell"), battery.get("capacity_uah").value))
for damaged in b"", table[:-2], table[:-1] + bytes([table[-1] ^ 1]):
    try:
        tinysoh.Model(damaged)
    except ValueError as error:
        print(error)
"""
    found, *refusals = on_cortex_m0(program)
    assert literal_eval(found) == (False, Battery(table).answers()["capacity_uah"]["value"])
    assert [line[:18] for line in refusals] == ["model: not a tinys"] * 3


def test_each_profile_and_a_model_start_as_on_the_host(micropython):
    table = home_battery.model().table
    Path("tinysoh_model.bin").write_bytes(table)
    program = """
import gc
batteries = [tinysoh.Battery(name, 3_000_000) for name in tinysoh.PROFILES]
batteries.append(tinysoh.Battery(model=tinysoh.Model()))
gc.collect()  # only the battery refers to the model now
litter = [bytearray(b"\\xff" * size) for size in (16, 32, 256, 512) for _ in range(50)]
for battery in batteries:
    for minute in range(30):
        battery.feed(minute * 60_000, 3_400_000, -500_000)
    show(battery)
print((tinysoh.PROFILES, tinysoh.ADVICE, tinysoh.FLAG_REVERSED))
"""
    hosts = [
        *(Battery(built_in(name), rated_uah=3_000_000) for name in CHEMISTRIES),
        Battery(table),
    ]
    minutes_ms = np.arange(30) * 60_000
    expected = [answers_of(host_fed(host, minutes_ms, 3_400_000, -500_000)) for host in hosts]
    names = CHEMISTRIES, ADVICE, BATTERY_FLAGS["reversed"]
    assert [literal_eval(line) for line in micropython(START + program)] == [*expected, names]


@pytest.mark.parametrize("period_ms", [None, 2**30, 2**32])
def test_only_a_whole_tick_of_ones_own_goes_on_after_a_restore(micropython, period_ms):
    host = host_fed(host_started(), np.arange(30) * 60_000, 15_000_000, -500_000)
    program = f"""
battery = tinysoh.Battery("nmc", 3_000_000, 4, tick_period_ms={period_ms})
battery.restore({host.save()!r})
for minute in range(30, 40):
    battery.feed(minute * 60_000, 14_000_000, -500_000)
print((battery.save(), battery.save(tinysoh.BRIEF_BYTES)))
"""
    if period_ms != 2**32:
        host.resume()
    host_fed(host, np.arange(30, 40) * 60_000, 14_000_000, -500_000)
    (found,) = micropython(START + program)
    assert literal_eval(found) == (host.save(), host.save(lib.TINYSOH_BATTERY_BRIEF_BYTES))


@pytest.mark.parametrize("method", ["feed", "feed_counted"])
def test_a_number_too_large_is_no_reading(micropython, method):
    program = f"""
for second in range(3000):
    wild = (None, 2**32 + 5, -2**64 + 5)[second % 3]
    battery.{method}(second * 1000, (wild, [wild] * 4)[second % 2], wild, wild)
print(battery.save())
"""
    host = host_fed(host_started(), np.arange(3000) * 1000, 0, -(2**31))
    assert micropython(START + program) == micropython(f"print({host.save()!r})")


def test_feeding_allocates_nothing_with_the_heap_unlocked(micropython):
    """Under the lock, MicroPython quietly moves a large call frame from the heap to the stack."""
    program = """
import array, gc
len = cells = [3_700_000] * 4  # a script may hide a built-in name
kinds = (14_800_000, cells, tuple(cells), array.array("i", cells), (3_690_000, 3_710_000), None)
def allocated_by(feed):
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    for step in range(600):
        feed(step * 1000, kinds[step % 6], 1000, 250, says=0)
    return gc.mem_alloc() - before
print(allocated_by(battery.feed), allocated_by(battery.feed_counted))
print(allocated_by(lambda *sample, says: None) > 0)
"""
    assert micropython(START + program) == ["0 0", "True"]


REFUSALS = {
    "tinysoh.Battery()": "ValueError give a profile",
    "tinysoh.Battery(model=tinysoh.Model('per_cell.bin'))": "ValueError give a profile",
    "tinysoh.Battery('lead', 1000)": "ValueError profile must be one of lfp, ",
    "tinysoh.Battery(model='tinysoh_model.bin')": "TypeError model must be",
    "tinysoh.Battery('lfp')": "ValueError rated_uah",
    "tinysoh.Battery('lfp', 2**32 + 5000)": "ValueError rated_uah",
    "tinysoh.Battery('lfp', 2.8e8)": "TypeError tinysoh takes integers",
    "tinysoh.Battery('lfp', 1000, 257)": "ValueError cell_count must be 1 to 256",
    "tinysoh.Battery('lfp', 1000, 4, full_uv=14_600_000)": "ValueError rated_uah",
    "tinysoh.Battery('lfp', 1000, taper_ua=-1)": "ValueError rated_uah",
    "tinysoh.Battery('lfp', 1000, count_nc=2**31)": "ValueError count_nc",
    "tinysoh.Battery('lfp', 1000, tick_period_ms=10**9)": "ValueError tick_period_ms",
    "tinysoh.Battery('lfp', 1000, limits=((3, 2), (0, 9), (0, 9)))": "ValueError limits must",
    "tinysoh.Battery('lfp', 1000, health=True, resistance_step_s=121)": "ValueError resistance",
    "battery.feed(0, 14.8, 0)": "TypeError tinysoh takes integers",
    "battery.feed(0, [3.7] * 4, 0)": "TypeError tinysoh takes integers",
    "battery.feed(0, [3_700_000] * 3, 0)": "ValueError voltage_uv must be",
    "battery.feed(0.5, 14_800_000, 0)": "TypeError tinysoh takes integers",
    "battery.feed_counted(0, 14_800_000, 0.5)": "TypeError tinysoh takes integers",
    "battery.set_balancing(b'ab')": "ValueError bits must",
    "battery.get('charge')": "ValueError name must be one of soc_cpct, ",
    "tinysoh.Battery('lfp', 1000, methods=True)": "ValueError methods needs a model",
    "tinysoh.Battery('lfp', 1000, end_of_life_cpct=80)": "ValueError end_of_life_cpct",
    "battery.methods('cycles_left')": "ValueError start the battery with methods=True",
    "battery.health('resistance_uohm')": "ValueError start the battery with health=True",
    "battery.set_capacity(-3_000_000)": "ValueError capacity_uah",
    "battery.save(10)": "ValueError size_bytes",
    "battery.resume(10, -1)": "ValueError unseen_uah",
    "battery.restore(before)": "ValueError restore must come before",
    "tinysoh.Battery('nmc', 3_000_000, 4).restore(before[:-1])": "ValueError saved state: not a",
    "tinysoh.Battery('nmc', 3_000_000, 5).restore(before)": "ValueError saved state: for another",
}


def test_bad_input_is_refused_and_changes_nothing(micropython):
    program = f"""
battery.feed(0, 14_800_000, 0)
before = battery.save()
for call in {list(REFUSALS)!r}:
    try:
        print("accepted", eval(call))
    except Exception as error:
        print(type(error).__name__, error)
assert battery.save() == before
"""
    for line, expected in zip(micropython(START + program), REFUSALS.values(), strict=True):
        assert line.startswith(expected)


SENSORS = """
import sys
seconds = 0
def read():
    if seconds == 6 * 3600 + 60:
        sys.exit()
    return 13_200_000 - seconds * 10, -5_000_000, 250
def ticks_ms():
    return seconds * 1000
def ticks_add(ticks, delta):
    return (ticks + delta) % 2**30
def sleep_ms(duration_ms):
    global seconds
    seconds += duration_ms // 1000
"""


def test_the_example_prints_the_hosts_answers_and_takes_up_its_state(micropython):
    Path("sensors.py").write_text(SENSORS)
    clock = "import sys, sensors\nsys.modules['time'] = sensors\n"
    example = clock + (source_root() / "firmware/micropython/example.py").read_text()
    seconds = np.arange(6 * 3600)
    columns = seconds * 1000, np.full_like(seconds, -5_000_000), 13_200_000 - seconds * 10
    samples = BatterySamples(*columns, temperature_dc=np.full_like(seconds, 250))
    host = Battery(built_in("lfp"), rated_uah=100_000_000, cell_count=4)
    for boot in range(2):
        expected = ["no saved state: starting from the datasheet"][boot:] + [
            f"charge {one['display_soc_cpct']['value'] // 100} %, "
            f"SOH {one['soh_cpct']['low'] // 100} to {one['soh_cpct']['high'] // 100}"
            for one in host.feed(samples, seconds[59::60])
        ]
        assert micropython(example)[:-1] == expected
        assert Path("battery.bin").read_bytes() == host.save()
        host.resume()


def test_a_campaigns_methods_match_the_host_on_an_emulated_cortex_m0(on_cortex_m0):
    table, log = campaign.model().table, campaign.shallow_cell().log
    samples, _ = to_battery_samples(rows_of(log, slice(0, 8000, 2)))
    rows = np.column_stack([samples.time_ms, samples.voltage_uv, samples.current_ua])
    Path("rows.txt").write_text(" ".join(map(str, rows.astype(int).ravel())))
    program = f"""import tinysoh
model = tinysoh.Model({table!r})
battery = tinysoh.Battery(model=model, methods=True, tick_period_ms=2**32)
numbers = [int(word) for word in open("rows.txt").read().split()]
for at in range(0, len(numbers), 3):
    battery.feed(*numbers[at : at + 3])
print(([battery.methods(name).value for name in tinysoh.METHODS_FIGURES[:2]], battery.save()))
"""
    host = Battery(table, with_methods=True)
    host.feed(BatterySamples(samples.time_ms, samples.current_ua, samples.voltage_uv))
    left, taken = (host.answers()[name]["value"] for name in ("cycles_left", "estimates_taken"))
    assert literal_eval(on_cortex_m0(program)[0]) == ([left, taken], host.save())
    assert left > 0 and taken > 5
