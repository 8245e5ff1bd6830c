"""A column's header as a name and a unit, whatever its case, spacing and brackets."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    kind: str
    scale: float
    offset: float = 0.0


_SPELLINGS = {
    Unit("s", "time", 1): "s sec secs second seconds",
    Unit("ms", "time", 1e-3): "ms msec millis millisecond milliseconds",
    Unit("us", "time", 1e-6): "us usec micros microsecond microseconds",
    Unit("min", "time", 60): "min mins minute minutes",
    Unit("h", "time", 3600): "h hr hrs hour hours",
    Unit("d", "time", 86400): "d day days",
    Unit("V", "voltage", 1): "v volt volts vdc",
    Unit("mV", "voltage", 1e-3): "mv mvolts millivolt millivolts",
    Unit("uV", "voltage", 1e-6): "uv microvolt microvolts",
    Unit("A", "current", 1): "a amp amps ampere amperes",
    Unit("mA", "current", 1e-3): "ma mamp mamps milliamp milliamps milliampere",
    Unit("uA", "current", 1e-6): "ua uamps microamp microamps microampere",
    Unit("W", "power", 1): "w watt watts",
    Unit("mW", "power", 1e-3): "mw milliwatt milliwatts",
    Unit("kW", "power", 1e3): "kw kilowatt kilowatts",
    Unit("C", "temperature", 1): "c degc oc celsius degreec degreesc degreecelsius",
    Unit("K", "temperature", 1, -273.15): "k kelvin",
    Unit("F", "temperature", 5 / 9, -160 / 9): "f degf fahrenheit",
    Unit("Ah", "charge", 1): "ah ahr amphr amphour amperehour",
    Unit("mAh", "charge", 1e-3): "mah mahr mamphr",
    Unit("uAh", "charge", 1e-6): "uah",
    Unit("As", "charge", 1 / 3600): "as",
    Unit("mAs", "charge", 1e-3 / 3600): "mas",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = (
    re.compile(r"(.+)/([^/]+)"),
    re.compile(r"(.+)[ _](ampere_hour|deg[ _][cf])"),
    re.compile(r"(.+?)(?: in)?[ _,.-]([^ _,.-]+)"),
)
# Home Assistant's names begin with the device's.
_ENTITY = re.compile(
    r"sensor\.(?:\w*?_)??((?:m(?:ax|in)_)?(?:cell_)?(?:[0-9]+_)?voltage(?:_[0-9]+)?"
    r"|(?:(?:dis)?charg(?:e|ing)_)?(?:current|power)|soc|state_of_charge"
    r"|(?:battery_|cell_)?temp(?:erature)?(?:(?:_sensor|_probe)?_[0-9]+)?)"
)
# What a BMS or an inverter measures beside its cells.
_NOT_CELLS = (
    "(?:mos|mosfets?|fets?|tube|pcb|board|chip|cpu|mcu|die|heatsink|radiator|shunt|balancer"
    "|inverter|charger|controller|ambient|environment|room|outside|outdoor)"
)
_OTHER_TEMPERATURE = re.compile(
    rf"sensor\.(?:\w*_)?{_NOT_CELLS}_temp\w*|temp(?:erature)?\W*[(\[]{_NOT_CELLS}[)\]]"
)
_LONGEST_HEADER = 120


class Header(NamedTuple):
    whole: str
    """Letters and digits alone, in lower case, like `name`."""
    name: str
    unit: Unit | None
    unit_text: str


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:_LONGEST_HEADER]).casefold().strip()


def key(text: str) -> str:
    return re.sub(r"[\W_]+", "", _folded(text))


def find_unit(text: str) -> Unit | None:
    # A micro sign is the only prefix that a wrong code page turns into something else.
    text = re.sub(r"^[^ -~]+(?=[avs])|^\?+(?=[avs])", "u", _folded(text).strip("()[] "))
    return None if re.search(r"[/\d]", text) else _UNITS.get(re.sub(r"[^a-z]", "", text))


@lru_cache(maxsize=8192)
def parse_header(text: str) -> Header:
    text = _folded(text)
    if _OTHER_TEMPERATURE.fullmatch(text):
        return Header(key(text), key(text), None, "")
    if (entity := _ENTITY.fullmatch(text)) and not re.search("delta|diff|average|balanc", text):
        return Header(key(text), key(entity[1]), None, "")
    if re.search(r"[a-z]\[[0-9]+\]$", text):
        return Header(key(text), key(text), None, "")  # an index
    if brackets := list(_BRACKETED.finditer(text)):
        last = brackets[-1]
        name = text[: last.start()] + text[last.end() :]
        return Header(key(text), key(name), find_unit(last[1]), last[1].strip())
    if re.search(r"(cell|volt|voltage|temp|temperature)[ _.-]min$", text):
        return Header(key(text), key(text), None, "")  # the least, and not minutes
    for pattern in _SUFFIXED:
        match = pattern.fullmatch(text)
        if match and (find_unit(match[2]) or match[2].strip() == "1") and key(match[1]):
            if unit := find_unit(match[2]):
                return Header(key(text), key(match[1]), unit, match[2])
            if "/" in text:
                return Header(key(text), key(match[1]), None, "")
    return Header(key(text), key(text), None, "")


def with_units(names: list[str], below: list[str]) -> list[str] | None:
    """The names with the units of the row below them, if that is a row of units."""
    filled = [text for text in below if text.strip()]
    units = sum(find_unit(text) is not None for text in filled)
    if units < max(1, len(filled) / 3) or any(re.match(r"\s*[-+]?\d[\d.,:]", t) for t in filled):
        return None
    if any(text.strip().isdigit() and text.strip() != "1" for text in filled):
        return None
    below = below + [""] * (len(names) - len(below))
    return [
        f"{name} ({text.strip('()[] ')})"
        if find_unit(text) not in (None, parse_header(name).unit)
        else name
        for name, text in zip(names, below, strict=False)
    ]
