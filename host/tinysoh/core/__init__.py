"""The C core, through cffi: the same code that runs on the device."""

from tinysoh.core.cell import EVENT, EVENT_CAPACITY, EVENT_CHARGE, EVENT_SPAN, Cell, check_table
from tinysoh.core.names import FEATURES, METHODS, STATUSES
from tinysoh.core.samples import SAMPLE, to_samples
from tinysoh.core.units import NO_VALUE

__all__ = [
    "EVENT",
    "EVENT_CAPACITY",
    "EVENT_CHARGE",
    "EVENT_SPAN",
    "FEATURES",
    "METHODS",
    "NO_VALUE",
    "SAMPLE",
    "STATUSES",
    "Cell",
    "check_table",
    "to_samples",
]
