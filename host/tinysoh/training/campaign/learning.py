"""What an ageing campaign teaches the gauge: where a type's fade shows, how fast it comes, and how
the resistance grows with it. docs/gauge-design.md describes the steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core.profile import KNOT_PLACES, POINT_PLACES, Profile, still_falling
from tinysoh.logs.log import AgedCell
from tinysoh.profiles.course import setting
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.profiles.findings import Findings
from tinysoh.training.campaign.lives import Life, Survey, life_of, survey
from tinysoh.training.campaign.new_cell import first_capacities, learn_new_cell
from tinysoh.training.features.shallow_use import in_shallow_use
from tinysoh.training.fitting.line import robust_line

# What no campaign shows of a product: its cell's age and batch, its wiring, and its sensor.
_WEAR, _WEAR_DOUBT, _SIZE_DOUBT = 0.05, 0.1, 0.015
_OHMS_DOUBT_SHARE, _LEAD_DOUBT, _CURVE_DOUBT_V = 0.25, 0.003, 0.004
# A reading's error returns in every cycle, which misleads more the less else is in doubt.
_RESTING_DOUBT_V = 0.03
_LEAST_KNOT_SCATTER, _LEAST_HIDDEN = 0.004, 0.012
# The shares of a scatter that a cell has from the start, and that it gathers in a life.
_INBORN, _GATHERED = 0.7, 0.55
_UNEVEN_FADE = 0.2  # how far a life strays from a steady fade, as a share of all that it loses
_LEAST_LOSS = 0.05  # of a life that shows a pace
_MOST_GROWTH, _MOST_FADE, _MOST_CORRECTION = 7.5, 1.5, 0.5
_FREE_KNOT_DRIFT = 0.004  # so that a surveyed knot follows its readings, and not the assumed fade
_KNOTS_IN_A_RUN = 3
_TAIL, _TAIL_SIGMAS = 0.9, 1.64


@dataclass(frozen=True)
class Pace:
    """Of the campaign's mean life."""

    loss: float
    cycles: float
    """Those in its log."""
    fade_rate: float
    """For each cycle that it had, logged or not."""


@dataclass(frozen=True)
class Campaign:
    new_cell: Findings
    profile: Profile
    pace: Pace | None
    """None if no cell was followed through discharges as it aged, so that its ageing is assumed."""


def _pace(lives: Sequence[Life], seen: Survey) -> Pace | None:
    aged = [
        (loss, max(cycles, 1), max(cycles, life.numbered_cycles))
        for life, cycles in zip(lives, seen.cycles, strict=True)
        if (loss := life.capacity[0] - life.capacity[-1]) >= _LEAST_LOSS
    ]
    if not aged:
        return None
    loss, logged, numbered = np.mean(aged, axis=0).tolist()
    return Pace(loss, logged, loss / numbered)


def _for_survey(profile: Profile) -> Profile:
    """States that could stand in for the knots or the resistance are held, so those show all."""
    held = {"lead": 0.0, "end": 0.0, "curve_v": 0.0}
    return replace(
        profile,
        start_doubt=profile.start_doubt._replace(**held),
        drift=profile.drift._replace(**held),
        knot_drift=_FREE_KNOT_DRIFT,
    )


def _with_any_resistance(profile: Profile, seen: Survey) -> Profile:
    """Of those that the cells have."""
    ohms = float(np.average(seen.volts_per_c, weights=seen.weights))
    doubt = float(np.hypot(seen.volts_per_c.std(), _OHMS_DOUBT_SHARE * ohms))
    return replace(
        profile,
        start=profile.start._replace(volts_per_c=ohms),
        start_doubt=profile.start_doubt._replace(volts_per_c=doubt),
    )


def _with_shape(profile: Profile, seen: Survey, new: float) -> Profile:
    """The knots and the resistance, each as a line against the capacity lost."""
    lost = new - seen.true_capacity
    ohms = robust_line(lost, np.log(seen.volts_per_c), seen.weights)
    depths, slopes, scatter = np.array([robust_line(lost, k, seen.weights) for k in seen.knots.T]).T
    # A profile's new cell has even knots, so the curve moves in their stead. Full stays put.
    size = float(depths[-1]) / (1 - seen.full_place)
    places = np.maximum.accumulate(np.r_[0, seen.full_place + depths[1:] / size])
    former_places = np.interp(POINT_PLACES, places, KNOT_PLACES)
    resting_v = np.interp(former_places, POINT_PLACES, profile.resting_v)
    # The knots' doubt is stored for each of the runs that a knot is in.
    in_runs = (setting("PROFILE_VARIANCE") * _KNOTS_IN_A_RUN) ** -0.5
    growth = min(max(ohms.slope, 0), _MOST_GROWTH)
    worn_ohms = float(np.exp(ohms.at_zero + growth * profile.wear))
    return replace(
        profile,
        resting_v=still_falling(resting_v),
        fade=tuple(np.interp(KNOT_PLACES, places, -slopes).clip(-0.1, _MOST_FADE).tolist()),
        difference=(0.0,) * len(KNOT_PLACES),
        doubt=tuple((_INBORN * in_runs * np.hypot(scatter, _LEAST_KNOT_SCATTER)).tolist()),
        start=profile.start._replace(volts_per_c=worn_ohms),
        start_doubt=profile.start_doubt._replace(
            volts_per_c=worn_ohms * max(_OHMS_DOUBT_SHARE, ohms.scatter),
            lead=_LEAD_DOUBT,
            curve_v=_CURVE_DOUBT_V,
        ),
        drift=profile.drift._replace(volts_per_c=_GATHERED * worn_ohms * ohms.scatter, lead=0.0),
        resting_doubt_v=_RESTING_DOUBT_V,
        size=size,
        size_doubt=_SIZE_DOUBT,
        wear_growth=growth,
        fade_growth=growth,
        drift_growth=growth,
        knot_drift=_GATHERED * float(scatter.mean()) / _KNOTS_IN_A_RUN**0.5,
    )


def _with_pace(shaped: Profile, pace: Pace) -> Profile:
    """`shaped` has its drifts for a whole life. A cycle adds its share of their variance."""
    rate, per_cycle = pace.loss / pace.cycles, pace.cycles**-0.5
    return replace(
        shaped,
        start=shaped.start._replace(fade_rate=pace.fade_rate),
        start_doubt=shaped.start_doubt._replace(fade_rate=rate / 2),
        drift=shaped.drift._replace(
            volts_per_c=shaped.drift.volts_per_c * per_cycle, fade_rate=rate * per_cycle
        ),
        fade_drift=_UNEVEN_FADE * pace.loss * per_cycle,
        knot_drift=shaped.knot_drift * per_cycle,
    )


def _with_hidden(profile: Profile, doubt: float, pace: Pace) -> Profile:
    """`doubt` is that of the capacity, beyond what shows in shallow use, in mid life."""
    rate, drift = pace.loss / pace.cycles, doubt * pace.cycles**-0.5
    # The gauge adds its own fade rate to the end fade's drift, and the shape scales their sum.
    shape = np.array(profile.end_fade) / profile.end_fade[-1] * 2**0.5 * drift / (2 * rate)
    return replace(
        profile,
        start_doubt=profile.start_doubt._replace(end=doubt),
        drift=profile.drift._replace(end=drift),
        end_fade=tuple(shape.tolist()),
        end_fade_growth=0.0,
        end_fade_drift=rate,
    )


def _corrected(profile: Profile, lives: Sequence[Life], new: float, pace: Pace) -> Profile:
    """What the gauge misses in these lives lies where it has not looked: at the empty end."""
    seen = survey(lives, _with_hidden(profile, _LEAST_HIDDEN, pace))
    lost, miss = new - seen.capacity, seen.true_capacity - seen.capacity
    line = robust_line(lost, miss, seen.weights)
    # Beyond this the readings say little of the fade, which the scatter then shows.
    slope = min(max(line.slope, -_MOST_CORRECTION), _MOST_CORRECTION)
    offset = line.at_zero + (line.slope - slope) * float(np.average(lost, weights=seen.weights))
    # A few cells lie nearer to their own line than the next one will.
    sigmas = np.abs(miss - offset - slope * lost) / seen.doubt
    tail = np.quantile(sigmas, _TAIL, weights=seen.weights, method="inverted_cdf") / _TAIL_SIGMAS
    excess = max(tail**2 * (len(lives) + 1) / max(len(lives) - 1, 1) - 1, 0)
    hidden = np.hypot(_LEAST_HIDDEN, excess**0.5 * np.median(seen.doubt))
    fade = np.array(profile.fade) - slope * profile.fade[-1] * np.array(profile.end_fade)
    start = profile.start._replace(end=profile.start.end + offset)
    return _with_hidden(replace(profile, fade=tuple(fade.tolist()), start=start), hidden, pace)


def learn_from_campaign(
    cells: Sequence[AgedCell], sheet: Datasheet, least_soh_pct: float
) -> Campaign:
    """The profile has the campaign's own ends. Errors name no file."""
    least = least_soh_pct / 100
    cells = [cell for cell in cells if (cell.capacity_ah >= least * cell.rated_ah).any()]
    new_cell, first = learn_new_cell(cells, sheet), first_capacities(cells)
    new = float(first[first >= np.median(first)].mean())
    profile = replace(
        new_cell.profile,
        wear=new - float(first.mean()) + _WEAR,
        wear_doubt=float(np.hypot(first.std(), _WEAR_DOUBT)),
    )
    lives = [life for cell in cells if (life := life_of(cell, least))]
    seen = survey(lives, _for_survey(profile))
    pace = _pace(lives, seen)
    shallow = [cut for cell in cells if (cut := in_shallow_use(cell))]
    shallow_lives = [life for cell in shallow if (life := life_of(cell, least))]
    if pace is None or not shallow_lives:
        return Campaign(new_cell, _with_any_resistance(profile, seen), None)
    shaped = _with_pace(_with_shape(profile, seen, new), pace)
    return Campaign(new_cell, _corrected(shaped, shallow_lives, new, pace), pace)
