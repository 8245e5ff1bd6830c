"""How the training cells' charges began, for the core's checks in shared/src/check_start.c."""

from collections.abc import Sequence

import numpy as np

from tinysoh.core._native import lib
from tinysoh.core.table import laid_out, word
from tinysoh.core.units import CHARGE_PER_PCT, CPCT_PER_PCT, THROUGHPUT_PER_CYCLE
from tinysoh.logs.log import Floats
from tinysoh.training.features.charge_regime import ChargeRegime
from tinysoh.training.features.corpus import Charges, Corpus, Member
from tinysoh.training.fitting.knots import KnotCurve, robust_sigma

Fields = dict[int, int | Sequence[int]]

_UNIT_V = 2**lib.START_VOLTAGE_SHIFT / 1e6
_RISE_S = lib.START_RISE_MS / 1000
_FEWEST_CHARGES = 12
_LEAST_RISE_SHARE = 0.03
_UNSEEN_RISE_SHARE = 0.15
_LEAST_UNIT_V = 0.01
_LEAST_EMPTY_SIGMA_V = 0.01
_LEAST_RANGE_V = 0.2
_SAME_CHARGE_PCT = 4.0
_LEAST_LOAD_C = 0.125
_REST_C = 0.01
_STEADY = 0.9


def _words(values: Floats) -> list[int]:
    return [word(value) for value in np.clip(values, 0, 0xFFFF)]


def _enough(charges: Charges) -> bool:
    return len(charges) >= _FEWEST_CHARGES and len(set(charges.cell)) >= 2


def _load_drops_v(member: Member) -> list[float]:
    """For each discharge that began steadily from rest, its first fall in voltage, for 1 C."""
    log, rated_ah, drops = member.aged.log, member.aged.rated_ah, []
    rate_c = np.nan_to_num(log.current_a) / rated_ah
    resting = np.abs(rate_c) < _REST_C
    for rest in np.flatnonzero(resting[1:-1] & resting[:-2] & (rate_c[2:] < -_LEAST_LOAD_C)) + 1:
        rows = slice(rest + 1, np.searchsorted(log.time_s, log.time_s[rest] + _RISE_S) + 1)
        time_s, load_c = log.time_s[rows] - log.time_s[rest], -rate_c[rows]
        if _RISE_S <= time_s[-1] <= 2 * _RISE_S and load_c.min() > _STEADY * load_c.max():
            # Two rows of rest, since the last may be a glitch.
            rested_v = log.voltage_v[rest - 1 : rest + 1].max()
            loaded_v = np.interp(_RISE_S, time_s, log.voltage_v[rows])
            drops.append(float((rested_v - loaded_v) / load_c.mean()))
    return drops


def _rise_fields(corpus: Corpus, regime: ChargeRegime, charges: Charges) -> Fields:
    """A laboratory's charges all begin near empty. Higher up, its discharges' starts stand in."""
    charges = charges[charges.events["rise"] != 0]
    if not _enough(charges):
        return {}
    rested_v, rise_v = charges.events["rested"] * _UNIT_V, charges.events["rise"] * _UNIT_V
    lowest_v = float(np.percentile(rested_v, 0.5))
    knots = np.linspace(lowest_v, max(regime.cc_to_v, lowest_v + _LEAST_RANGE_V), lib.CHECK_KNOTS)
    curve = KnotCurve.fit(knots, rested_v, rise_v, charges.cell)
    near = np.abs(rested_v - knots[:, None]) < knots[1] - knots[0]
    seen = np.array([_enough(charges[rows]) for rows in near])
    if not seen.any():
        return {}
    drops = [drop for member in corpus.members for drop in _load_drops_v(member) if drop > 0]
    nearest = np.interp(knots, knots[seen], curve.values[seen])
    above = knots > knots[seen].max()
    rises = np.where(above, np.median(drops), nearest) if drops else nearest
    sigmas = rises * _UNSEEN_RISE_SHARE * np.where(above & bool(drops), 1, 2)
    sigmas[seen] = [robust_sigma(curve.held_out_errors[rows]) for rows in near[seen]]
    sigmas = np.maximum(sigmas, _LEAST_RISE_SHARE * np.abs(rises) + _UNIT_V)
    unit_v = max(robust_sigma(curve.held_out_errors), _LEAST_UNIT_V)
    return {
        lib.CHECK_RISE_UNIT: word(min(unit_v / _UNIT_V, 0xFFFF)),
        lib.CHECK_RESTED_RANGE: _words(knots[[0, -1]] / _UNIT_V),
        lib.CHECK_RISES: _words(rises / _UNIT_V),
        lib.CHECK_RISE_SIGMAS: _words(sigmas / _UNIT_V),
    }


def _empty_fields(charges: Charges) -> Fields:
    """From the charges that put in about as much as their label says."""
    put_in_pct = charges.events["put_in"] / CHARGE_PER_PCT
    began_empty = np.abs(put_in_pct - charges.soh_pct) < _SAME_CHARGE_PCT
    charges = charges[began_empty & (charges.events["rested"] != 0)]
    if not _enough(charges):
        return {}
    # Somewhat further down than any label, so that a count just under the last is still judged.
    lowest_pct = max(charges.soh_pct.min() - _SAME_CHARGE_PCT, 0)
    knots = np.linspace(lowest_pct, charges.soh_pct.max(), lib.CHECK_KNOTS)
    curve = KnotCurve.fit(knots, charges.soh_pct, charges.events["rested"] * _UNIT_V, charges.cell)
    sigma_v = max(robust_sigma(curve.held_out_errors), _LEAST_EMPTY_SIGMA_V)
    return {
        lib.CHECK_SOH_RANGE: _words(knots[[0, -1]] * CPCT_PER_PCT),
        lib.CHECK_EMPTY_VOLTAGES: _words(curve.values / _UNIT_V),
        lib.CHECK_EMPTY_SIGMA: word(sigma_v / _UNIT_V),
    }


def _usual_charge(charges: Charges) -> float:
    """In full cycles, from one charge to the next."""
    lives = [life for life in charges.lives() if len(life) and np.ptp(life.number) > 0]
    cycles = sum(np.ptp(life.events["full_cycles_x100"]) / 100 for life in lives)
    return float(cycles / sum(np.ptp(life.number) for life in lives)) if lives else 1.0


def fit_checks(corpus: Corpus, regime: ChargeRegime, table: bytes) -> list[int]:
    """`table` needs a tracker, of any tuning. Labels below the trained range count here: they show
    what a dead cell looks like."""
    every = corpus.whole_lives().charges(table)
    trained = every[every.soh_pct >= corpus.min_soh_pct]
    usual = np.clip(_usual_charge(trained) * THROUGHPUT_PER_CYCLE, 1, 0xFFFF)
    fields = _rise_fields(corpus, regime, trained) | _empty_fields(every)
    return laid_out(lib.CHECK_WORDS, {lib.CHECK_USUAL_CHARGE: word(usual), **fields})
