"""A campaign's per-cell methods attached to the gauge, on the simulated example cells."""

from dataclasses import replace

import numpy as np
import pytest

from tests import accuracy, campaign
from tests.accuracy import assert_accurate, figures_of
from tests.gauge.bench_battery import percent, rows_of
from tests.gauge.test_record import record_of, sections_of
from tinysoh import TinysohError, gauge, train
from tinysoh.core import Cell, to_samples
from tinysoh.core._native import ffi, lib
from tinysoh.core.battery import RECORD_BYTES, Battery, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.names import METHODS_FIGURES, SPREAD_FEATURES
from tinysoh.core.profile import POINT_PLACES, built_in
from tinysoh.core.spread import replay_spread, to_spread_samples
from tinysoh.device.host_flash import HostFlash
from tinysoh.logs import log as logs
from tinysoh.model.gauge_methods import for_gauge
from tinysoh.training.features.counting import counted_pct
from tinysoh.training.features.scenarios import first_cycles

TAG_METHODS = 6


def battery(with_methods=True, limits=None, **config):
    return Battery(campaign.model().table, limits, with_methods, **config)


def at_labels(aged, with_methods=True, **config):
    samples, cell_count = to_battery_samples(aged.log)
    rows = np.searchsorted(aged.log.time_s, aged.label_to_s) - 1
    return battery(with_methods, cell_count=cell_count, **config).feed(samples, rows)


def judged(answers, truth_pct):
    return figures_of(truth_pct, np.column_stack(percent(answers["soh_cpct"])))


def truth_of(aged):
    return 100 * aged.capacity_ah / aged.rated_ah


def figures(answers):
    return {name: answers[name].tolist() for name in METHODS_FIGURES}


@pytest.fixture(scope="module")
def shallow():
    return campaign.shallow_cell()


@pytest.fixture(scope="module")
def used(shallow):
    """A pack in mid life."""
    log = campaign.as_pack(logs.rows_of(shallow.log, shallow.log.cycle <= 20), (0, 0.004, -0.01))
    pack = battery(limits=Limits(), cell_count=3)
    pack.feed(to_battery_samples(log)[0])
    return pack, log


def test_they_show_the_fade_that_shallow_use_hides(shallow):
    found = judged(at_labels(shallow), truth_of(shallow))
    alone = judged(at_labels(shallow, False), truth_of(shallow))
    assert_accurate(found, accuracy.Limits(min(1, alone.error / 2), min(7, alone.half_width)))
    assert at_labels(shallow)[-1]["estimates_taken"]["value"] >= 30


def test_a_hundred_like_estimates_do_not_narrow_the_interval(shallow):
    """The same cycle over and over, read 1.5 % too high by the sensor."""
    start_s, end_s = shallow.label_to_s[[4, 5]]
    one = logs.rows_of(shallow.log, (shallow.log.time_s >= start_s) & (shallow.log.time_s < end_s))
    count, size = 100, len(one.time_s)
    log = logs.rows_of(one, np.tile(np.arange(size), count))
    time_s = log.time_s + np.repeat(np.arange(count), size) * (end_s - start_s)
    log = replace(log, time_s=time_s, current_a=1.015 * log.current_a)
    answers = battery().feed(to_battery_samples(log)[0], np.arange(size - 1, len(time_s), size))
    _, low, high = percent(answers["soh_cpct"])
    assert answers[-1]["estimates_taken"]["value"] >= count - 1
    assert high[-1] - low[-1] > 0.8 * (high[4] - low[4]) > 2


def test_the_gauge_rejects_what_it_knows_to_be_wrong(shallow):
    """It is told of a far smaller capacity before each charge ends."""
    samples, told = to_battery_samples(shallow.log)[0], battery()
    stops = np.searchsorted(shallow.log.time_s, shallow.label_to_s[:6])
    told.feed(rows_of(samples, slice(stops[-1] - 250)))
    told.set_capacity(4_000_000)
    before = told.answers()
    told.feed(rows_of(samples, slice(stops[-1] - 250, stops[-1] + 10)))
    after = told.answers()
    assert after["estimates_taken"] == before["estimates_taken"]
    assert after["estimates_rejected"]["value"] > before["estimates_rejected"]["value"]


def test_a_string_is_not_taken_for_its_mean_cell(shallow):
    """One cell of eight holds 15 % less, and so runs ahead on the resting curve."""
    log, resting_v = shallow.log, built_in("nmc").resting_v
    level_pct = counted_pct(log, shallow.rated_ah)
    full_pct = np.interp(shallow.label_to_s, log.time_s, level_pct)
    depth = (np.interp(log.time_s, shallow.label_to_s, full_pct) - level_pct).clip(0) / np.interp(
        log.time_s, shallow.label_to_s, truth_of(shallow)
    )
    weak_v, usual_v = (np.interp(depth / size, POINT_PLACES, resting_v) for size in (0.85, 1))
    pack = campaign.as_pack(log, [0] * 8)
    pack.pack.cells_v[:, 5] += weak_v - usual_v
    answers = at_labels(replace(shallow, log=pack))
    assert_accurate(judged(answers, 0.85 * truth_of(shallow)), accuracy.Limits(4, 12))
    assert answers[-1]["estimates_taken"]["value"] > 10


def test_a_higher_cut_off_than_the_campaigns_leaves_less(shallow):
    """Never cut off, it has its capacity stated at 0.5 C. The log's 1 C costs 0.13 V more."""
    deep = campaign.deep_cell()
    log, level_pct = deep.log, counted_pct(deep.log, deep.rated_ah)
    starts = np.searchsorted(log.time_s, deep.label_to_s)
    cuts = [start + np.argmax(log.voltage_v[start:] < 3.3 - 0.13) for start in starts]
    truth_pct = level_pct[starts] - level_pct[cuts]
    assert (truth_of(deep) - truth_pct).mean() > 8
    assert_accurate(
        judged(at_labels(shallow, empty_uv=3_300_000), truth_pct), accuracy.Limits(5, 12)
    )


def test_the_cycles_left_follow_the_gauge():
    aged = campaign.deep_cell()
    left = at_labels(aged)["cycles_left"]
    true = np.argmax(truth_of(aged) <= 80) - np.arange(len(left))
    known = (left["status"] == 0) & (true > 0)
    assert left["status"][0] == lib.TINYSOH_UNKNOWN and known.sum() >= 15
    answers = np.column_stack([left[part] for part in ("value", "low", "high")])
    assert_accurate(
        figures_of(true[known], answers[known]), accuracy.Limits(3, 7.5, wrong=0.1, covered=0.9)
    )
    sooner = at_labels(aged, end_of_life_cpct=8800)["cycles_left"]
    assert 0 < sooner["value"][12] < left["value"][12] - 5


def test_the_spread_is_that_of_the_last_cycle(used):
    pack, log = used
    last = replay_spread(to_spread_samples(log), 5.0)[-2]["features"]
    found = [pack.answers()[f"spread_{name.removeprefix('spread_')}"] for name in SPREAD_FEATURES]
    known = [one["value"] if one["status"] == 0 else -(2**31) for one in found]
    assert known == last.tolist() and known[0] == 14000


def test_what_they_learned_survives_a_record_and_the_flash(used):
    pack, _ = used
    expected, record = figures(pack.answers()), pack.save()
    assert expected["cycles_left"][0] == 0 and RECORD_BYTES - 64 < len(record) <= RECORD_BYTES
    restored = battery(limits=Limits(), cell_count=3)
    assert restored.restore(record) == lib.TINYSOH_OK
    assert figures(restored.answers()) == expected and restored.save() == record

    flash = HostFlash()
    kept = battery(cell_count=3, flash=flash.part)
    kept.restore(record)
    assert lib.tinysoh_battery_keep(kept.pointer, 1, lib.TINYSOH_KEEP_NOW) == lib.TINYSOH_OK
    loaded = battery(cell_count=3, flash=flash.part)
    assert sections_of(loaded.save())[TAG_METHODS] == sections_of(record)[TAG_METHODS]


def test_a_battery_without_them_passes_over_their_section(used):
    pack, _ = used
    plain = battery(False, cell_count=3)
    assert plain.restore(pack.save()) == lib.TINYSOH_OK
    assert plain.answers()["soh_cpct"] == pack.answers()["soh_cpct"]
    assert TAG_METHODS not in sections_of(plain.save())
    found = ffi.new("tinysoh_battery_value *")
    assert lib.tinysoh_battery_get_methods(plain.pointer, 0, found) == lib.TINYSOH_NOT_ATTACHED


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda content: content + b"later", lib.TINYSOH_OK),
        (lambda content: content[:-1], lib.TINYSOH_NO_RECORD),
        (lambda content: content[:8] + b"\xff" * 4 + content[12:], lib.TINYSOH_NO_RECORD),
        (lambda content: content[:70] + b"\xff" * 4 + content[74:], lib.TINYSOH_NO_RECORD),
    ],
    ids=["longer", "cut short", "impossible history", "impossible lead"],
)
def test_their_section_is_checked(used, change, status):
    sections = sections_of(used[0].save())
    sections[TAG_METHODS] = change(sections[TAG_METHODS])
    fresh = battery(cell_count=3)
    before = fresh.save()
    assert fresh.restore(record_of(sections)) == status
    assert (fresh.save() == before) == (status != lib.TINYSOH_OK)


def test_a_cells_record_hands_on_its_history():
    log = campaign.deep_cell().log
    cell = Cell(campaign.model().table)
    cell.replay(to_samples(logs.rows_of(log, log.cycle <= 15)))
    record = ffi.new("uint8_t[]", lib.TINYSOH_RECORD_BYTES)
    lib.tinysoh_save(cell.pointer, record)
    heir = battery()
    assert heir.restore(bytes(record)) == lib.TINYSOH_OK
    assert heir.answers()["cycles_left"]["value"] == pytest.approx(cell.life()[1], abs=4)
    assert cell.life()[1] > 8


def test_a_counter_and_a_tick_that_stops_give_the_same_estimates(shallow):
    log = logs.rows_of(shallow.log, shallow.log.cycle <= 4)
    samples, steady, counted, woken = to_battery_samples(log)[0], battery(), battery(), battery()
    steady.feed(samples)
    steps_ms = np.diff(samples.time_ms, prepend=0)
    says = np.full(len(steps_ms), lib.TINYSOH_SAYS_COUNTED)
    charge_nc = samples.current_ua * steps_ms
    counted.feed(replace(samples, current_ua=0 * says, charge_nc=charge_nc, says=says))
    for row, step_ms in enumerate(steps_ms):
        woken.resume(round(step_ms / 1000))
        woken.feed(replace(rows_of(samples, [row]), time_ms=np.zeros(1)))
    for other in counted, woken:
        assert other.answers()["estimates_taken"] == steady.answers()["estimates_taken"]
    assert steady.answers()["estimates_taken"]["value"] >= 3


def test_a_days_model_is_not_listened_to(example, shallow):
    day = train(replace(example, cells=(first_cycles(example.cells[1], 2),)))
    model, samples = for_gauge(day, campaign.SHEET), to_battery_samples(shallow.log)[0]
    assert gauge(model, shallow.log)[-1].estimates_taken is None
    profile = ffi.new("tinysoh_profile *", (built_in("nmc").words(),))
    with_span = Battery(day.table, with_methods=True, profile=profile)
    with_span.feed(samples)
    assert with_span.answers()["estimates_taken"]["value"] == 0


def test_a_config_that_they_cannot_serve_is_refused():
    with pytest.raises(TinysohError, match="not_trained"):
        Battery(built_in("nmc"), with_methods=True, rated_uah=5_000_000)
    with pytest.raises(TinysohError, match="bad_argument"):
        battery(end_of_life_cpct=80)


def test_gauge_keeps_them_under_another_rating_and_ends(shallow):
    """Four such cells in parallel."""
    single = gauge(campaign.model(), shallow.log)[-1]
    log = replace(shallow.log, current_a=4 * shallow.log.current_a)
    four = gauge(campaign.model(), log, rated_ah=20, empty_v=2.51)[-1]
    assert four.estimates_taken == single.estimates_taken > 30
    assert four.soh_pct == pytest.approx(single.soh_pct, abs=0.3)
    assert four.cycles_left == single.cycles_left is not None
