"""Which chemistry's profile explains a log best."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core.profile import CHEMISTRIES, Profile, built_in
from tinysoh.errors import TinysohError
from tinysoh.profiles.course import Course, Rows
from tinysoh.profiles.curve_fit import CurveFit, fit_curve
from tinysoh.profiles.sketches import OTHER, SKETCHED, sketch, sketch_between

# A log cannot tell nmc, nca and lco apart surely enough to rely on, and li-ion holds them all.
_FAMILIES = ("li-ion", "lfp", *SKETCHED)
# A sketch bends to any curve, so it must explain the log by far the better: see CurveFit.surprise.
_SKETCH_HANDICAP = 30.0
_OTHER_HANDICAP = 100.0
_LEAST_FALL_V = 0.5  # of a log that is to stand for a whole curve


@dataclass(frozen=True)
class Recognised:
    chemistry: str
    start: Profile
    fit: CurveFit

    @property
    def surprise(self) -> float:
        if self.chemistry in CHEMISTRIES:
            return self.fit.surprise
        return self.fit.surprise + (
            _OTHER_HANDICAP if self.chemistry == OTHER else _SKETCH_HANDICAP
        )


def _starts(course: Course, stated: str | None) -> dict[str, Profile]:
    """Those that the log's usual voltage allows, and the stated one in place of its family."""
    names = [
        stated if stated and (stated == "lfp") == (name == "lfp") and name in CHEMISTRIES else name
        for name in _FAMILIES
    ]
    starts = {name: built_in(name) if name in CHEMISTRIES else sketch(name) for name in names}
    bottom_v, usual_v, top_v = np.percentile(course.lowest_v, [0.1, 50, 99.9]).tolist()
    starts = {
        name: start
        for name, start in starts.items()
        if name == stated or start.usual_empty_v[0] < usual_v < start.usual_full_v[1] + 0.5
    }
    if top_v - bottom_v >= _LEAST_FALL_V:
        starts[OTHER] = sketch_between(top_v, bottom_v)
    return starts


def recognise(course: Course, turns: Rows, stated: str | None) -> Recognised:
    """A `stated` chemistry stands unless the log is plainly of another one."""
    tried = {
        name: Recognised(name, start, fit_curve(course, start, turns))
        for name, start in _starts(course, stated).items()
    }
    seen = f"{course.lowest_v.min():.2f} to {course.highest_v.max():.2f} V"
    if not tried:
        raise TinysohError(
            f"its voltage, {seen}, is that of no known cell: check --voltage-column, "
            "--voltage-unit and --series-cells"
        )
    best = min(tried.values(), key=lambda one: one.surprise)
    if stated is None:
        return best
    if best.chemistry != OTHER and best.surprise + _SKETCH_HANDICAP < tried[stated].surprise:
        raise TinysohError(
            f"--chemistry is {stated}, but its curve, from {seen}, is that of {best.chemistry}: "
            "leave --chemistry out, or check --series-cells"
        )
    return tried[stated]
