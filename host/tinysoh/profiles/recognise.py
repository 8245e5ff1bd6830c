"""Which chemistry's profile explains a log best."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core.profile import CHEMISTRIES, Profile, built_in
from tinysoh.errors import TinysohError
from tinysoh.profiles.course import Course, Rows
from tinysoh.profiles.curve_fit import CurveFit, fit_curve
from tinysoh.profiles.sketches import OTHER, SKETCHED, sketch, sketch_between

# Added to a fit's surprise. A sketch bends to any curve, so it must explain the log by far the
# better. Nickel-rich cells are in both nca and nmc, and the wider of the two is the safer.
_HANDICAPS = {"nca": 6.0, **dict.fromkeys(SKETCHED, 15.0), OTHER: 60.0}
# Readings share more of their error than the fit allows, which overstates every surprise.
_SURPRISE_UNIT = 3.0
_UNDECIDED, _PLAINLY_BETTER = 3.0, 30.0
_OVERCHARGE_V = 0.35
_LEAST_FALL_V = 0.5  # of a log that is to stand for a whole curve


@dataclass(frozen=True)
class Candidate:
    chemistry: str
    start: Profile
    fit: CurveFit

    @property
    def surprise(self) -> float:
        return self.fit.surprise + _HANDICAPS.get(self.chemistry, 0)

    def odds(self, other: "Candidate") -> float:
        """Of this being the cell's chemistry, and not `other`."""
        return float(np.exp((other.surprise - self.surprise) / _SURPRISE_UNIT))


def _family(chemistry: str) -> str:
    return "li-ion" if chemistry in CHEMISTRIES and chemistry != "lfp" else chemistry


def _starts(course: Course, stated: str | None) -> dict[str, Profile]:
    """The stated one, and those of any other family that the log's voltage allows."""
    bottom_v, usual_v, top_v = np.percentile(course.lowest_v, [0.1, 50, 99.9]).tolist()
    starts = {name: built_in(name) for name in CHEMISTRIES} | {n: sketch(n) for n in SKETCHED}
    if top_v - bottom_v >= _LEAST_FALL_V:
        starts[OTHER] = sketch_between(top_v, bottom_v)

    def is_possible(name: str, start: Profile) -> bool:
        is_sketch = name in SKETCHED
        # A sketch is too rough to carry a curve on, so the log must show most of it.
        if is_sketch and top_v - bottom_v < np.ptp(start.resting_v) / 2:
            return False
        highest_v = start.usual_full_v[1] + (0 if is_sketch else _OVERCHARGE_V)
        return bool(start.resting_v[-1] < usual_v and top_v < highest_v)

    return {
        name: start
        for name, start in starts.items()
        if name == stated or (is_possible(name, start) and _family(name) != _family(stated or ""))
    }


def recognise(course: Course, turns: Rows, stated: str | None) -> list[Candidate]:
    """The likeliest chemistry, and then the others of its family. A `stated` one stands alone,
    unless the log is plainly of another."""
    tried = [
        Candidate(name, start, fit_curve(course, start, turns))
        for name, start in _starts(course, stated).items()
    ]
    tried.sort(key=lambda one: one.surprise)
    seen = f"{course.lowest_v.min():.2f} to {course.highest_v.max():.2f} V"
    if not tried:
        raise TinysohError(
            f"its voltage, {seen}, is that of no built-in chemistry, and spans too little to learn "
            "another: record a whole cycle, or check --voltage-column and --series-cells"
        )
    best = tried[0]
    if own := [one for one in tried if one.chemistry == stated]:
        if best.surprise + _PLAINLY_BETTER < own[0].surprise:
            like = "no built-in chemistry" if best.chemistry == OTHER else _family(best.chemistry)
            raise TinysohError(
                f"--chemistry is {stated}, but the log's curve, from {seen}, is that of {like}: "
                "leave --chemistry out, or check --series-cells"
            )
        return own
    family = _family(best.chemistry)
    rivals = [one for one in tried if _family(one.chemistry) not in (family, OTHER)]
    if family != OTHER and rivals and rivals[0].surprise < best.surprise + _UNDECIDED:
        raise TinysohError(
            f"it spans too little, {seen}, to tell {family} from {_family(rivals[0].chemistry)}: "
            "give --chemistry, or record a deeper swing"
        )
    return [one for one in tried if _family(one.chemistry) == family]
