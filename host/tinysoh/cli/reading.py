"""The flags that say how to read a log, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

# A metavar and a help text for each field of ReadOptions, which is too heavy to import for --help.
FLAGS = {
    "time_column": ("NAME", "The log's time column, by name or by number from 1."),
    "voltage_column": ("NAME", "Its voltage column, or for a pack a pattern such as 'cell*'."),
    "current_column": ("NAME", "Its current column, or failing that its power."),
    "temperature_column": ("NAME", "Its temperature column."),
    "cycle_column": ("NAME", "Its cycle number column."),
    "time_unit": ("UNIT", "us, ms, s, min, h or d, whatever the header says."),
    "voltage_unit": ("UNIT", "V, mV or uV."),
    "current_unit": ("UNIT", "A, mA or uA; or a multiple, such as 10mA. For a power: W, mW or kW."),
    "temperature_unit": ("UNIT", "C, K or F."),
    "current_sign": ("SIGN", "charge-positive, discharge-positive or unsigned."),
    "series_cells": ("N", "The voltage is that of N cells in series."),
    "battery": ("ID", "Which to read, where a column such as battery_id tells several apart."),
    "encoding": ("NAME", "The text encoding, such as cp1252."),
    "decimal": ("MARK", "The decimal mark: . or ,"),
    "date_order": ("ORDER", "dmy, mdy or ymd."),
    "sheet": ("NAME", "The workbook's sheet."),
}


def _flag(name: str) -> inspect.Parameter:
    metavar, text = FLAGS[name]
    option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
    kind: Any = int | None if metavar == "N" else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows a command's `reading` parameter as flags, and passes it their ReadOptions."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **given: Any) -> None:
        from tinysoh.logs.options import ReadOptions

        flags = {name: given.pop(name, None) for name in FLAGS}
        command(*arguments, **given, reading=ReadOptions(**flags))

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *map(_flag, FLAGS)]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    del vars(with_flags)["__wrapped__"]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
