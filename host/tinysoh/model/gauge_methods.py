"""A campaign's per-cell methods as a part of the gauge."""

from tinysoh.core import table as tables
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery
from tinysoh.model.file import Model
from tinysoh.model.gauge_section import overridden
from tinysoh.profiles.datasheet import Datasheet

_ESTIMATING = {"vdsi", "cv_rest", "charge", "span"}


def has_methods(model: Model) -> bool:
    """Whether the model is from an ageing campaign, and has a method for the gauge to listen to."""
    return bool(model.table) and model.profile is None and not _ESTIMATING.isdisjoint(model.methods)


def for_gauge(model: Model, sheet: Datasheet) -> Model:
    """What `sheet` states takes the place of the model's own. A campaign's methods stay."""
    stated = overridden(model, sheet)
    if has_methods(stated) or not has_methods(model):
        return stated
    sections = tables.split(stated.table)
    header, rating = list(tables.split(model.table)["header"]), lib.TABLE_RATED_UAH
    header[rating : rating + 2] = sections["header"][rating : rating + 2]
    table = tables.with_section(model.table, "gauge", sections["gauge"])
    table = tables.with_section(table, "header", header)
    return Model(table, model.about | {"gauge": stated.about["gauge"]})


def start_battery(model: Model, cell_count: int = 1, rated_uah: int = 0) -> Battery:
    """`model` must have the gauge's section."""
    return Battery(
        model.table, None, has_methods(model), cell_count=cell_count, rated_uah=rated_uah
    )
