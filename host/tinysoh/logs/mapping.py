"""Which column holds which quantity, and in what unit."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from tinysoh.errors import TinysohError
from tinysoh.logs.columns import UNNAMED, spelled
from tinysoh.logs.formats import ANY_TABLE, FORMATS, POWERS, TABLE, Format
from tinysoh.logs.headers import Header, Unit, find_unit, key, parse_header
from tinysoh.logs.options import ReadOptions

CLOCKS = ("time", "step_time", "wall_clock")
SPLIT_CURRENTS = ("charge_current", "discharge_current")
_KINDS = {
    **dict.fromkeys(CLOCKS, "time"),
    **dict.fromkeys(("voltage", "highest", "lowest", "cells"), "voltage"),
    **dict.fromkeys(("capacity", "charge", "discharge"), "charge"),
    **dict.fromkeys(("current", *SPLIT_CURRENTS), "current"),
    "temperature": "temperature",
}
_BASE_UNITS = {
    "time": "s",
    "voltage": "V",
    "current": "A",
    "power": "W",
    "temperature": "C",
    "charge": "Ah",
}
_NEED_A_UNIT = {"pack", "battery", "batt", "cell", "max", "min", "aux1"}
_CELL = re.compile(
    r"(?:bms|pack)?(?:cellvoltagea|voltagecellv|cell|c|[vu]|[vu]c|[vu]cell|cellv|(?:cell)?volt(?:age|s)?|volt(?:age)?cell)"
    r"([0-9]{1,4})(?:voltage|volts?|v|mv)?"
)
_PROBE = re.compile(
    r"(?:(?:cell|batt?|battery|pack)?(?:temp(?:erature)?(?:sensor|probe)?|ntc)|batteryt)[0-9]{1,2}"
)
_CLOCK_PATTERN = re.compile(r".*:.*|utc|local|iso.*")


@dataclass(frozen=True)
class Mapping:
    format: Format
    candidates: dict[str, list[str]]
    """By quantity. But for "cells", more than one is a tie."""

    def missing(self) -> list[str]:
        have = self.candidates.keys()
        needs = {
            "time": CLOCKS,
            "voltage": ("voltage", "cells", "highest"),
            "current": ("current",),
        }
        return [need for need, any_of in needs.items() if not have & set(any_of)]


def _fits(quantity: str, name: str, header: Header) -> bool:
    if header.unit is None:
        is_bare_t = quantity == "temperature" and name == "t"
        return name not in _NEED_A_UNIT and not is_bare_t
    # The C of Maccor's "Cycle C" is no unit.
    return header.unit.kind == _KINDS.get(quantity) or (name == header.whole != header.name)


def map_columns(columns: list[str], options: ReadOptions) -> Mapping:
    headers = {column: parse_header(spelled(column)) for column in columns}
    by_name: dict[str, list[str]] = {}
    for column, header in headers.items():
        names = {header.name, header.whole}
        # "VoltageV", "timeMs"
        for size in (1, 2) if header.unit is None and not header.unit_text else ():
            if header.whole[:-size].endswith(("voltage", "current", "time")) and find_unit(
                header.whole[-size:]
            ):
                names.add(header.whole[:-size])
        for name in names:
            by_name.setdefault(name, []).append(column)
    found = next(
        (f for f in FORMATS if any(by_name.keys() >= set(sign.split()) for sign in f.signs)), TABLE
    )
    if found is TABLE and {"test time / s", "voltage / v"} <= {c.casefold() for c in columns}:
        found = FORMATS[0]
    given = {
        quantity: _given(columns, headers, asked)
        for quantity in ANY_TABLE
        if (asked := getattr(options, f"{quantity}_column", None))
    }
    candidates = {quantity: chosen for quantity, chosen in given.items() if chosen}
    taken = {column for chosen in candidates.values() for column in chosen}
    for quantity, wanted in (ANY_TABLE | found.columns).items():
        is_pack_column = quantity in ("highest", "lowest")
        if quantity in given or (is_pack_column and (not found.has_cells or "voltage" in given)):
            continue
        for name in wanted.split():
            fitting = [
                column
                for column in by_name.get(name, ())
                if column not in taken and _fits(quantity, name, headers[column])
                # Maccor has both "Step" and "Step (Sec)".
                if not (name == "step" and quantity == "step_time" and not headers[column].unit)
            ]
            if fitting:
                candidates[quantity] = fitting
                taken.update(fitting)
                break
    _pair_currents(candidates, by_name)
    free = {column: header for column, header in headers.items() if column not in taken}
    if "current" not in candidates | given and (powers := _powers(free)):
        candidates["current"] = powers
    if found.has_cells and "temperature" not in candidates | given and (probes := _probes(free)):
        candidates["temperature"] = probes
    if len(given.get("voltage", ())) > 1:
        candidates["cells"] = sorted(candidates.pop("voltage"), key=_natural_order)
    elif found.has_cells and "voltage" not in given:
        cells = [
            column
            for column, header in headers.items()
            if column not in taken and _CELL.fullmatch(header.name) and _fits("cells", "", header)
        ]
        if len(cells) > 1:
            candidates["cells"] = sorted(cells, key=_natural_order)
        elif cells:
            candidates.setdefault("voltage", cells)
    return Mapping(found, candidates)


def _is_power(header: Header) -> bool:
    return header.unit.kind == "power" if header.unit else header.name in POWERS.split()


def _powers(headers: dict[str, Header]) -> list[str]:
    """The columns that have the best name for a battery's power."""
    for name in (*POWERS.split(), "p", "battery", "pack"):
        if found := [
            c for c, header in headers.items() if header.name == name and _is_power(header)
        ]:
            return found
    return []


def _probes(headers: dict[str, Header]) -> list[str]:
    """A BMS's numbered temperature probes, the first first."""
    found = (
        column
        for column, header in headers.items()
        if _PROBE.fullmatch(header.name) and _fits("temperature", "", header)
    )
    return sorted(found, key=_natural_order)


def _pair_currents(candidates: dict[str, list[str]], by_name: dict[str, list[str]]) -> None:
    """Where charge and discharge each have a column, and none has both, the first is the current
    and the second is taken from it."""
    for quantity in SPLIT_CURRENTS:
        candidates.pop(quantity, None)
    charge, discharge = (
        [column for name in ANY_TABLE[quantity].split() for column in by_name.get(name, ())][:1]
        for quantity in SPLIT_CURRENTS
    )
    if charge and discharge and candidates.get("current") in (None, charge, discharge):
        candidates.update(current=charge, discharge_current=discharge)


def _natural_order(column: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,9}", column)]


def _given(columns: list[str], headers: dict[str, Header], name: str) -> list[str]:
    places = re.fullmatch(r"([1-9][0-9]{0,3})(?:-([0-9]{1,4}))?", name)
    return (
        [c for c in columns if spelled(c).strip() == name]
        or (places and columns[int(places[1]) - 1 : int(places[2] or places[1])])
        or [c for c in columns if "*" in name and fnmatchcase(c.casefold(), name.casefold())]
        or [c for c in columns if key(name) and key(name) in (headers[c].whole, headers[c].name)]
    )


def check_mapping(path: Path, columns: list[str], mapping: Mapping, options: ReadOptions) -> None:
    header = ",".join(map(spelled, columns))[:200]
    for quantity in ("time", "voltage", "current", "temperature", "cycle"):
        name, found = getattr(options, f"{quantity}_column"), mapping.candidates.get(quantity, [])
        if name and not found and not (quantity == "voltage" and "cells" in mapping.candidates):
            raise TinysohError(f"{path}: no column {name!r}; the header is {header!r}")
        # The same reading in two units, such as "Test Time (s)" and "Test Time (h)", is no tie.
        units = [parse_header(spelled(column)).unit for column in found]
        if len(set(units)) < len(units) and quantity != "temperature" and not _is_mean(found):
            raise TinysohError(
                f"{path}: more than one column could be the {quantity}:"
                f" {', '.join(map(spelled, found))[:200]}; rename one, or give --{quantity}-column"
            )
    if mapping.missing() and header.startswith(UNNAMED):
        raise TinysohError(
            f"{path}: it has no header; give the columns by number from 1, as --time-column 1 "
            "--voltage-column 2 --current-column 3, or a pack's cells as --voltage-column 4-19"
        )
    if missing := mapping.missing():
        raise TinysohError(
            f"{path}: no column of {' or '.join(missing)} was recognised; the header is"
            f" {header!r}; name it with {', '.join(f'--{q}-column' for q in missing)}"
        )


def _is_mean(columns: list[str]) -> bool:
    """BioLogic can write both I and its mean, <I>."""
    return len(columns) == 2 and sum(column.startswith("<") for column in columns) == 1


def column_unit(
    path: Path, quantity: str, column: str, found: Format, options: ReadOptions
) -> tuple[Unit, str] | None:
    """The unit and where it comes from. None for counts, and for a counter in an unknown unit."""
    kind = _KINDS.get(quantity)
    if kind is None:
        return None
    header = parse_header(spelled(column))
    given = None if quantity == "wall_clock" else getattr(options, f"{kind}_unit", None)
    flag = f"--{kind}-unit"
    if quantity == "current" and _is_power(header):
        kind = "power"
    if given:
        count, symbol = re.findall(r"(?s)^([1-9]0{0,4}(?![0-9]))?(.*)", given)[0]
        unit = find_unit(symbol)
        # Under a header without a unit, the flag may say that the column is a power.
        is_power = quantity == "current" and not header.unit and unit and unit.kind == "power"
        if unit is None or not (unit.kind == kind or is_power):
            hint = f", which '{column}' holds; give W, mW or kW" if kind == "power" else ""
            raise TinysohError(f"{path}: {flag} {given!r} is not a unit of {kind}{hint}")
        return unit._replace(
            symbol=count + unit.symbol, scale=unit.scale * int(count or 1)
        ), "option"
    ending = re.sub(r"^(voltage|current|time|cell\d+)", "", header.whole)
    for unit in header.unit, find_unit(ending):
        if unit and unit.kind == kind:
            return unit, "header"
    is_clock = kind == "time" and _CLOCK_PATTERN.fullmatch(header.unit_text)
    if header.unit_text and not is_clock and quantity != "wall_clock" and kind != "temperature":
        if kind == "charge":
            return None
        raise TinysohError(
            f"{path}: '{column}' is in {header.unit_text!r}, which is not a known unit of {kind};"
            f" give {flag}"
        )
    unit = find_unit(found.units.get(quantity, _BASE_UNITS[kind]))
    assert unit
    return unit, "format" if quantity in found.units else "assumed"
