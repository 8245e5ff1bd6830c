import numpy as np
import pytest

from tinysoh.core.profile import CHEMISTRIES, POINT_PLACES, built_in
from tools.profiles.__main__ import SOURCE, c_source
from tools.profiles.derive import FAMILIES, derive


def test_the_library_holds_what_the_tool_derives(real_data):
    assert SOURCE.read_text(encoding="utf-8") == c_source(real_data)


def test_every_chemistry_has_a_family():
    assert tuple(FAMILIES) == CHEMISTRIES


@pytest.mark.parametrize(
    ("chemistry", "half_full_v"), [("lfp", 3.3), ("nmc", 3.7), ("nca", 3.7), ("lco", 3.82)]
)
def test_a_half_full_cell_rests_at_its_chemistrys_known_voltage(chemistry, half_full_v):
    resting_v = np.interp(0.5, POINT_PLACES, built_in(chemistry).resting_v)
    assert resting_v == pytest.approx(half_full_v, abs=0.02)


def test_a_type_that_is_left_out_no_longer_pulls_the_curve(real_data):
    """NASA's randomised cell has the lowest curve of its family."""
    whole, without = derive("lco", real_data), derive("lco", real_data, without="nasa-rw")
    assert (
        0.02 < np.interp(0.5, POINT_PLACES, np.subtract(without.resting_v, whole.resting_v)) < 0.06
    )
    assert derive("lco", real_data, without="tongji") == whole
