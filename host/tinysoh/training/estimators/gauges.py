"""What a BMS can do without a model, by counting charge: two baselines, in floating point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tinysoh.core.units import CURRENT_MAX_UA, GAP_S, LONGEST_STEP_S
from tinysoh.logs.log import Floats, Log
from tinysoh.logs.steps import sound_readings
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.features.corpus import Corpus, Member
from tinysoh.training.features.counting import counted_pct
from tinysoh.training.features.scenarios import through_discharges
from tinysoh.training.features.sensor import Board

# A charge that put in about what its label says went from empty to full.
_WHOLE_WITHIN = 0.15
_LIMIT_PERCENTILE = 97
_MARGIN_V = 0.02
_TAPER_MARGIN = 1.5
_REST_C = 0.02
_CHARGING_C = 0.005
_NEW_CYCLES = 3
_KNOTS = 41
# Gauge chips want two readings this far apart, and take none where the curve is flat.
_APART_PCT = 37.0
_FLAT_V_PER_PCT = 0.002
_SLOPE_OVER_PCT = 10.0
# A reading is the median of a few rows, as one beside a step may show the neighbour's values.
_READING_ROWS = 3


@dataclass(frozen=True)
class _Seen:
    """The sound readings in one label's span."""

    voltage_v: Floats
    rate_c: Floats
    level_pct: Floats
    """Counted charge."""
    first: int
    """The charge's first row. Those before it are the end of a rest."""
    full: int
    """The charge's last row."""

    @property
    def start_v(self) -> float:
        """At rest if that was seen, since resistance lifts the voltage under charge."""
        return float(np.median(self.voltage_v[: max(self.first, 1)]))

    @property
    def put_in_pct(self) -> float:
        return float(self.level_pct[self.full] - self.level_pct[self.first])

    def reading_rows(self) -> tuple[slice, slice, slice]:
        """Before the charge, after it and any rest, and at the end."""
        draining = np.append(self.rate_c[self.full + 1 :] < -_REST_C, True)
        rest_end = self.full + 1 + int(np.argmax(draining))
        return (
            slice(0, self.first or _READING_ROWS),
            slice(max(rest_end - _READING_ROWS, self.full), rest_end),
            slice(-_READING_ROWS, None),
        )


def _spans(member: Member, samples: NDArray[np.void]) -> Iterator[_Seen | None]:
    aged = member.aged
    current_ua = samples["current_ua"].astype(np.float64)
    current_a = np.where(np.abs(current_ua) <= CURRENT_MAX_UA, current_ua / 1e6, np.nan)
    log = sound_readings(Log(aged.name, aged.log.time_s, samples["voltage_uv"] / 1e6, current_a))
    rate_c, level_pct = log.current_a / aged.rated_ah, counted_pct(log, aged.rated_ah)
    rested = (np.abs(rate_c[:-1]) <= _CHARGING_C) & (np.diff(log.time_s) <= GAP_S)
    # A label's span opens just after its charge's first sample.
    firsts = np.searchsorted(log.time_s, np.nextafter(aged.label_from_s, -np.inf))
    ends = np.searchsorted(log.time_s, aged.label_to_s, "right")
    for opens, closes in zip(firsts, ends, strict=True):
        # It may close on the first sample after a gap, which belongs to the next charge.
        end = closes - (
            closes > 1 and log.time_s[closes - 1] - log.time_s[closes - 2] > LONGEST_STEP_S
        )
        top = opens + int(np.argmax(level_pct[opens:end])) if end > opens else opens - 1
        charging = opens + np.flatnonzero(rate_c[opens : top + 1] > _CHARGING_C)
        if not len(charging):
            yield None
            continue
        start = first = charging[0]
        while start > max(first - _READING_ROWS, 0) and rested[start - 1]:
            start -= 1
        rows = slice(start, end)
        full = charging[-1] - start
        yield _Seen(log.voltage_v[rows], rate_c[rows], level_pct[rows], first - start, full)


_Life = Sequence[tuple[_Seen, float]]
"""A training cell's cycles that went from empty to full, each with its SOH."""


def _whole_cycles(training: Corpus) -> list[_Life]:
    return [
        [
            (seen, soh_pct)
            for seen, soh_pct in zip(_spans(member, member.samples), member.soh_pct, strict=True)
            if seen
            and soh_pct >= training.min_soh_pct
            and abs(seen.put_in_pct - soh_pct) < _WHOLE_WITHIN * soh_pct
        ]
        for member in through_discharges(training).members
    ]


@dataclass(frozen=True)
class CountedCharge:
    """A line from the charge put in to SOH, for a charge that visibly went from empty to full:
    it began as low, and ended as high and as gently, as those of the training cells."""

    empty_v: float
    full_v: float
    full_rate_c: float
    slope: float
    intercept_pct: float

    @staticmethod
    def fit(lives: Sequence[_Life]) -> "CountedCharge":
        rows = [
            (s.start_v, s.voltage_v[s.full], s.rate_c[s.full], s.put_in_pct, soh_pct)
            for life in lives
            for s, soh_pct in life
        ]
        if len({put_in_pct for *_, put_in_pct, _ in rows}) < 2:
            raise UnsupportedError("too few charges from empty to full")
        start_v, end_v, end_c, put_in_pct, soh_pct = np.array(rows).T
        return CountedCharge(
            float(np.percentile(start_v, _LIMIT_PERCENTILE)) + _MARGIN_V,
            float(np.percentile(end_v, 100 - _LIMIT_PERCENTILE)) - _MARGIN_V,
            float(np.percentile(end_c, _LIMIT_PERCENTILE)) * _TAPER_MARGIN,
            *map(float, np.polyfit(put_in_pct, soh_pct, 1)),
        )

    def soh_pct(self, seen: _Seen) -> float:
        whole = (
            seen.start_v <= self.empty_v
            and seen.voltage_v[seen.full] >= self.full_v
            and seen.rate_c[seen.full] <= self.full_rate_c
        )
        return self.slope * seen.put_in_pct + self.intercept_pct if whole else np.nan


@dataclass(frozen=True)
class GaugeRule:
    """The gauge chips' rule: counted charge over the change in state of charge, which is read
    from one fixed open-circuit voltage curve, that of the training cells when new.

    It reads before the charge, after it, and at the end of what it saw, and takes the two
    readings furthest apart. A chip would wait for a long rest at each. Here any rest serves, and
    where the cut has none, the voltage under load does, corrected by one fixed resistance.
    """

    soc_pct: Floats
    open_circuit_v: Floats
    resistance_v_per_c: float

    @staticmethod
    def fit(lives: Sequence[_Life]) -> "GaugeRule":
        new = [cycle for life in lives for cycle in life[:_NEW_CYCLES]]
        if not new:
            raise UnsupportedError("no charge from empty to full")
        soc_pct = np.concatenate(
            [100 + 100 * (s.level_pct - s.level_pct[s.full]) / soh_pct for s, soh_pct in new]
        ).clip(0, 100)
        rate_c = np.concatenate([seen.rate_c for seen, _ in new])
        voltage_v = np.concatenate([seen.voltage_v for seen, _ in new])
        knots_pct = np.linspace(soc_pct.min(), 100, _KNOTS)
        shares = [np.interp(soc_pct, knots_pct, knot) for knot in np.eye(_KNOTS)]
        x = np.column_stack([*shares, rate_c])
        # Logs of one current cannot tell resistance from the curve, and a knot may have no
        # samples: slight penalties then make the resistance 0, and join the knot's neighbours.
        penalties = np.vstack([np.diff(np.eye(_KNOTS + 1)[:-1], axis=0), np.eye(_KNOTS + 1)[-1]])
        weights = np.linalg.solve(x.T @ x + 0.01 * penalties.T @ penalties, x.T @ voltage_v)
        rule = GaugeRule(knots_pct, np.maximum.accumulate(weights[:-1]), float(weights[-1]))
        # One resistance fits the curve's ends poorly. As a chip's learning cycle would, pin them
        # to what the new cells read before and after a charge.
        read_pct = [[rule._soc_pct(s, rows) for rows in s.reading_rows()[:2]] for s, _ in new]
        empty_pct, full_pct = np.median(read_pct, axis=0)
        if full_pct - empty_pct < _APART_PCT:
            raise UnsupportedError("the voltage does not tell empty from full")
        apart_pct = np.median([100 * seen.put_in_pct / soh_pct for seen, soh_pct in new])
        return replace(
            rule, soc_pct=100 + (knots_pct - full_pct) * apart_pct / (full_pct - empty_pct)
        )

    def _soc_pct(self, seen: _Seen, rows: slice) -> float:
        voltage_v = np.median(seen.voltage_v[rows] - self.resistance_v_per_c * seen.rate_c[rows])
        return float(np.interp(voltage_v, self.open_circuit_v, self.soc_pct))

    def _reading(self, seen: _Seen, rows: slice) -> tuple[float, float]:
        """State of charge and counted charge. The first is NaN where the curve is flat."""
        soc_pct = self._soc_pct(seen, rows)
        around_pct = np.clip(
            soc_pct + np.array([-0.5, 0.5]) * _SLOPE_OVER_PCT, *self.soc_pct[[0, -1]]
        )
        rise_v = np.ptp(np.interp(around_pct, self.soc_pct, self.open_circuit_v))
        flat = rise_v < _FLAT_V_PER_PCT * np.ptp(around_pct)
        return np.nan if flat else soc_pct, float(np.median(seen.level_pct[rows]))

    def soh_pct(self, seen: _Seen) -> float:
        before, (full_soc_pct, full_level_pct), end = (
            self._reading(seen, rows) for rows in seen.reading_rows()
        )
        changes = [
            (full_soc_pct - soc_pct, full_level_pct - level_pct)
            for soc_pct, level_pct in (before, end)
            if full_soc_pct - soc_pct >= _APART_PCT and full_level_pct - level_pct >= _APART_PCT
        ]
        if not changes:
            return np.nan
        apart_pct, moved_pct = max(changes, key=lambda change: change[1])
        return 100 * moved_pct / apart_pct


GAUGES: dict[str, type[CountedCharge] | type[GaugeRule]] = {
    "counted_charge": CountedCharge,
    "gauge_rule": GaugeRule,
}


def gauge_answers(training: Corpus, testing: Corpus, boards: Sequence[Board]) -> dict[str, Floats]:
    """For each baseline, an SOH for each row of `testing.charges(table, boards)`, or NaN.

    Where there are boards, the rows of the log as recorded are left out.
    """
    spans = [
        seen
        for index, member in enumerate(testing.members)
        for samples in islice(member.readings(boards, index), 1 if boards else 0, None)
        for seen, soh_pct in zip(_spans(member, samples), member.soh_pct, strict=True)
        if soh_pct >= testing.min_soh_pct
    ]
    lives, answers = _whole_cycles(training), {}
    for name, gauge in GAUGES.items():
        try:
            fitted = gauge.fit(lives)
        except UnsupportedError:
            answers[name] = np.full(len(spans), np.nan)
        else:
            answers[name] = np.array([fitted.soh_pct(seen) if seen else np.nan for seen in spans])
    return answers
