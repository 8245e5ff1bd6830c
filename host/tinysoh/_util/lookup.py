"""Tables of names whose modules are imported only when used, so that commands start quickly."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any, TypeVar

from tinysoh.errors import TinysohError

T = TypeVar("T")


def look_up(kind: str, name: str, table: Mapping[str, T], offered: Iterable[str] = ()) -> T:
    """For an unknown name, the error lists `offered`, or else the whole table."""
    if name not in table:
        raise TinysohError(f"no {kind} {name!r}: choose from {', '.join(offered or table)}")
    return table[name]


def load(package: str, reference: str) -> Any:
    """`reference` is "module.ATTRIBUTE", within `package`."""
    module, _, attribute = reference.rpartition(".")
    return getattr(import_module(f"{package}.{module}"), attribute)
