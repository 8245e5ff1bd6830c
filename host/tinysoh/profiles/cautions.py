"""Warnings for a log that contradicts the flags or itself, or that leaves much open."""

from collections.abc import Iterator

import numpy as np

from tinysoh.core.profile import POINT_PLACES
from tinysoh.profiles.counts import contradiction
from tinysoh.profiles.course import setting
from tinysoh.profiles.datasheet import flag_of, unusual_ends
from tinysoh.profiles.findings import Findings
from tinysoh.profiles.sketches import OTHER

_NARROW = 0.07  # of the whole curve
_MOST_CAPACITY = 1.25  # as in shared/src/gauge_doubt.c


def _of_range(found: Findings) -> Iterator[str]:
    (lowest_v, highest_v), ends, stated = found.voltage_v, found.ends, found.stated
    if not found.capacity.is_sure:
        unseen = {"full": not found.reaches_full, "empty": not found.reaches_empty}
        never = " or ".join(end for end, is_unseen in unseen.items() if is_unseen)
        cause = f"the cell was never {never}" if never else "no count runs from full to empty"
        yield (
            f"{cause}, so its capacity is not measured but estimated from the {found.chemistry} "
            "curve: if you know it, give --capacity-ah"
        )
    if not found.reaches_empty and stated.empty_v is None:
        yield (
            f"the log goes no lower than {lowest_v:.2f} V, and capacity is counted to "
            f"{ends.empty_v:.3g} V: give the product's own cut-off with --empty-v"
        )
    for end in found.passed_ends:
        yield (
            f"{flag_of(end)} is {getattr(stated, end):g}, but the log goes on to "
            f"{highest_v if end == 'full_v' else lowest_v:.2f} V: capacity is counted only as far "
            "as the flag says"
        )


def _of_narrow_ends(found: Findings) -> Iterator[str]:
    """A product may well have them, but a partial cycle looks the same."""
    ends, profile = found.ends, found.profile
    loads_v = profile.start.volts_per_c * np.array([ends.taper_c, -ends.drain_c])
    resting_v = np.array([ends.full_v, ends.empty_v]) - loads_v
    room, used = np.interp(resting_v, profile.resting_v[::-1], POINT_PLACES[::-1])
    if "full_v" in ends.logged and room > _NARROW:
        yield (
            f"its charges stop at {ends.full_v:.2f} V and {ends.taper_c * found.rated_ah:.3g} A, "
            f"with room for about {room:.0%} more. That is taken as full: if the product charges "
            "further, give --full-v and --taper-a"
        )
    if "empty_v" in ends.logged and 1 - used > _NARROW:
        yield (
            f"its discharges stop at {ends.empty_v:.2f} V, above the knee of the curve, with about "
            f"{1 - used:.0%} of the charge left. That is taken as the cut-off: if the product's is "
            "lower, give --empty-v"
        )
    light_v = ends.empty_v + profile.start.volts_per_c * setting("REFERENCE_DRAIN")
    lost = np.interp(light_v, profile.resting_v[::-1], POINT_PLACES[::-1]) - used
    if lost > _NARROW:
        yield (
            f"its load is so heavy, or the cell so cold, that the cut-off comes about {lost:.0%} "
            "early: the capacity is that under this load"
        )


def _of_capacity(found: Findings, given_ah: float | None) -> Iterator[str]:
    rated_ah, logged = found.rated_ah, found.logged
    if given_ah is not None and not logged.allows(given_ah / rated_ah):
        used = "the flag's" if found.capacity.basis == "given" else "the log's"
        yield (
            f"--capacity-ah is {given_ah:g}, but the log shows {'about ' * (not logged.is_sure)}"
            f"{logged.value * rated_ah:.3g} Ah: {used} figure is used"
        )
    if found.capacity.value > _MOST_CAPACITY:
        yield (
            f"the capacity is {found.capacity.value:.0%} of --rated-ah, which the gauge will flag "
            "as unlike its profile: check the rating, and the current's unit"
        )
    if pair := contradiction(found.counts):
        first, second = (
            f"the {'charge' if one.is_charge else 'discharge'} from {one.from_s:.0f} s moves "
            f"{one.capacity * rated_ah:.3g} Ah"
            for one in pair
        )
        yield f"{first}, but {second}: check the current sensor's zero, and the log for gaps"


def cautions(found: Findings, given_ah: float | None) -> Iterator[str]:
    if found.chemistry == OTHER:
        yield (
            "its curve is that of no known chemistry, so it is learned from the log alone: check "
            "--series-cells, and that the log is of a whole cycle"
        )
    yield from unusual_ends(found.profile, found.chemistry)
    yield from _of_range(found)
    yield from _of_narrow_ends(found)
    yield from _of_capacity(found, given_ah)
