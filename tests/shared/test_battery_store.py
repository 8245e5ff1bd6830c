"""A battery's flash under ASan and UBSan. The flash is simulated: see simulated_flash.h."""

from pathlib import Path

import pytest

from tests.compiling import SHARED, build, run


def build_checks(folder, *flags):
    sources = Path(__file__).with_name("battery_flash_checks.c"), *sorted(SHARED.glob("src/*.c"))
    includes = f"-I{SHARED / 'include'}", f"-I{SHARED / 'src'}"
    return build(folder / "checks", *flags, *includes, *sources)


@pytest.fixture(scope="module")
def checks(tmp_path_factory):
    return build_checks(tmp_path_factory.mktemp("battery_store"))


@pytest.mark.parametrize(
    "name",
    [
        "cut_power",
        "a_failed_read_is_never_saved_over",
        "a_refused_state_stays_until_it_is_replaced",
        "faults_of_the_flash_are_reported",
        "harm_and_time_are_worth_a_save_and_standing_is_not",
    ],
)
def test_the_store(checks, name):
    run([checks, name])


def test_a_slot_of_1_kb_holds_a_battery_in_the_widest_words(tmp_path):
    checks = build_checks(tmp_path, "-O0", "-DTINYSOH_FLASH_UNIT_BYTES=32")
    run([checks, "a_refused_state_stays_until_it_is_replaced"])


# The figures in docs/integrate.md.
@pytest.mark.parametrize(
    ("runs_a_day", "percent_a_run", "is_warned", "has_clock", "rated_erases", "kept_percent"),
    [
        (1, 10, True, False, 10_000, 100),
        (3, 10, True, True, 10_000, 82),
        (3, 10, True, False, 10_000, 42),
        (1, 10, False, True, 10_000, 62),
        (3, 10, True, True, 1000, 5),
    ],
)
def test_the_rated_erases_last_20_years(
    checks, runs_a_day, percent_a_run, is_warned, has_clock, rated_erases, kept_percent
):
    duty = runs_a_day, percent_a_run, int(is_warned), int(has_clock), rated_erases
    erases, kept = map(int, run([checks, "wear", *duty]).split())
    assert erases <= rated_erases
    assert kept >= kept_percent
