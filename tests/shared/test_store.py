"""The flash store under ASan and UBSan. The flash is simulated: see simulated_flash.h."""

from pathlib import Path

import pytest

from tests.compiling import SHARED, build, run

DAY_S = 86400


def build_with_library(folder, source, *flags):
    model = SHARED.parent / "firmware/model"
    return build(
        folder / "program",
        *flags,
        *(f"-I{include}" for include in (SHARED / "include", SHARED / "src", model)),
        Path(__file__).parent / source,
        model / "tinysoh_model.c",
        *sorted(SHARED.glob("src/*.c")),
    )


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    program = build_with_library(tmp_path_factory.mktemp("store"), "store_checks.c")
    return lambda *arguments: [int(word) for word in run([program, *arguments]).split()]


@pytest.mark.parametrize(
    ("cells", "word_bytes", "erased", "every_second_cut"),
    [(1, 2, 0xFF, 1), (2, 1, 0xFF, 0), (3, 4, 0x00, 0), (4, 8, 0xFF, 0), (16, 2, 0xFF, 0)],
)
def test_a_cut_at_any_byte_leaves_the_old_pack_or_the_new(
    check, cells, word_bytes, erased, every_second_cut
):
    old, new = check("cut_power", cells, word_bytes, erased, every_second_cut)
    used_bytes = -(-(20 + 62 * cells) // 8) * 8
    starting_points, kinds_of_damage = 4, 3
    assert old + new == starting_points * kinds_of_damage * 2 * used_bytes
    assert old > new


@pytest.mark.parametrize(
    "name",
    ["ignored_writes", "failing_reads", "flipped_bits", "refusals", "sequence_wraps", "when_due"],
)
def test_a_pack_of_16(check, name):
    check(name, 16)


@pytest.mark.parametrize(
    ("cells", "charges_a_day", "charges_a_boot", "real_time_clock", "longest_gap_days"),
    [
        (16, 24, 0, 0, 0.8),
        (1, 288, 0, 0, 0.8),
        (1, 24, 1, 1, 0.8),
        (1, 4, 1, 0, 60),
        (1, 24, 1, 0, 150),
    ],
)
def test_10000_erases_last_20_years(
    check, cells, charges_a_day, charges_a_boot, real_time_clock, longest_gap_days
):
    erases, _, _, gap_s = check("wear", cells, charges_a_day, charges_a_boot, real_time_clock)
    assert erases <= 9808  # the bound in docs/integrate.md
    assert gap_s <= longest_gap_days * DAY_S


@pytest.mark.parametrize("rated_erases", [100, 1000, 100_000])
@pytest.mark.parametrize(("charges_a_day", "charges_a_boot"), [(48, 0), (4, 1)])
def test_a_stated_endurance_lasts_20_years(check, rated_erases, charges_a_day, charges_a_boot):
    erases, _, charges, _ = check("wear", 1, charges_a_day, charges_a_boot, 1, rated_erases)
    assert 0.85 * min(rated_erases, charges / 2) < erases <= rated_erases


@pytest.mark.parametrize("unit_bytes", [16, 32])
def test_a_cut_at_any_byte_of_wide_words(tmp_path, unit_bytes):
    flags = "-O0", f"-DTINYSOH_FLASH_UNIT_BYTES={unit_bytes}"
    program = build_with_library(tmp_path, "store_checks.c", *flags)
    old, new = map(int, run([program, "cut_power", 1, unit_bytes, 0xFF, 0]).split())
    assert old > new > 0
    run([build_with_library(tmp_path, "health_store_checks.c", *flags), "cut_power"])


def test_a_unit_that_the_library_was_not_built_for_does_not_link(tmp_path):
    caller = tmp_path / "caller.c"
    caller.write_text(
        '#define TINYSOH_FLASH_UNIT_BYTES 32\n#include "tinysoh_store.h"\n'
        "int main(void) { return (int)tinysoh_store_load(0, 0, 0, 0); }\n"
    )
    with pytest.raises(AssertionError, match="tinysoh_store_load_for_units_of_32"):
        build_with_library(tmp_path, caller, "-O0")


@pytest.mark.parametrize("charges_a_boot", [0, 1])
def test_a_daily_charge_is_always_saved(check, charges_a_boot):
    _, saves, charges, _ = check("wear", 1, 1, charges_a_boot, 0)
    assert saves == charges


def test_an_accepted_record_cannot_overflow_the_tracker_and_stays_restorable(tmp_path):
    accepted = int(run([build_with_library(tmp_path, "wild_records.c")]))
    assert 5000 < accepted < 15000  # of 20,000


@pytest.fixture(scope="module")
def health_checks(tmp_path_factory):
    return build_with_library(tmp_path_factory.mktemp("health"), "health_store_checks.c")


@pytest.mark.parametrize(
    "name",
    [
        "cut_power",
        "the_history_is_as_without",
        "a_damaged_record_falls_back_to_the_older",
        "too_small_a_slot_keeps_the_history_alone",
        "harm_is_worth_a_save",
        "refusals",
        "wild_records",
    ],
)
def test_health_records(health_checks, name):
    run([health_checks, name])


def test_health_records_in_released_slots_load_whole(health_checks):
    slots = Path(__file__).parents[1] / "formats/slots_with_health_v1.bin"
    run([health_checks, "released_slots_load_whole"], slots.read_bytes())
