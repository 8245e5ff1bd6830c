"""What must not matter to an estimate. The logs are simulated, and every choice is seeded."""

from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import charges_in, with_noise
from tinysoh.core import METHODS, SAMPLE, Cell, to_samples
from tinysoh.core.record import restore_record, save_record
from tinysoh.logs.log import rows_of

TRACKED = METHODS.index("tracked")
HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS


@pytest.fixture(scope="module")
def table(example_model):
    return example_model.table


@pytest.fixture(scope="module", params=[0, 1, 2])
def log(request, example):
    return with_noise(example.cells[request.param].log, 0.3, seed=request.param)


def by_charge(table, samples):
    """The samples, cut after each one that ends a charge."""
    return np.split(samples, charges_in(Cell(table).feed(samples))["sample"] + 1)


def shifted(samples, shift_ms):
    moved = samples.copy()
    moved["time_ms"] += np.uint32(shift_ms % 2**32)
    return moved


def assert_close(found, expected, limit_cpct):
    np.testing.assert_array_equal(found["status"], expected["status"])
    assert (expected["status"] == 0).mean() > 0.9
    worst_cpct = np.abs(found["soh_cpct"] - expected["soh_cpct"]).max(axis=0)
    assert (worst_cpct <= limit_cpct).all(), worst_cpct


def test_the_ticks_origin_and_wrap_change_nothing(table, log):
    rng = np.random.default_rng(0)
    pieces = by_charge(table, to_samples(log))
    # Weeks of silence, so that idle time counts too.
    silences_ms = np.cumsum(rng.integers(0, 40 * DAY_MS, len(pieces))).tolist()
    samples = np.concatenate(list(map(shifted, pieces, silences_ms)), dtype=SAMPLE)

    def outcome(shift_ms):
        cell = Cell(table)
        events = cell.replay(shifted(samples, shift_ms))
        events["time_ms"] -= np.uint32(shift_ms)
        return events, save_record(cell)

    expected, record = outcome(0)
    assert len(expected) >= len(pieces) - 1 > 10
    for wrap_ms in rng.choice(samples["time_ms"], 20).tolist():
        found, found_record = outcome(2**32 - wrap_ms - int(rng.integers(0, 2)))
        np.testing.assert_array_equal(found, expected)
        assert found_record == record


@pytest.mark.parametrize("rated_ah", [0.001, 0.013, 0.28, 33.554, 33.555, 280, 1000])
def test_scaling_current_with_capacity_changes_almost_nothing(table, example, log, rated_ah):
    def replay(rate_c, rated_ah):
        scaled = replace(log, current_a=rate_c * rated_ah)
        return Cell(table, round(rated_ah * 1e6)).replay(to_samples(scaled))

    rate_c = log.current_a / example.cells[0].rated_ah
    # At 1 mAh a sample's whole microamps are steps of 0.001 C. On that grid only the core differs.
    gridded_c = rate_c.round(3)
    assert_close(replay(gridded_c, rated_ah), replay(gridded_c, 5), [5, 15, 5, 5, 30])
    assert_close(replay(rate_c, rated_ah), replay(rate_c, 5), [5, 150, 20, 20, 30])


@pytest.mark.parametrize("first", [0, 1])
def test_halving_the_sample_rate_changes_almost_nothing(table, log, first):
    span_cpct = 33 if (log.name, first) == ("sim2", 1) else 30  # one estimate moves by 31
    found = charges_in(Cell(table).replay(to_samples(rows_of(log, slice(first, None, 2)))))
    expected = charges_in(Cell(table).replay(to_samples(log)))
    assert_close(found, expected, [15, 100, 30, 30, span_cpct])


def test_a_reboot_between_any_two_charges_changes_nothing(table, log):
    """Both cells miss the same ten minutes, but only one loses its RAM."""
    steady, rebooted = Cell(table, with_span=False), Cell(table, with_span=False)
    for number, piece in enumerate(by_charge(table, to_samples(log))):
        samples = shifted(piece, number * HOUR_MS // 6)
        for cell in (steady, rebooted):
            cell.resume(int(samples["time_ms"][0]), 600)
        expected, found = steady.replay(samples), rebooted.replay(samples)
        found["sample"] = expected["sample"]  # the host's count, not the core's
        np.testing.assert_array_equal(charges_in(found), charges_in(expected))
        # Until its next charge, a rebooted cell has only the tracked SOH to tell.
        for field in ("status", "soh_cpct", "low_cpct", "high_cpct"):
            np.testing.assert_array_equal(found[field][:, TRACKED], expected[field][:, TRACKED])
        record = save_record(rebooted)
        assert record == save_record(steady)
        rebooted = Cell(table, with_span=False)
        restore_record(rebooted, record)
    assert steady.usage()[2] > 10


def test_a_reboot_loses_the_span_and_changes_little(table, log):
    steady, rebooted = Cell(table), Cell(table)
    for number, piece in enumerate(by_charge(table, to_samples(log))[:-1]):
        samples = shifted(piece, number * HOUR_MS // 6)
        found, expected = (charges_in(cell.replay(samples)) for cell in (rebooted, steady))
        assert_close(found, expected, [0, 0, 0, 30, 50])
        record, rebooted = save_record(rebooted), Cell(table)
        restore_record(rebooted, record)
    assert rebooted.usage() == steady.usage()


def test_twenty_years_of_cycling_overflow_no_counter(table, example):
    rated_ah = 1000
    aged = example.cells[0]
    log = rows_of(aged.log, aged.log.cycle == 2)
    log = replace(log, current_a=log.current_a * rated_ah / aged.rated_ah)
    cycle = to_samples(log)
    period_ms = int(cycle["time_ms"][-1] - cycle["time_ms"][0]) + 30_000
    batch = np.concatenate([shifted(cycle, n * period_ms) for n in range(100)], dtype=SAMPLE)
    batches = 7305 * DAY_MS // (100 * period_ms) + 1

    cell = Cell(table, round(rated_ah * 1e6))
    first = charges_in(cell.feed(batch))
    usage = cell.usage()
    for number in range(1, batches):
        events = charges_in(cell.feed(shifted(batch, number * 100 * period_ms)))
        assert_close(events[-50:], first[-50:], 20)
    assert usage[2] == 100
    assert cell.usage() == pytest.approx([count * batches for count in usage], rel=1e-3)
    restore_record(Cell(table, round(rated_ah * 1e6)), save_record(cell))


@pytest.mark.parametrize("rate_c", [0, 0.05, 2, -2])
def test_twenty_years_in_one_stage_overflow_no_counter(table, rate_c):
    """As with a stuck sensor. The tracked SOH must lapse, and no wrap may bring it back."""
    year = np.zeros(365 * DAY_MS // 120_000, SAMPLE)
    year["time_ms"] = np.arange(len(year)) * 120_000
    year["voltage_uv"], year["current_ua"] = 3_700_000, rate_c * 1e9
    cell = Cell(table, 10**9)
    cell.set_capacity(9 * 10**8)
    statuses = []
    for number in range(20):
        assert len(cell.feed(shifted(year, number * 365 * DAY_MS))) == 0
        statuses.append(cell.read("tracked")[0])
    assert statuses == sorted(statuses)
    assert (statuses[0], statuses[-1]) == ("ok", "unknown")
    cycles = max(rate_c, 0) * 24 * 365 * 20
    assert cell.usage() == pytest.approx((cycles * 1e9, cycles * 100, 0), rel=1e-3)
