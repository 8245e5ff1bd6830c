"""A model from a datasheet: its ends, its table, and what is refused."""

import math
from dataclasses import replace

import pytest

from tinysoh import TinysohError, TinysohWarning, from_datasheet, load_model
from tinysoh.core import check_table
from tinysoh.core import table as tables
from tinysoh.core.profile import CHEMISTRIES, built_in
from tinysoh.model.gauge_section import (
    default_ends,
    ends_of,
    from_profile,
    overridden,
    profile_of,
    with_gauge,
)
from tinysoh.profiles import Datasheet

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("chemistry", CHEMISTRIES)
def test_the_defaults_are_the_librarys_own_profile(chemistry, tmp_path):
    model = from_datasheet(chemistry, 2.5)
    assert profile_of(model) == built_in(chemistry)
    assert (model.rated_ah, model.is_gauge_only, model.methods) == (2.5, True, ())
    assert default_ends(model) == ["full_v", "empty_v", "taper_a"]
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model


def test_only_the_stated_ends_are_replaced():
    model = from_datasheet("lfp", 280, full_v=3.55, taper_a=5.6)
    found, usual = profile_of(model), built_in("lfp")
    assert (found.full_v, found.taper_c) == pytest.approx((3.55, 0.02), abs=2**-13)
    assert replace(found, full_v=usual.full_v, taper_c=usual.taper_c) == usual
    assert default_ends(model) == ["empty_v"]


@pytest.mark.parametrize(
    ("name", "chemistry"),
    [("LFP", "lfp"), ("LiFePO4", "lfp"), ("NCM", "nmc"), ("nmc-811", "nmc"), ("Li_Ion", "li-ion")],
)
def test_a_chemistry_has_other_names(name, chemistry):
    assert from_datasheet(name, 3) == from_datasheet(chemistry, 3)


@pytest.mark.parametrize(("chemistry", "full_v"), [("lco", 4.35), ("lfp", 4.1)])
def test_unusual_ends_are_used_with_a_warning(chemistry, full_v):
    with pytest.warns(TinysohWarning, match=f"--full-v {full_v} is unusual for {chemistry}"):
        model = from_datasheet(chemistry, 3, full_v=full_v)
    assert profile_of(model).full_v == pytest.approx(full_v, abs=1e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"chemistry": "lead"}, "--chemistry is 'lead', not lfp"),
        ({"rated_ah": 0}, "--rated-ah is 0,"),
        ({"rated_ah": 280_000}, "--rated-ah is 280000,"),
        ({"rated_ah": math.nan}, "--rated-ah is nan"),
        ({"full_v": 56.8}, "--full-v is 56.8, .* divide a pack's"),
        ({"full_v": math.nan}, "--full-v is nan"),
        ({"empty_v": -2.5}, "--empty-v is -2.5"),
        ({"empty_v": 0}, "--empty-v is 0"),
        ({"empty_v": 3.7}, "--empty-v is 3.7 and --full-v is 3.65 by default, but empty must"),
        ({"empty_v": 3.5}, "--empty-v is 3.5 .* under a fifth"),
        ({"taper_a": -1}, "--taper-a is -1"),
        ({"taper_a": math.nan}, "--taper-a is nan"),
        ({"taper_a": math.inf}, "--taper-a is inf"),
        ({"taper_a": 1400}, "--taper-a is 1400, which is 5 C"),
    ],
)
def test_an_impossible_datasheet_names_its_flag(given, message):
    with pytest.raises(TinysohError, match=message):
        from_datasheet(**{"chemistry": "lfp", "rated_ah": 280} | given)


def test_any_profile_makes_a_model():
    profile = replace(built_in("nmc"), difference=(-0.125,) * 9)
    assert profile_of(from_profile(profile, Datasheet(rated_ah=5))) == profile


def test_a_trained_table_keeps_its_sections(example_model):
    model = with_gauge(example_model, Datasheet("nmc"))
    before, after = tables.split(example_model.table), tables.split(model.table)
    names = tables.section_names(example_model.table)
    assert tables.section_names(model.table) == {*names, "gauge"}
    assert all(before[name] == after[name] for name in names - {"gauge"})
    assert before["header"][6:14] == after["header"][6:14]
    assert (check_table(model.table), model.is_gauge_only) == ("ok", False)


def test_an_override_keeps_what_the_model_stated():
    model = from_datasheet("nmc", 10, full_v=4.15, taper_a=1)
    assert overridden(model, Datasheet()) is model
    larger = overridden(model, Datasheet(rated_ah=20, empty_v=2.9))
    assert larger == from_datasheet("nmc", 20, full_v=4.15, empty_v=2.9, taper_a=2)
    other = overridden(model, Datasheet("nca"))
    assert ends_of(other) == ends_of(from_datasheet("nca", 10, full_v=4.15, taper_a=1))
