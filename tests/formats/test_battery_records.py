"""A battery opens what it, and the releases before it, have stored."""

import struct
import zlib
from pathlib import Path

import pytest

from tests.gauge.bench_battery import Bench, assert_holds
from tests.health.test_figures import SAVED_FIGURES
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tools.products.flash import Flash, keep

HERE = Path(__file__).parent
HISTORY = (HERE / "record_v1.bin").read_bytes()
HEALTH = (HERE / "health_record_v1.bin").read_bytes()
RATED_UAH = 2_000_000
RATED, LEVEL, VARIANCE, FLAGS, DEEP_DISCHARGES = 6, 10, 18, 60, 76  # as in docs/formats.md


def signed(content):
    return bytes(content) + struct.pack("<I", zlib.crc32(content))


def forged(record, offset, layout, value):
    changed = bytearray(record[:-4])
    struct.pack_into(layout, changed, offset, value)
    return signed(changed)


def cell_at(soh_pct):
    return forged(HISTORY, LEVEL, "<i", round(6400 * soh_pct))


def started(rated_uah=RATED_UAH, cell_count=1, **config):
    return Battery(built_in("nmc"), Limits(), rated_uah=rated_uah, cell_count=cell_count, **config)


def flash_with(*slots):
    flash = Flash()
    for slot, content in zip(flash.slots, slots, strict=False):
        slot[: len(content)] = content
    return flash


def slot_of(histories, healths, debt_s=0):
    """As the store of cells writes it."""
    bodies = b"".join(history[2:-4] for history in histories)
    header = struct.pack("<cBHIII", b"P", 1, len(bodies), 7, debt_s, 0)
    return b"".join(part + bytes(-len(part) % 8) for part in (signed(header + bodies), *healths))


def test_a_cells_record_seeds_the_capacity_and_the_cycles():
    battery = started()
    assert battery.restore(HISTORY) == lib.TINYSOH_OK
    assert_holds(battery.answers()["soh_cpct"], 91.5, 0.2, 10)
    assert battery.answers()["cycles_x100"]["value"] == 30000


@pytest.mark.parametrize("order", [1, -1])
def test_of_several_cells_the_least_stands_and_use_corrects_it(order):
    battery = started()
    for soh_pct in (85, 72, 90)[::order]:
        assert battery.restore(cell_at(soh_pct)) == lib.TINYSOH_OK
    assert_holds(battery.answers()["soh_cpct"], 72, 1, 12)
    battery.feed(Bench(capacities=(0.9,), rated_ah=2).cycle(3).samples())
    assert_holds(battery.answers()["soh_cpct"], 89.7, 1.5, 4)


def test_a_cell_that_knew_nothing_or_only_that_it_was_worn():
    blank, worn = started(), started()
    assert blank.restore(forged(HISTORY, VARIANCE, "<i", 0)) == lib.TINYSOH_OK
    assert blank.answers()["soh_cpct"] == started().answers()["soh_cpct"]
    assert worn.restore(forged(cell_at(70), FLAGS, "B", 1)) == lib.TINYSOH_OK
    assert_holds(worn.answers()["soh_cpct"], 55, 25, 35)


def test_a_cells_health_record_is_taken_whole():
    battery = started(struct.unpack_from("<I", HEALTH, 2)[0])
    assert battery.restore(HEALTH) == lib.TINYSOH_OK
    assert [figure.value for figure in battery.health().values()][1:] == SAVED_FIGURES


@pytest.mark.parametrize("record", [HISTORY, HEALTH], ids=["history", "health"])
def test_an_earlier_record_of_another_rating_is_refused(record):
    assert started(1_234_567).restore(record) == lib.TINYSOH_BAD_ARGUMENT


def test_the_first_releases_slots_seed_a_battery():
    content = (HERE / "slots_v1.bin").read_bytes()
    flash = flash_with(content[: len(content) // 2], content[len(content) // 2 :])
    newest = max(flash.slots, key=lambda slot: (slot[:1] == b"P", slot[4]))
    size, rated_uah = struct.unpack_from("<H16xI", newest, 2)
    levels = [struct.unpack_from("<8xi4xi", newest, at) for at in range(16, 16 + size, 62)]
    least_pct = min(level for level, variance in levels if variance) / 6400
    battery = started(rated_uah, size // 62, **flash.config())
    assert_holds(battery.answers()["soh_cpct"], least_pct, 0.5, 12)
    assert battery.answers()["cycles_x100"]["value"] > 0


def test_a_slot_with_health_records_seeds_a_battery_which_then_saves_its_own():
    health = forged(HEALTH, 2, "<I", RATED_UAH)
    healths = [forged(health, DEEP_DISCHARGES, "<H", count) for count in (2, 9, 4)]
    slot = slot_of(map(cell_at, (88, 81, 90)), healths, debt_s=10**8)
    flash = flash_with(slot)
    battery = started(cell_count=3, **flash.config())
    assert_holds(battery.answers()["soh_cpct"], 81, 0.6, 10)
    assert battery.health()["deep_discharges"].value == 9
    assert battery.health()["full_cycles_x100"].value == SAVED_FIGURES[10]

    assert keep(battery, 0, lib.TINYSOH_KEEP_BEFORE_OFF) == lib.TINYSOH_OK
    assert flash.slots[0].startswith(slot)
    assert struct.unpack_from("<cB2xII", flash.slots[1]) == (b"P", 2, 8, 10**8 + 65536)
    again = started(cell_count=3, **flash.config())
    assert again.answers()["soh_cpct"] == battery.answers()["soh_cpct"]
    assert again.health() == battery.health()


def test_a_slot_of_another_rating_is_left_alone():
    flash = flash_with(slot_of([cell_at(80), forged(HISTORY, RATED, "<I", 1000)], []))
    battery = started(**flash.config())
    assert battery.answers() == started().answers()
    assert keep(battery, 0, lib.TINYSOH_KEEP_BEFORE_OFF) == lib.TINYSOH_BAD_ARGUMENT
    assert flash.erases == 0


def test_a_battery_record_of_version_1_opens_whole():
    record, battery = (HERE / "battery_record_v1.bin").read_bytes(), started(5_000_000, 3)
    assert battery.restore(record) == lib.TINYSOH_OK
    assert_is_the_sample(battery)
    assert battery.save() == record


def test_a_slot_of_version_2_opens_whole():
    content = (HERE / "slots_v2.bin").read_bytes()
    assert_is_the_sample(
        started(5_000_000, 3, **flash_with(content[:1024], content[1024:]).config())
    )


def assert_is_the_sample(battery):
    answers, health = battery.answers(), battery.health()
    assert answers["soh_cpct"].tolist()[1:] == (7957, 7699, 8216)
    assert [answers[name]["value"] for name in ("cycles_x100", "weakest_cell")] == [259, 2]
    assert [health[name].value for name in ("resistance_uohm", "energy_out_uwh")] == [
        44505,
        145235070,
    ]
