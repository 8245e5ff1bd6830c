import pytest

from tinysoh._util.plain_text import csv_field, printable


@pytest.mark.parametrize("name", ["=1+1", "+1", "-A1", "@SUM(A1)", "  =1"])
def test_a_formula_becomes_text(name):
    assert csv_field(name) == f"'{name}"


@pytest.mark.parametrize("value", ["cell-1", "Zelle ä 電池\u00a01", "", -1.5, None])
def test_other_values_are_kept(value):
    assert csv_field(value) == value


def test_control_characters_are_spelled_out():
    assert printable("a\x1b[2J\n\udcff") == "a\\x1b[2J\\n\\udcff"
    assert csv_field("\t=1") == "\\t=1"
