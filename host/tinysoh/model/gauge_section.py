"""Models that hold the gauge's section."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tinysoh.core import table as tables
from tinysoh.core._native import lib
from tinysoh.core.profile import Profile, built_in
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.model.file import Model
from tinysoh.profiles.datasheet import (
    ENDS,
    Datasheet,
    chemistry_named,
    warn_of_unusual_ends,
    with_ends,
)

if TYPE_CHECKING:
    from tinysoh.profiles.findings import Findings

_UNNAMED = "this profile"


def profile_of(model: Model) -> Profile:
    """That of a model that `has_gauge`."""
    words = tables.split(model.table)["gauge"]
    if len(words) < lib.PROFILE_WORDS:
        raise TinysohError("the model's gauge section is cut short: train it again")
    return Profile.from_words(words)


def _about(model: Model) -> dict[str, Any]:
    about = model.about.get("gauge")
    return about if isinstance(about, dict) else {}


def chemistry_of(model: Model) -> str:
    return str(_about(model).get("chemistry") or _UNNAMED)


def ends_of(model: Model) -> dict[str, float]:
    """By the names in ENDS: as they were stated, since the table's words are rounded."""
    profile, step = profile_of(model), 2.0**-lib.PROFILE_BITS
    stored = profile.full_v, profile.empty_v, profile.taper_c
    ends: dict[str, float] = {}
    for end, value, unit in zip(ENDS, stored, (1, 1, model.rated_ah), strict=True):
        stated = _about(model).get(end)
        ends[end] = value * unit
        if isinstance(stated, float) and abs(stated / unit - value) <= 2 * step:
            ends[end] = stated
    return ends


def _ends_listed(model: Model, key: str) -> list[str]:
    listed = _about(model).get(key)
    return [end for end in ENDS if isinstance(listed, list) and end in listed]


def default_ends(model: Model) -> list[str]:
    """Those of ENDS that nobody stated, and no log showed."""
    return _ends_listed(model, "defaults")


def logged_ends(model: Model) -> list[str]:
    """Those of ENDS that were taken from a log."""
    return _ends_listed(model, "logged")


def with_gauge(model: Model, sheet: Datasheet, profile: Profile | None = None) -> Model:
    """`model` with a gauge section: `profile`, or else that of the sheet's chemistry."""
    chemistry = chemistry_named(sheet.chemistry) if sheet.chemistry else None
    return _with_profile(model, profile or built_in(chemistry or ""), sheet, chemistry)


def _with_profile(model: Model, profile: Profile, sheet: Datasheet, chemistry: str | None) -> Model:
    """`chemistry` is only a name, and need not be a built-in one."""
    ended = with_ends(profile, model.rated_ah, sheet)
    warn_of_unusual_ends(ended, chemistry or _UNNAMED)
    defaults = {
        "full_v": round(ended.full_v, 3),
        "empty_v": round(ended.empty_v, 3),
        "taper_a": round(round(ended.taper_c, 3) * model.rated_ah, 9),
    }
    about = {
        "source": "datasheet",
        "chemistry": chemistry,
        **defaults,
        **{end: float(value) for end, value in sheet.stated().items()},
        "defaults": [end for end in ENDS if end not in sheet.stated()],
    }
    table = tables.with_section(model.table, "gauge", list(map(tables.word, ended.words())))
    return Model(table, model.about | {"gauge": about})


def with_learned_gauge(model: Model, found: "Findings") -> Model:
    """`model` with the gauge section that one log gives."""
    ends, rated_ah = found.ends, found.rated_ah
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)  # reading the log has warned already
        model = _with_profile(model, found.profile, found.stated, found.chemistry)
    about = _about(model) | {
        "source": "log",
        "defaults": [end for end in default_ends(model) if end not in ends.logged],
        "logged": [end for end in ENDS if end in ends.logged],
        "log": {
            "is_recognised": found.stated.chemistry is None,
            "capacity_ah": float(f"{found.capacity_ah:.5g}"),
            "half_width_ah": float(f"{found.capacity.half_width * rated_ah:.3g}"),
            "capacity_from": found.capacity.basis,
            "soc_pct": list(found.soc_pct),
            "voltage_v": [round(volts, 3) for volts in found.voltage_v],
            "temperature_c": found.temperature_c and [round(c, 1) for c in found.temperature_c],
        },
    }
    return Model(model.table, model.about | {"gauge": about})


def is_from_log(model: Model) -> bool:
    """Whether its gauge was learned from one log."""
    return isinstance(_about(model).get("log"), dict)


def bare_model(rated_ah: float) -> Model:
    """One with no section yet."""
    about = {
        "recipe": None,
        "data": {},
        "valid": {"rated_ah": float(rated_ah)},
        "methods": {},
        "left_out": {},
    }
    return Model(tables.encode_table(tables.Layout(tables.Conditions(rated_ah))), about)


def from_profile(profile: Profile, sheet: Datasheet) -> Model:
    """A model of the gauge alone. The sheet must have a rating; its chemistry is only a name."""
    if sheet.rated_ah is None:
        raise TinysohError("--chemistry needs --rated-ah, the battery's rated capacity")
    return with_gauge(bare_model(sheet.rated_ah), sheet, profile)


def from_sheet(sheet: Datasheet) -> Model:
    return from_profile(built_in(chemistry_named(sheet.chemistry or "")), sheet)


def from_datasheet(
    chemistry: str,
    rated_ah: float,
    *,
    full_v: float | None = None,
    empty_v: float | None = None,
    taper_a: float | None = None,
) -> Model:
    """A model for `gauge` and `export_model` that needs no log.

    `chemistry` is "lfp", "nmc", "nca", "lco", or "li-ion" for any of the last three. `full_v` and
    `empty_v` are one cell's charge and cut-off voltages, and `taper_a` is the current at which the
    charger stops. Each defaults to what is usual for the chemistry; an unusual one is a warning.
    """
    return from_sheet(Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a))


def overridden(model: Model, sheet: Datasheet) -> Model:
    """The model to run the gauge with: what `sheet` states takes the place of the model's own."""
    if not model.has_gauge:
        if sheet.chemistry is None:
            raise TinysohError(
                "this model has no gauge section: give --chemistry, here or to `tinysoh train`"
            )
        has_rating = bool(model.table) and "cycles" not in model.about
        return from_sheet(
            replace(sheet, rated_ah=sheet.rated_ah or (model.rated_ah if has_rating else None))
        )
    if sheet == Datasheet():
        warn_of_unusual_ends(profile_of(model), chemistry_of(model))
        return model
    rated_ah = sheet.rated_ah or model.rated_ah
    kept = {end: value for end, value in ends_of(model).items() if end not in default_ends(model)}
    if "taper_a" in kept:
        kept["taper_a"] *= rated_ah / model.rated_ah  # the table holds it as a rate
    merged = Datasheet(sheet.chemistry, rated_ah, **(kept | sheet.stated()))
    named = chemistry_of(model)
    if sheet.chemistry is not None and chemistry_named(sheet.chemistry) != named:
        return from_sheet(merged)
    return _with_profile(
        bare_model(rated_ah), profile_of(model), merged, None if named == _UNNAMED else named
    )
