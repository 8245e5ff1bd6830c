"""The table's section for `span`. Depths and capacities are shares of rated capacity."""

from dataclasses import dataclass, field

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.marks import DEPTH_PER_RATED, RATE_PER_C, VOLTAGE_UNIT_V
from tinysoh.core.table import laid_out, word
from tinysoh.core.units import DMV_PER_V, ONE_Q8, ONE_Q12
from tinysoh.training.estimators.span_curve import STEEP, Assumptions, Curve

PLAIN_WIDTH = 2.0
_SIGMA_UNIT_V = lib.STORED_UV / 1e6


@dataclass(frozen=True)
class Ends:
    """What full and empty are. The defaults know neither."""

    full_v: float = 6.0
    full_rate_c: float = 0.0
    short_v: float = 0.02
    short_depth: float = 0.0
    """A charger that stops `short_v` lower leaves the cell this much emptier."""
    empty_v: float = 0.0
    empty_depth: float = 0.0
    empty_capacity: float = 0.0
    empty_slope: float = 1.0
    """Capacity is a line through the last two, with this slope and the next deviation."""
    empty_sigma: float = 1.0


@dataclass(frozen=True)
class Interval:
    by_kind: tuple[tuple[float, float], ...] = ((PLAIN_WIDTH, 0.0),) * lib.SPAN_KINDS
    """The half-width in standard deviations of the fit, and the least half-width."""
    shared: float = 1.0
    white: float = 0.5


@dataclass(frozen=True)
class Section:
    ends: Ends
    curve: Curve | None = None
    assumed: Assumptions = STEEP
    interval: Interval = field(default_factory=Interval)
    capacities: tuple[float, float, float] = (1.0, 1.0, 1.0)
    """Mean, lowest and highest."""
    rates_c: tuple[float, float] = (0.0, 0.0)
    usual_misfit: float = 1.0
    sleep_tolerance_v: float = 0.03
    known: tuple[float, float] = (0.0, 0.0)
    doubt: float = 0.0
    seen: tuple[float, float] = (0.0, 1.0)
    """Without a campaign: the capacities seen, the doubt for each point of fade beyond them, and
    the shares of the curve that were seen. With one, `known` is what its cells came with."""
    settling_charges: int = 0

    def words(self) -> list[int]:
        ends, assumed, interval = self.ends, self.assumed, self.interval
        unsigned = {
            lib.SPAN_CAPACITY_MEAN: self.capacities[0] * DEPTH_PER_RATED,
            lib.SPAN_CAPACITY_MIN: self.capacities[1] * DEPTH_PER_RATED,
            lib.SPAN_CAPACITY_MAX: self.capacities[2] * DEPTH_PER_RATED,
            lib.SPAN_SLEEP_TOLERANCE: self.sleep_tolerance_v / VOLTAGE_UNIT_V,
            lib.SPAN_LEAD: assumed.lead * DEPTH_PER_RATED,
            lib.SPAN_FULL_DMV: ends.full_v * DMV_PER_V,
            lib.SPAN_FULL_RATE_Q12: ends.full_rate_c * ONE_Q12,
            lib.SPAN_SHORT_DMV: ends.short_v * DMV_PER_V,
            lib.SPAN_SHORT_DEPTH: ends.short_depth * DEPTH_PER_RATED,
            lib.SPAN_EMPTY_DMV: ends.empty_v * DMV_PER_V,
            lib.SPAN_EMPTY_DEPTH: ends.empty_depth * DEPTH_PER_RATED,
            lib.SPAN_EMPTY_CAPACITY: ends.empty_capacity * DEPTH_PER_RATED,
            lib.SPAN_EMPTY_SLOPE_Q12: ends.empty_slope * ONE_Q12,
            lib.SPAN_EMPTY_SIGMA: ends.empty_sigma * DEPTH_PER_RATED,
            lib.SPAN_WHITE_SIGMA: assumed.white_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_KNEE_SIGMA: assumed.knee_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_REST_SIGMA: assumed.rest_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_OFFSET_SIGMA: assumed.offset_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_CURVE_SIGMA: assumed.curve_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_LOAD_SIGMA: assumed.load_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_HYSTERESIS_SIGMA: assumed.hysteresis_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_KINETIC_SIGMA: assumed.kinetic_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_HALF_RATE: assumed.half_rate_c * RATE_PER_C,
            lib.SPAN_TOP_SIGMA: assumed.top_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_CHANGE_SIGMA: assumed.change_sigma_v / _SIGMA_UNIT_V,
            lib.SPAN_MISFIT_Q12: self.usual_misfit * ONE_Q12,
            lib.SPAN_SHARED_Q12: interval.shared * ONE_Q12,
            lib.SPAN_KNOWN_MIN: self.known[0] * DEPTH_PER_RATED,
            lib.SPAN_KNOWN_MAX: self.known[1] * DEPTH_PER_RATED,
            lib.SPAN_GUESS_Q8: self.doubt * ONE_Q8,
            lib.SPAN_SEEN_FROM_Q12: self.seen[0] * ONE_Q12,
            lib.SPAN_SEEN_TO_Q12: self.seen[1] * ONE_Q12,
            lib.SPAN_SETTLING_CHARGES: self.settling_charges,
            lib.SPAN_WHITE_Q12: interval.white * ONE_Q12,
        }
        for kind, (width, least) in enumerate(interval.by_kind):
            start = lib.SPAN_INTERVALS + kind * lib.SPAN_INTERVAL_WORDS
            unsigned[start + lib.SPAN_INTERVAL_WIDTH_Q8] = width * ONE_Q8
            unsigned[start + lib.SPAN_INTERVAL_LEAST] = least * DEPTH_PER_RATED
        signed = {
            lib.SPAN_RATE_MIN: np.array([self.rates_c[0] * RATE_PER_C]),
            lib.SPAN_RATE_MAX: np.array([self.rates_c[1] * RATE_PER_C]),
        }
        if curve := self.curve:
            signed |= {
                lib.SPAN_OHMIC: np.array([curve.ohmic_v / VOLTAGE_UNIT_V]),
                lib.SPAN_KINETIC: np.array([curve.kinetic_v / VOLTAGE_UNIT_V]),
                lib.SPAN_HYSTERESIS: np.array([curve.hysteresis_v / VOLTAGE_UNIT_V]),
                lib.SPAN_OPEN_CURVES: curve.open_v.ravel() / VOLTAGE_UNIT_V,
                lib.SPAN_SURFACE_CURVES: curve.surface_v.ravel() / VOLTAGE_UNIT_V,
                lib.SPAN_SLOW_CURVES: curve.slow_v.ravel() / VOLTAGE_UNIT_V,
            }
        # Only the knots at the very knee come near the limits, and the fit gives them no weight.
        fields = {at: [word(min(value, 0xFFFF))] for at, value in unsigned.items()}
        fields |= {at: [*map(word, np.clip(row, -0x7FFF, 0x7FFF))] for at, row in signed.items()}
        return laid_out(lib.SPAN_WORDS, fields)
