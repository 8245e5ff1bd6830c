import numpy as np
import pytest

from tests import synthetic
from tests.core.tables import with_words
from tests.trained import synthetic_training
from tinysoh.core import Cell, check_table
from tinysoh.core import table as tables
from tinysoh.core.table import SECTIONS, VERSION, check_frame, encode_table, split, word
from tinysoh.errors import TinysohError

DIRECTORY_WORD = 14
MORE_SLOTS_WORD = 24


@pytest.fixture
def table():
    return synthetic_training().model.table


def start_of(table, section):
    slot = 2 * (DIRECTORY_WORD + SECTIONS.index(section))
    return int.from_bytes(table[slot : slot + 2], "little")


def test_a_sound_table_may_be_followed_by_erased_flash(table):
    assert check_table(table) == check_table(table + b"\xff" * 9) == "ok"
    assert with_words(table, {2: VERSION}) == table


def test_a_flipped_bit_in_any_byte_is_refused(table):
    for index in range(len(table)):
        damaged = bytearray(table)
        damaged[index] ^= 1 << index % 8
        assert check_table(bytes(damaged)) != "ok", index


def test_every_shorter_table_is_refused(table):
    assert {check_table(table[:size]) for size in range(len(table))} == {"bad_table"}


def test_a_newer_format_is_named(table):
    newer = with_words(table, {2: VERSION + 1})
    with pytest.raises(TinysohError, match="wrong_version"):
        Cell(newer)


@pytest.mark.parametrize("section", ["vdsi", "vdsi predictor", "cv_rest", "cv_rest predictor"])
def test_a_section_must_lie_inside_the_table(table, section):
    for start in (1, len(table) // 2 - 1, 0xFFFF):
        moved = with_words(table, {DIRECTORY_WORD + SECTIONS.index(section): start})
        assert check_table(moved) == "bad_table"


@pytest.mark.parametrize(
    ("section", "offset", "value"),
    [
        pytest.param("vdsi", 1, 0, id="no step"),
        pytest.param("vdsi", 1, 121, id="long step"),
        pytest.param("cv_rest", 1, 0, id="no rest step"),
        pytest.param("cv_rest", 2, 15, id="too many rest points"),
        pytest.param("cv_rest", 4, 0, id="edges fall"),
        pytest.param("vdsi predictor", 0, 200, id="too many inputs"),
        pytest.param("vdsi predictor", 1, 50, id="more context than inputs"),
        pytest.param("vdsi predictor", 2, 0, id="no window"),
        pytest.param("vdsi predictor", 2, 0xFFFF, id="too many windows"),
    ],
)
def test_bounds_are_checked_behind_a_good_checksum(table, section, offset, value):
    assert check_table(with_words(table, {start_of(table, section) + offset: value})) == "bad_table"


@pytest.mark.parametrize("value", [-32769, 65536])
def test_a_number_that_does_not_fit_is_not_wrapped(value):
    with pytest.raises(TinysohError, match="16 bits"):
        word(value)


@pytest.fixture
def later_table(table, monkeypatch):
    """As a later release would write it: with a slot left empty, and a section in the next."""
    learned = {name: words for name, words in split(table).items() if name in SECTIONS}
    with monkeypatch.context() as later:
        later.setattr(tables, "SECTIONS", (*SECTIONS, "unused", "new"))
        return encode_table(synthetic_training().layout, {**learned, "new": [7, 8, 9]})


def test_a_section_from_a_later_release_is_kept_and_skipped(table, later_table):
    assert check_frame(later_table) is None
    assert split(later_table)[f"slot {len(SECTIONS) + 1}"] == (7, 8, 9)
    log = synthetic.log_of(synthetic.cycle() * 2)
    events = synthetic.replay(later_table, log)
    assert events["soh_cpct"].any()
    assert np.array_equal(events, synthetic.replay(table, log))


def test_the_rest_of_the_directory_must_lie_inside_the_table(later_table):
    start = np.frombuffer(later_table, "<u2")[MORE_SLOTS_WORD]
    for damage in ({MORE_SLOTS_WORD: 3}, {MORE_SLOTS_WORD: len(later_table) // 2}, {start: 50}):
        assert check_table(with_words(later_table, damage)) == "bad_table"
