import struct
import warnings
import zlib
from dataclasses import replace

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of
from tests.spread_logs import RATED_AH, cycle, pack_log, write_packs
from tinysoh.core import NO_VALUE, STATUSES
from tinysoh.core._native import ffi, lib
from tinysoh.core.spread import estimate_spread, replay_spread, to_spread_samples
from tinysoh.errors import TinysohError
from tinysoh.logs import read_log
from tinysoh.research.fitted import Fitted
from tinysoh.research.job import Job
from tinysoh.research.training import train_on_cycles

WHOLE = [200_000, 70_000, 300_000, 140_000, 159 * 60]


def features(samples):
    rows = replay_spread(samples, RATED_AH)["features"].tolist()
    return [[None if value == NO_VALUE else value for value in row] for row in rows]


def samples_of(steps, **options):
    return to_spread_samples(pack_log(steps, **options))


def oracle(log):
    """In floating point, with the whole log in view; for clean cycles only."""
    spread_uv, sign = np.ptp(log.pack.cells_v, axis=1) * 1e6, np.sign(log.current_a)
    starts = np.flatnonzero((sign == 1) & (np.r_[0, sign[:-1]] != 1))
    charged, emptied = (np.flatnonzero((sign == s) & (np.r_[sign[1:], 0] != s)) for s in (1, -1))

    def rested(end):
        at = np.searchsorted(log.time_s, log.time_s[end] + 1800)
        return spread_uv[at] if at < len(sign) and not sign[end + 1 : at + 1].any() else np.nan

    return [
        [spread_uv[c], rested(c), spread_uv[d], rested(d), log.time_s[d] - log.time_s[start]]
        for start, c, d in zip(starts, charged, emptied, strict=True)
    ]


@pytest.mark.parametrize("extremes", [False, True])
@pytest.mark.parametrize("period_s", [1, 7, 120])
def test_features_equal_the_oracle_across_a_tick_wrap(extremes, period_s):
    rng = np.random.default_rng(period_s)
    steps = [step for _ in range(12) for step in cycle(rng.random(), rng.integers(10, 60))]
    log = pack_log(steps, period_s, extremes, start_s=4_294_967 - 20_000)
    expected = np.array(oracle(log))
    assert 0 < np.isnan(expected).sum() < 24
    np.testing.assert_allclose(np.array(features(to_spread_samples(log)), float), expected, atol=1)


def test_a_rest_under_30_minutes_is_missing():
    assert features(samples_of(cycle(0, 30)))[0][1::2] == [60_000, 120_000]
    assert features(samples_of(cycle(0, 29)))[0][1::2] == [None, None]


def test_braking_is_no_charge():
    drive = [(3, -1, 20, 20), (2, 0.5, 40, 40)] * 6
    (found,) = features(samples_of([*cycle()[:2], *drive, *cycle()[2:]]))
    assert found == [*WHOLE[:4], 189 * 60]
    assert features(samples_of(drive)) == []


def test_a_pause_or_passing_load_is_part_of_the_charge():
    steps = [(20, 1, 5, 9), (10, 0, 5, 5), (1, -1, 5, 5), *cycle()]
    assert features(samples_of(steps)) == [[*WHOLE[:4], 190 * 60]]


def test_a_charge_after_a_long_rest_is_another_cycle():
    assert features(samples_of([*cycle()[:2], *cycle()])) == [[*WHOLE[:2], *[None] * 3], WHOLE]


def test_a_gap_spoils_the_rest_and_the_period():
    samples = samples_of(cycle())
    expected = [[200_000, None, 300_000, 140_000, None]]
    assert features(np.delete(samples, slice(70, 75))) == expected
    samples["current_ua"][70:75] = NO_VALUE
    assert features(samples) == expected


def test_a_period_beyond_the_tick_is_missing():
    steps = [(60, 1, 10, 200), (26 * 1440, 0, 50, 50), (60, -1, 10, 300)]
    assert features(samples_of(steps, period_s=120)) == [[200_000, 50_000, 300_000, None, None]]


@pytest.mark.parametrize(("highest", "lowest"), [(3e6, 0), (3e6, 3.1e6), (65.535e6, 3e6)])
def test_a_recent_reading_stands_in_for_none(highest, lowest):
    def without(rows):
        samples = samples_of(cycle())
        samples["highest_uv"][rows], samples["lowest_uv"][rows] = highest, lowest
        return features(samples)[0][:2]

    assert without([59, 89]) == [196_833, 69_000]
    assert without([58, 59, 89, 90, 91, 92]) == [None, None]


def test_one_silent_cell_is_no_reading():
    log = pack_log(cycle())
    log.pack.cells_v[50:60, 0] = np.nan
    assert features(to_spread_samples(log)) == [[None, *WHOLE[1:]]]


def test_bad_arguments_are_refused():
    for rated_uah in 999, 2_000_000_001:
        status = lib.tinysoh_spread_init(ffi.new("tinysoh_spread *"), rated_uah)
        assert STATUSES[status] == "bad_argument"
    with pytest.raises(TinysohError, match="needs a pack's log"):
        to_spread_samples(replace(pack_log(cycle()), pack=None))


@pytest.mark.parametrize(
    ("learner", "limits"),
    [("linear", Limits(0.15, 0.5, covered=0.9)), ("forest", Limits(0.8, 4.8, covered=0.9))],
)
def test_the_core_follows_the_floating_point_model(tmp_path, learner, limits):
    job = Job(write_packs(tmp_path), "pack-spread", learner, ["*"])
    model, _ = train_on_cycles(job)
    cycles = job.open().features([])
    cycles = cycles[cycles.cell == "a"]
    events = replay_spread(to_spread_samples(read_log(tmp_path / "a.csv")), RATED_AH)
    status, _, soh, low, high = np.array(estimate_spread(model.table, events)).T
    assert not status.any()
    expected = Fitted(**model.about["cycles"]["fitted"]).predict(cycles)
    assert np.abs(soh / 100 - expected).max() < (0.02 if learner == "linear" else 0.3)
    found = figures_of(cycles.truth, np.column_stack([soh, low, high]) / 100)
    assert_accurate(found, limits)

    events["features"][0, 1], events["features"][1, 0] = NO_VALUE, 2_000_000
    statuses = [STATUSES[row[0]] for row in estimate_spread(model.table, events[:2])]
    assert statuses == ["not_covered", "unfamiliar"]

    def with_word(index, value):
        table = bytearray(model.table)
        struct.pack_into("<H", table, 2 * index, value)
        struct.pack_into("<I", table, 8, zlib.crc32(table[12:]))
        return STATUSES[estimate_spread(bytes(table), events[2:3])[0][0]]

    assert with_word(23, 0) == "not_trained"
    assert with_word(26, 200) == "bad_table"
    assert with_word(33, 99) == "not_covered"


@pytest.mark.parametrize(
    ("name", "rated_ah", "charges", "known", "widest_mv"),
    [("car1", 150, 37, 37, 32), ("bus9", 645, 17, 8, 256)],
)
def test_each_charges_end_in_field_data(real_data, name, rated_ah, charges, known, widest_mv):
    with warnings.catch_warnings(action="ignore"):
        log = read_log(real_data / "ev-field" / f"{name}.csv.gz")
    events = replay_spread(to_spread_samples(log), rated_ah)
    found_uv = events["features"][:, 0]
    assert (len(events), (found_uv > 0).sum(), found_uv.max()) == (charges, known, widest_mv * 1000)
    spread_uv = (log.pack.highest_v - log.pack.lowest_v) * 1e6
    for end, value in zip(events["charge_end_sample"], found_uv, strict=True):
        assert log.current_a[end] > 0
        recent = spread_uv[(log.time_s >= log.time_s[end] - 60) & (log.time_s <= log.time_s[end])]
        recent = recent[recent >= 0]
        assert value == (round(recent[-1]) if len(recent) else NO_VALUE)
