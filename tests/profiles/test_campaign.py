"""What a campaign teaches the gauge alone. The example's cells are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of
from tinysoh.core.profile import built_in
from tinysoh.logs.log import rows_of
from tinysoh.model.gauge_section import bare_model, ends_of, logged_ends
from tinysoh.profiles import Datasheet
from tinysoh.training.campaign.learning import learn_from_campaign
from tinysoh.training.campaign.lives import life_of, survey
from tinysoh.training.estimators.campaign_gauge import with_campaign_gauge
from tinysoh.training.features.shallow_use import in_shallow_use
from tinysoh.training.fitting.line import robust_line
from tools.products.real.sets import read_cells


def learned(cells, **stated):
    return learn_from_campaign(cells, Datasheet(**stated), 65)


def from_sheet(chemistry, like):
    return replace(
        built_in(chemistry), full_v=like.full_v, empty_v=like.empty_v, taper_c=like.taper_c
    )


def figures(cells, profile):
    seen = survey([life for cell in cells if (life := life_of(cell, 0.7))], profile)
    answers = seen.capacity[:, None] + np.outer(seen.doubt, [0, -2, 2])
    return figures_of(100 * seen.true_capacity, 100 * answers)


def assert_within(found, limits, beats_guess=True):
    error_pct, half_width_pct, wrong = limits
    assert_accurate(found, Limits(error_pct, half_width_pct, wrong=wrong, beats_guess=beats_guess))


def joined_at(cell, share):
    """Its later life, as a gauge that is fitted to a worn battery sees it."""
    first_s = cell.label_to_s[round(share * len(cell.label_to_s))]
    later = cell.label_to_s >= first_s
    labels = ("label_cycle", "label_from_s", "label_to_s", "capacity_ah")
    return replace(
        cell,
        log=rows_of(cell.log, cell.log.time_s >= first_s - 60),
        **{name: getattr(cell, name)[later] for name in labels},
    )


def wired(cell, volts_per_c=0.05):
    added_v = volts_per_c * cell.log.current_a / cell.rated_ah
    return replace(cell, log=replace(cell.log, voltage_v=cell.log.voltage_v + added_v))


@pytest.fixture(scope="module")
def campaign(example):
    return learned(example.cells[:3])


@pytest.fixture(scope="module")
def shallow(example):
    return [in_shallow_use(cell) for cell in example.cells[3:]]


def test_it_finds_the_ends_the_pace_and_the_growth(campaign, example):
    profile, cell = campaign.profile, example.cells[0]
    assert campaign.new_cell.chemistry == "nmc"
    assert (profile.full_v, profile.taper_c) == pytest.approx((4.2, 0.05), abs=0.003)
    assert profile.empty_v == pytest.approx(2.5, abs=0.05)
    lost_a_cycle = np.ptp(cell.capacity_ah) / cell.rated_ah / np.ptp(cell.label_cycle)
    assert profile.start.fade_rate == pytest.approx(lost_a_cycle, rel=0.3)
    assert 0.8 < profile.fade_growth < 1.6


def test_held_out_cells_in_shallow_use_read_far_better_than_by_the_datasheet(campaign, shallow):
    found = figures(shallow, campaign.profile)
    assert_within(found, (2.0, 10.5, 0.05))
    assert found.error < figures(shallow, from_sheet("nmc", campaign.profile)).error / 3


def test_held_out_cells_as_logged(campaign, example):
    assert_within(figures(example.cells[3:], campaign.profile), (0.5, 2.9, 0.05))


@pytest.mark.parametrize(
    ("change", "limits"),
    [
        (lambda cell: joined_at(cell, 0.6), Limits(3.2, 13, beats_guess=False)),
        (wired, Limits(2.2, 11)),
    ],
    ids=["joined late", "with wiring"],
)
def test_a_product_that_is_unlike_the_campaign(campaign, shallow, change, limits):
    """Joined late, the gauge does not beat the best constant for the rest of the life."""
    assert_accurate(figures(map(change, shallow), campaign.profile), limits)


def test_a_log_of_every_tenth_cycle_gives_the_pace_of_one_cycle(campaign, example):
    cells = [replace(cell, label_cycle=10 * cell.label_cycle) for cell in example.cells[:3]]
    assert learned(cells).pace.fade_rate == pytest.approx(campaign.pace.fade_rate / 10, rel=0.05)


def with_gauge_of(example, cells, **stated):
    return with_campaign_gauge(
        bare_model(5), replace(example, cells=cells), Datasheet(**stated), 65
    )


def test_stated_ends_take_the_place_of_the_campaigns(example):
    model = with_gauge_of(example, example.cells[:2], empty_v=3.2)
    assert ends_of(model)["empty_v"] == 3.2
    assert logged_ends(model) == ["full_v", "taper_a"]
    assert model.about["gauge"]["ageing"]["shown_by_half_pct"] < 30


def test_charges_alone_teach_no_ageing(example):
    cells = [replace(c, log=rows_of(c.log, c.log.current_a >= 0)) for c in example.cells[:2]]
    assert with_gauge_of(example, cells).about["gauge"]["ageing"] is None


def test_logs_that_give_no_curve_say_why(example):
    cells = [
        replace(cell, log=replace(cell.log, voltage_v=7 - cell.log.voltage_v))
        for cell in example.cells[:2]
    ]
    model = with_gauge_of(example, cells)
    assert not model.has_gauge
    assert "give no curve (" in model.about["left_out"]["the gauge"]
    assert with_gauge_of(example, cells, chemistry="nmc").about["gauge"]["source"] == "datasheet"


def test_wild_points_do_not_tilt_a_line():
    x = np.linspace(0, 1, 200)
    y = 1 + 2 * x + np.random.default_rng(0).normal(0, 0.01, 200) + 5 * (np.arange(200) % 20 == 19)
    assert robust_line(x, y, np.ones(200)) == pytest.approx((1, 2, 0.01), abs=0.005)


@pytest.mark.parametrize(
    ("name", "tested", "limits"),
    [
        ("tongji", "nca3", (2.4, 7.6, 0.05)),
        ("calce", "CS2_36", (2.0, 6.4, 0.05)),
        ("nasa", "B0005", (2.2, 8.3, 0.05)),
        ("arts-30q", "30q-B", (3.2, 6.3, 0.05)),
    ],
)
def test_a_real_cell_in_shallow_use(real_data, name, tested, limits):
    cells = dict(read_cells(real_data, name))
    held_out = in_shallow_use(cells.pop(tested))
    assert_within(figures([held_out], learned(list(cells.values())).profile), limits)


def test_real_used_lfp_cells_after_one_cycle(real_data):
    """At 1 C on the plateau, where a doubtful resistance once overflowed the filter. With
    that doubt, the gauge does not beat a constant."""
    cells = list(read_cells(real_data, "lfp71").values())
    campaign = learned(cells[::2])
    assert campaign.pace is None
    assert_within(figures(cells[1::2], campaign.profile), (1.1, 4.3, 0.05))
    sheet = from_sheet("lfp", campaign.profile)
    # These cells differ so little that a constant, chosen with hindsight, does better.
    assert_within(figures(cells, sheet), (6.5, 8.5, 0.13), beats_guess=False)
