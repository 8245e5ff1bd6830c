"""What one log shows. The cells are simulated, on curves that no profile was derived from."""

from dataclasses import replace

import numpy as np
import pytest

from tests import home_battery
from tests.bench_cycles import (
    HIGH_VOLTAGE,
    LFP,
    LTO,
    NMC,
    RATED_AH,
    SODIUM,
    Bench,
    partial_cycle,
    whole_cycle,
)
from tinysoh import TinysohError
from tinysoh.core.battery import Battery
from tinysoh.core.profile import built_in
from tinysoh.logs.log import rows_of
from tinysoh.profiles import Datasheet
from tinysoh.profiles.cautions import cautions
from tinysoh.profiles.from_log import learn_from_log
from tools.products.simulated.ebike import ebike
from tools.products.simulated.simulation import simulate

RIDE_C = (0.3,) * 9 + (1.2,) * 4 + (-0.3,) * 2 + (0.0,) * 3


def learned(bench, capacity_ah=None, rated_ah=RATED_AH, **stated):
    """The findings, and their warnings as one text."""
    log = bench.log() if isinstance(bench, Bench) else bench
    found = learn_from_log(log, Datasheet(rated_ah=rated_ah, **stated), capacity_ah)
    return found, " ".join(cautions(found, capacity_ah))


def first_soh_pct(profile):
    """The value, and the interval's ends, before the gauge has had a sample."""
    answer = Battery(profile, rated_uah=round(1e6 * RATED_AH)).answers()["soh_cpct"]
    return [answer[part] / 100 for part in ("value", "low", "high")]


WHOLE = {
    "a day's test": lambda: whole_cycle(NMC),
    "a top-up and a discharge": lambda: Bench(NMC, 0.9).charge(4.2).rest().discharge(2.8),
    "a discharge alone": lambda: Bench(NMC, 1).discharge(2.8, rates_c=(0.1,)),
    "a discharge and then a charge": lambda: Bench(NMC, 0.2).discharge(2.8).rest().charge(4.2),
    "a last row at switch-off": lambda: Bench(NMC, 0.2).discharge(2.8).charge(4.2).row(0.008),
    "a last discharge that stops early": lambda: (
        Bench(NMC, 0.2).discharge(2.8).rest().charge(4.2).rest().discharge(3.35).rest()
    ),
    "a ride to the cut-off": lambda: (
        Bench(NMC, 0.8).charge(4.2).rest().discharge(2.8, rates_c=RIDE_C).rest()
    ),
}


@pytest.mark.parametrize("test", WHOLE)
def test_a_log_from_end_to_end_gives_the_capacity(test):
    found, warned = learned(WHOLE[test]())
    assert found.capacity.value == pytest.approx(0.99, abs=0.015)
    assert found.capacity.is_sure
    assert found.chemistry in ("nmc", "nca", "li-ion")
    assert found.ends.full_v == pytest.approx(4.2, abs=0.005)
    assert found.ends.taper_c == pytest.approx(0.05, abs=0.01)
    assert found.ends.empty_v == pytest.approx(2.8, abs=0.1)
    assert found.soc_pct == (0, 100)
    assert warned == ""


@pytest.mark.parametrize(
    ("cell", "full_v", "empty_v", "chemistry"),
    [
        (LFP, 3.6, 2.6, "lfp"),
        (SODIUM, 4.0, 1.6, "sodium-ion"),
        (LTO, 2.7, 1.6, "lto"),
        (HIGH_VOLTAGE, 4.9, 3.6, "other"),
    ],
)
def test_any_chemistry_is_recognised_and_its_curve_learned(cell, full_v, empty_v, chemistry):
    bench = whole_cycle(cell, full_v, empty_v)
    found, warned = learned(bench)
    assert found.chemistry == chemistry
    assert found.capacity.value == pytest.approx(bench.depth_since_full(), abs=0.005)
    assert ("no known chemistry" in warned) == (chemistry == "other")
    true_v = np.interp(0.5, np.linspace(0, 1, len(cell.resting_v)), cell.resting_v)
    assert found.profile.resting_v[15] == pytest.approx(true_v, abs=0.035)


def test_a_charger_without_a_taper_stops_at_its_whole_current():
    found, _ = learned(whole_cycle(LFP, 3.65, 2.6, rate_c=0.1, taper_c=0.1))
    assert (found.ends.full_v, found.ends.taper_c) == pytest.approx((3.65, 0.1), abs=0.01)
    assert found.capacity.value == pytest.approx(0.99, abs=0.015)
    assert found.capacity.basis == "discharge"


def test_a_log_that_ends_during_the_taper_does_not_set_full():
    found, _ = learned(Bench(NMC, 0.2).discharge(2.8).rest().charge(4.2, 1.0, taper_c=0.6))
    assert not {"full_v", "taper_a"} & found.ends.logged
    assert abs(found.capacity.value - 0.99) < found.capacity.half_width


@pytest.mark.parametrize("to_soc", [0.6, 0.45, 0.3, 0.15])
@pytest.mark.parametrize("soh", [1.0, 0.85])
def test_a_partial_cycle_is_not_taken_for_a_whole_one(to_soc, soh):
    found, warned = learned(partial_cycle(NMC.worn_to(soh), to_soc))
    assert abs(found.capacity.value - soh) < found.capacity.half_width < 0.4 * to_soc + 0.07
    assert not found.capacity.is_sure
    assert found.soc_pct == pytest.approx((100 * to_soc, 100), abs=10)
    assert "never empty" in warned
    assert "--empty-v" in warned


def test_the_gauge_keeps_its_doubt_where_the_log_shows_nothing():
    whole, partial = (learned(bench)[0].profile for bench in (whole_cycle(NMC), partial_cycle()))
    as_new = (replace(one, wear_doubt=0) for one in (whole, partial, built_in("nmc")))
    widths = [np.ptp(first_soh_pct(profile)) for profile in as_new]
    assert widths[0] < 0.9 * min(widths[1:])
    assert abs(partial.difference[-1]) > 3 * abs(partial.difference[3])


def test_a_worn_cells_profile_still_allows_a_new_battery():
    soh_pct, low_pct, high_pct = first_soh_pct(learned(whole_cycle(NMC.worn_to(0.8)))[0].profile)
    assert low_pct < 75 < soh_pct + 5 < 99 < high_pct


def test_a_cut_off_above_the_knee_is_taken_when_repeated_or_stated():
    twice, warned = learned(whole_cycle(NMC, empty_v=3.35))
    assert twice.ends.empty_v == pytest.approx(3.35, abs=0.005)
    assert "above the knee" in warned
    bench = Bench(NMC, 0.9).charge(4.2).rest().discharge(3.35)
    once, stated = learned(bench)[0], learned(bench, empty_v=3.35)[0]
    assert stated.capacity.value == pytest.approx(twice.capacity.value, abs=0.005)
    assert stated.capacity.value < 0.9 < once.capacity.value


def test_a_charger_set_low_is_taken_as_full_with_a_warning():
    found, warned = learned(whole_cycle(NMC, full_v=4.02))
    assert found.ends.full_v == pytest.approx(4.02)
    assert "taken as full" in warned


def test_ends_stated_inside_the_log_count_only_between_them():
    own, _ = learned(whole_cycle(NMC, 4.05, 3.35))
    found, warned = learned(whole_cycle(NMC), full_v=4.05, empty_v=3.35)
    assert found.capacity.value == pytest.approx(own.capacity.value, abs=0.02)
    assert "--full-v is 4.05, but the log goes on to 4.20 V" in warned
    assert "--empty-v is 3.35, but the log goes on to" in warned


def test_a_given_capacity_yields_only_to_a_measured_one():
    worn, warned = learned(whole_cycle(NMC.worn_to(0.8)), capacity_ah=3.0)
    assert worn.capacity_ah == pytest.approx(2.38, abs=0.03)
    assert "--capacity-ah is 3, but the log shows 2.3" in warned
    partial, warned = learned(partial_cycle(), capacity_ah=2.95, empty_v=2.8)
    assert (partial.capacity_ah, partial.capacity.is_sure, warned) == (2.95, True, "")
    assert "the log shows about" in learned(partial_cycle(to_soc=0.15), capacity_ah=2.0)[1]


def test_a_log_that_contradicts_itself_is_counted_by_its_discharge():
    log = Bench(NMC, 1).discharge(2.8).rest().charge(4.2).log()
    found, warned = learned(
        replace(log, current_a=log.current_a * (1 - 0.12 * (log.current_a > 0)))
    )
    assert found.capacity.value == pytest.approx(0.99, abs=0.015)
    assert found.profile.start.volts_per_c == pytest.approx(NMC.volts_per_c, abs=0.03)
    assert "but the charge from" in warned


def test_a_discharge_with_a_gap_under_load_is_not_counted():
    log = Bench(NMC, 0.9).charge(4.2).rest().discharge(2.8).log()
    rows = len(log.time_s)
    found, _ = learned(rows_of(log, np.r_[: rows - 250, rows - 130 : rows]))
    assert found.counts == ()
    assert abs(found.capacity.value - 0.99) < found.capacity.half_width


def test_a_cut_off_that_a_heavy_load_brings_early_is_a_warning():
    bench = Bench(replace(NMC, volts_per_c=0.3), 1).rest().discharge(3.0, rates_c=(2.0,)).rest()
    assert "the capacity is that under this load" in learned(bench, empty_v=3.0)[1]


@pytest.mark.parametrize(
    ("simulated", "family", "most_half_width"),
    [(home_battery.case, {"lfp"}, 0.16), (lambda: simulate(ebike(1, 12)), {"nmc", "nca"}, 0.15)],
)
def test_a_packs_own_log_trains(simulated, family, most_half_width):
    case = simulated()
    found, _ = learned(case.log, rated_ah=case.datasheet.rated_ah)
    assert found.chemistry in family
    assert found.ends.full_v == pytest.approx(case.datasheet.full_v, abs=0.015)
    error = abs(found.capacity.value - case.truth.soh_pct.mean() / 100)
    assert error < found.capacity.half_width < most_half_width


def reversed_log():
    log = whole_cycle(NMC).log()
    return replace(log, current_a=-log.current_a)


@pytest.mark.parametrize(
    ("make", "flags", "message"),
    [
        (lambda: Bench(NMC, 0.5).rest(), {}, "no charge or discharge of 1% of 3 Ah"),
        (lambda: whole_cycle(NMC), {"rated_ah": 1.0}, r"delivers 2.9\d* Ah, but --rated-ah is 1"),
        (lambda: whole_cycle(NMC), {"rated_ah": 9.0}, "but --rated-ah is 9"),
        (lambda: whole_cycle(NMC), {"capacity_ah": 3000}, "must be 50% to 150% of --rated-ah"),
        (lambda: whole_cycle(NMC), {"chemistry": "lfp"}, "is lfp, but .* is that of li-ion"),
        (lambda: whole_cycle(LFP, 3.6, 2.6), {"chemistry": "nca"}, "is nca, but .* that of lfp"),
        (lambda: whole_cycle(NMC), {"full_v": 3.0, "empty_v": 3.5}, "empty must be below full"),
        (lambda: Bench(LTO, 0.6).discharge(to_soc=0.4), {}, "record a whole cycle"),
        (lambda: Bench(LFP, 0.5).discharge(to_soc=0.485), {}, "give --chemistry"),
        (reversed_log, {}, "--current-sign"),
    ],
)
def test_a_refusal_says_why(make, flags, message):
    with pytest.raises(TinysohError, match=message):
        learned(make(), **flags)
