"""From one log to what it shows: the chemistry, the ends, the capacity and the gauge's profile."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Log
from tinysoh.profiles.capacity import Capacity, fit_holding, logged_capacity, with_given
from tinysoh.profiles.counts import Count, contradiction, find_counts
from tinysoh.profiles.course import Course, Rows, course_of, logged_temperature_c
from tinysoh.profiles.curve_fit import CurveFit, fit_curve
from tinysoh.profiles.datasheet import Datasheet, chemistry_named, with_ends
from tinysoh.profiles.ends import Ends, farthest, find_ends, stop_of
from tinysoh.profiles.findings import Findings
from tinysoh.profiles.flatness import middle_slope_v
from tinysoh.profiles.learned import learned_profile
from tinysoh.profiles.recognise import Candidate, recognise
from tinysoh.profiles.swings import LEAST_SWING, Swing, find_swings

PLAUSIBLE_SOH = (0.5, 1.5)
_MOST_MISFIT = 0.03  # of the curve's fall
_RATING_ROUNDS, _SAME_RATING = 4, 0.05


def _moving(log: Log, rated_ah: float) -> tuple[Course, list[Swing]]:
    course = course_of(log, rated_ah)
    if course is None:
        raise TinysohError("under two rows have both a current and a voltage between 0 and 5 V")
    swings = find_swings(course)
    if not swings:
        raise TinysohError(
            f"it holds no charge or discharge of {LEAST_SWING:.0%} of {rated_ah:g} Ah: check "
            "--rated-ah and the log's units, or train without a log, from --chemistry"
        )
    return course, swings


def _turns(swings: list[Swing]) -> Rows:
    return np.array([swing.end for swing in swings])


def _check_size(what: str, share: float, rated_ah: float) -> None:
    if not PLAUSIBLE_SOH[0] <= share <= PLAUSIBLE_SOH[1]:
        raise TinysohError(
            f"{what} {share * rated_ah:.4g} Ah, but --rated-ah is {rated_ah:g}: check it, the "
            "log's units and --current-sign; the capacity must be {:.0%} to {:.0%} of it".format(
                *PLAUSIBLE_SOH
            )
        )


def _check_fit(fit: CurveFit, fall_v: float) -> None:
    if fit.misfit_v > _MOST_MISFIT * fall_v:
        raise TinysohError(
            f"its voltage does not follow the charge counted, and is {1e3 * fit.misfit_v:.0f} mV "
            "from the nearest curve: check --current-sign, --current-column and --rated-ah"
        )


def _temperature_c(log: Log) -> tuple[float, float] | None:
    logged_c = logged_temperature_c(log)
    if np.isnan(logged_c).all():
        return None
    coldest_c, hottest_c = np.nanpercentile(logged_c, [0.5, 99.5]).tolist()
    return coldest_c, hottest_c


def _check_figures(swings: list[Swing], rated_ah: float, capacity_ah: float | None) -> None:
    if (
        capacity_ah is not None
        and not PLAUSIBLE_SOH[0] <= capacity_ah / rated_ah <= PLAUSIBLE_SOH[1]
    ):
        raise TinysohError(
            f"--capacity-ah is {capacity_ah:g}, but must be "
            "{:.0%} to {:.0%} of --rated-ah".format(*PLAUSIBLE_SOH)
        )
    discharges = [swing.charge for swing in swings if not swing.is_charge]
    deepest = max(discharges or [swing.charge for swing in swings])
    if deepest > PLAUSIBLE_SOH[1]:
        what = "one discharge delivers" if discharges else "one charge takes"
        _check_size(what, deepest, rated_ah)


def _balanced(log: Log, rated_ah: float, best: Candidate, counts: list[Count]) -> CurveFit:
    """Where the first charge and discharge contradict each other, no curve fits both. The
    capacity is the discharge's, so the curve is fitted as if the charge had matched it."""
    pair = contradiction(counts[:2])
    if not pair or pair[0].is_charge == pair[1].is_charge:
        return best.fit
    discharge, charge = sorted(pair)
    gain = np.where(log.current_a > 0, discharge.capacity / charge.capacity, 1)
    course, swings = _moving(replace(log, current_a=gain * log.current_a), rated_ah)
    with threadpool_limits(1):
        return fit_curve(course, best.start, _turns(swings))


def _reach(fit: CurveFit, ends: Ends, capacity: Capacity) -> tuple[float, float]:
    own = ends.capacity(fit.curve) if capacity.is_counted else capacity.value
    depth = (fit.depth - ends.full_depth(fit.curve)) / own
    # The fit may miss an end by a little, even where the log plainly reached it.
    logged = [at for at, end in enumerate(("full_v", "empty_v")) if end in ends.logged]
    reached = np.append(depth, [0, 1] if capacity.is_counted else logged)
    return float(reached.min()), float(reached.max())


def _measured(
    course: Course,
    swings: list[Swing],
    candidates: list[Candidate],
    sheet: Datasheet,
    given: float | None,
) -> tuple[Ends, list[Count], Capacity]:
    """A given capacity that only wider ends can hold shows that the log's stops were not ends."""
    best = candidates[0]

    def between(ends: Ends) -> tuple[Ends, list[Count], Capacity]:
        assert sheet.rated_ah is not None
        with_ends(ends.put_in(best.start), sheet.rated_ah, sheet)  # for its refusals
        counts = find_counts(course, best.fit, swings, ends)
        return ends, counts, logged_capacity(candidates, ends, counts)

    as_stopped = between(find_ends(best.fit, swings, best.start, sheet))
    if given is None or as_stopped[2].allows(given):
        return as_stopped
    wider = between(find_ends(best.fit, swings, best.start, sheet, is_partial=True))
    return wider if wider[2].allows(given) else as_stopped


def learn_from_log(
    log: Log, sheet: Datasheet, capacity_ah: float | None = None, ambient_c: float | None = None
) -> Findings:
    """`sheet` must have the rating. `ambient_c` stands in for a temperature that is not logged.
    Errors name no file, and `cautions` has the warnings."""
    rated_ah, read = sheet.rated_ah, log
    assert rated_ah is not None
    if ambient_c is not None and _temperature_c(log) is None:
        read = replace(log, temperature_c=np.full(len(log.time_s), float(ambient_c)))
    course, swings = _moving(read, rated_ah)
    _check_figures(swings, rated_ah, capacity_ah)
    stated = sheet.chemistry and chemistry_named(sheet.chemistry)
    with threadpool_limits(1):  # the result must not depend on the number of cores
        best, *others = recognise(course, _turns(swings), stated)
    _check_fit(best.fit, float(np.ptp(best.start.resting_v)))
    given = capacity_ah and capacity_ah / rated_ah
    ends, counts, logged = _measured(course, swings, [best, *others], sheet, given)
    start = ends.put_in(best.start)
    capacity = with_given(logged, given)
    fit = _balanced(read, rated_ah, best, counts)
    profile = learned_profile(fit_holding(fit, ends, capacity), ends, start, capacity.value)
    if not PLAUSIBLE_SOH[0] <= capacity.value <= PLAUSIBLE_SOH[1]:  # the ends may explain it
        _check_size("its whole curve holds", profile.size, rated_ah)
    with_ends(profile, rated_ah, sheet)
    turns, tops = np.append(0, _turns(swings)), farthest(best.fit, swings, is_charge=True)
    return Findings(
        log,
        sheet,
        rated_ah,
        best.chemistry,
        ends,
        logged,
        capacity,
        tuple(counts),
        _reach(fit, ends, logged if logged.is_counted else capacity),
        (float(course.lowest_v[turns].min()), float(course.highest_v[turns].max())),
        _temperature_c(read),
        stop_of(tops) if tops else None,
        profile,
        middle_slope_v(start),
    )


def learn_without_rating(log: Log, sheet: Datasheet, largest_ah: float) -> Findings:
    """Starts from the largest swing as the rating, and lets each fit correct it for the next."""
    rated_ah = largest_ah
    for _ in range(_RATING_ROUNDS):
        found = learn_from_log(log, replace(sheet, rated_ah=rated_ah))
        if abs(found.profile.size - 1) < _SAME_RATING:
            break
        rated_ah *= found.profile.size
    return found
