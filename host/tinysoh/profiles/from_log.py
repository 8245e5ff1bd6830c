"""What one log shows of a type of battery: its chemistry, ends, capacity and profile."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from tinysoh.core.profile import Profile
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.profiles.counts import Count, find_counts
from tinysoh.profiles.course import Course, course_of, logged_temperature_c
from tinysoh.profiles.curve_fit import CurveFit
from tinysoh.profiles.datasheet import Datasheet, chemistry_named
from tinysoh.profiles.ends import Ends, find_ends
from tinysoh.profiles.learned import learned_profile
from tinysoh.profiles.recognise import recognise
from tinysoh.profiles.swings import find_swings

Basis = Literal["discharge", "charge", "curve", "given"]
_COUNT_DOUBT = 0.005


@dataclass(frozen=True)
class Findings:
    stated: Datasheet
    chemistry: str
    """One of core.profile.CHEMISTRIES, or of sketches.SKETCHED, or sketches.OTHER."""
    ends: Ends
    capacity_ah: float
    """Of the logged cell, between the ends."""
    half_width_ah: float
    basis: Basis
    """A count between the ends; the curve, carried on beyond the log; or the user's word."""
    counts: tuple[Count, ...]
    soc_pct: tuple[float, float]
    """The lowest and the highest state of charge in the log."""
    temperature_c: tuple[float, float] | None
    profile: Profile
    """With the ends. It is for any battery of the type, which may be worn."""
    warnings: tuple[str, ...]
    fit: CurveFit


def learn_from_log(log: Log, sheet: Datasheet, capacity_ah: float | None = None) -> Findings:
    """`sheet` must have the rating. It warns of nothing itself, and its errors name no file."""
    rated_ah = sheet.rated_ah
    assert rated_ah is not None
    course = course_of(log, rated_ah)
    swings = find_swings(course) if course else []
    if not course or not swings:
        raise TinysohError("it holds no charge or discharge")
    turns = np.array([swing.end for swing in swings])
    with threadpool_limits(1):
        known = recognise(course, turns, sheet.chemistry and chemistry_named(sheet.chemistry))
    fit = known.fit
    ends = find_ends(fit, swings, known.start, sheet)
    counts = find_counts(course, fit, swings, ends)
    chosen = [c for c in counts if not c.is_charge] or counts
    basis: Basis = "curve"
    capacity = ends.capacity(fit.curve)
    full = ends.full_depth(fit.curve)
    soc = np.clip(
        100 * (1 - (np.array([fit.depth.max(), fit.depth.min()]) - full) / capacity), 0, 100
    )
    slopes = fit.slopes(ends.capacity)
    doubt = float(np.sqrt(slopes @ fit.covariance @ slopes))
    if chosen:
        basis = "charge" if chosen[0].is_charge else "discharge"
        fit = fit.told(ends.capacity, capacity, _COUNT_DOUBT)
        capacity, doubt = float(np.median([c.capacity for c in chosen[:3]])), _COUNT_DOUBT
    return Findings(
        sheet,
        known.chemistry,
        ends,
        capacity * rated_ah,
        2 * doubt * rated_ah,
        basis,
        tuple(counts),
        (float(soc[0]), float(soc[1])),
        None,
        learned_profile(fit, ends, known.start, capacity),
        (),
        fit,
    )
