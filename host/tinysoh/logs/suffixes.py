"""Values that each carry their unit, as a dashboard writes them: 1.5 A, then 978 mA."""

from dataclasses import replace

import polars as pl

from tinysoh.logs.columns import Table
from tinysoh.logs.headers import Unit, find_unit

_SUFFIXED = r"^\s*(?P<number>.*[0-9])\s*(?P<suffix>[kmu\u00b5\u03bc]?[VAW])\s*$"


def with_own_units(table: Table, column: str, unit: Unit) -> Table | None:
    """With the column as numbers in `unit`, if its first or last values have a unit; else None."""
    values = table.frame[column]
    if values.dtype != pl.String or unit.kind not in ("voltage", "current", "power"):
        return None
    if not pl.concat([values.head(20), values.tail(20)]).str.contains(_SUFFIXED).any():
        return None
    number, suffix = values.str.extract_groups(_SUFFIXED).struct.unnest()
    units = {text: find_unit(text) for text in suffix.drop_nulls().unique()}
    scales = {text: u.scale / unit.scale for text, u in units.items() if u and u.kind == unit.kind}
    scale = suffix.replace_strict(scales, default=None, return_dtype=pl.Float64)
    # A unit of another kind stays in its value, which is then refused as no number.
    bare = number.zip_with(scale.is_not_null(), values).alias(column)
    numbers = replace(table, frame=table.frame.with_columns(bare)).numbers(column)
    scaled = pl.Series(column, numbers * scale.fill_null(1).to_numpy())
    return replace(table, frame=table.frame.with_columns(scaled))
