"""Blocks after the first are parsed straight to numbers, which must change nothing."""

import numpy as np
import pytest

from tinysoh import ReadOptions, TinysohError
from tinysoh.logs.reader import read_raw

ROWS = 300


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("tinysoh.logs.content.BLOCK_BYTES", 1000)


def read(tmp_path, late_value, **options):
    lines = [f"{row},-1.500,3.{row:03},3.250" for row in range(ROWS)]
    lines[250] = f"250,-1.500,{late_value},3.250"
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["Time / s,Current / A,Cell 1 / V,Cell 2 / V", *lines, ""]))
    return read_raw(path, ReadOptions(**options))


@pytest.mark.parametrize(
    ("text", "volts"), [("3.25", 3.25), ("", np.nan), ("-", np.nan), ("3250 mV", 3.25)]
)
def test_a_late_value(tmp_path, text, volts, monkeypatch):
    if "mV" in text:  # a unit is looked for only at a block's ends
        monkeypatch.setattr("tinysoh.logs.content.BLOCK_BYTES", 400)
    expected = np.array([[float(f"3.{row:03}"), 3.25] for row in range(ROWS)])
    expected[250, 0] = volts
    np.testing.assert_array_equal(read(tmp_path, text).cell_voltages_v, expected)


def test_a_late_fault_names_its_line(tmp_path):
    with pytest.raises(TinysohError, match=r"line 252: 'Cell 1 / V' is '3\.2\.5', not a number"):
        read(tmp_path, "3.2.5")


def test_a_given_decimal_mark_holds_throughout(tmp_path):
    assert set(read(tmp_path, "3.250", decimal=",").current_a) == {-1500}
