from dataclasses import replace

import numpy as np
import pytest

from tests import synthetic
from tests.trained import dataset_at
from tests.training.features import oracle
from tinysoh.core import FEATURES, NO_VALUE
from tinysoh.core.names import CV_TIMES, REST_DROPS, VDSI_RISES, Stage
from tinysoh.core.table import Conditions, CvWindow, Layout, VdsiWindow, encode_table
from tinysoh.logs.log import rows_of

# Absolute and relative, by the name's start. The core stores 16 uV and 256 ms steps.
TOLERANCES = {
    "vdsi_rise": (12, 0),
    "cv_band": (800, 0.002),
    "t_": (800, 0.002),
    "rest_drop": (12, 0),
    "rest_entropy": (300, 0),
    "rest_curvature": (9, 0),
    "rest_variance": (1, 0.007),
    "rest_skewness": (50, 0),
    "rest_maximum": (12, 0),
}
# Rows under 0.75 s apart count as one point, which shifts a cycler's rest grid by up to that much.
CYCLER_TOLERANCES = TOLERANCES | {
    "rest_drop": (100, 0),
    "rest_maximum": (100, 0),
    "rest_entropy": (1500, 0),
}


def core_features(layout, log):
    (event,) = synthetic.replay(encode_table(layout), log)
    found = zip(FEATURES, event["features"], strict=True)
    return {name: int(value) for name, value in found if value != NO_VALUE}


def disagreements(found, expected, tolerances=TOLERANCES):
    wrong = {}
    for name, value in expected.items():
        absolute, relative = next(v for start, v in tolerances.items() if name.startswith(start))
        if not abs(found.get(name, np.nan) - value) <= absolute + relative * abs(value):
            wrong[name] = (found.get(name), round(value))
    return wrong


def expected_features(layout, log, charging, cv_voltage_v):
    """`charging` is the slice of rows from the start of CC to the end of CV."""
    time_s, voltage_v = log.time_s, log.voltage_v
    rate_c = log.current_a / layout.conditions.rated_ah
    settled = np.searchsorted(time_s, time_s[charging.start] + 120)
    expected = {}
    if voltage_v[settled] < layout.vdsi.v0_v:
        expected |= oracle.vdsi(time_s[charging], voltage_v[charging], layout.vdsi)
    if layout.cv_rest:
        held = charging.start + np.argmax(voltage_v[charging] > layout.cv_rest.voltage_v - 0.02)
        rows = slice(held, charging.stop)
        expected |= oracle.cv_times(time_s[rows], rate_c[rows], layout.cv_rest)
        resting = np.argmax(np.append(np.abs(rate_c[charging.stop :]) > 0.01, True))
        rows = slice(charging.stop - 1, charging.stop + resting)
        expected |= oracle.rest(time_s[rows], voltage_v[rows], cv_voltage_v, layout.cv_rest)
    return expected


@pytest.mark.parametrize("means", [False, True])
@pytest.mark.parametrize("step_s", [1, 7, 30, 120])
@pytest.mark.parametrize(("soh", "rated_ah"), [(1.0, 0.045), (0.87, 2.0), (0.71, 300.0)])
def test_synthetic_charges(soh, rated_ah, step_s, means):
    layout = replace(
        synthetic.LAYOUT, conditions=Conditions(rated_ah, empty_v=3.5), vdsi=VdsiWindow(3.7, means)
    )
    log, stage = synthetic.sampled(synthetic.cycle(soh), step_s, rated_ah)
    rows = np.flatnonzero((stage == Stage.CC) | (stage == Stage.CV))
    expected = expected_features(layout, log, slice(rows[0], rows[-1] + 1), 4.2)
    found = core_features(layout, log)
    assert {*VDSI_RISES, *CV_TIMES, *REST_DROPS, "rest_skewness_q12"} <= set(expected)
    assert disagreements(found, expected) == {}
    assert found["cv_voltage_uv"] == 4_200_000
    assert found["temperature_dc"] == 250
    assert found["vdsi_rate_q12"] == pytest.approx(4096, abs=1)
    assert found["cv_cc_rate_q12"] == pytest.approx(4096, rel=0.01)


@pytest.mark.parametrize("means", [False, True])
def test_noise_that_crosses_v0_many_times(means):
    log = synthetic.with_noise(synthetic.log_of([synthetic.cc(9000, 3.6, 3.9)], step_s=1))
    window = VdsiWindow(3.7, means)
    assert np.count_nonzero(np.diff(log.voltage_v > 3.7)) > 10
    found = core_features(Layout(Conditions(synthetic.RATED_AH), window), log)
    expected = oracle.vdsi(log.time_s, log.voltage_v, window)
    assert {name: found[name] for name in VDSI_RISES} == pytest.approx(expected, abs=25)


def check_cells(cells, v0_v, means, cv_window, tolerances):
    """Every labelled charge whose current never pauses, cut out by current alone."""
    wrong, checked, labels = {}, 0, 0
    for cell in cells:
        layout = Layout(Conditions(cell.rated_ah, empty_v=3.7), VdsiWindow(v0_v, means), cv_window)
        time_s = cell.log.time_s
        spans = zip(cell.label_cycle, cell.label_from_s, cell.label_to_s, strict=True)
        for cycle, from_s, to_s in spans:
            labels += 1
            log = rows_of(cell.log, slice(*np.searchsorted(time_s, [from_s, to_s])))
            rows = np.flatnonzero(log.current_a > cell.rated_ah / 100)
            if np.diff(rows).max() > 1 or np.diff(log.time_s[rows]).max() > 180:
                continue
            found = core_features(layout, log)
            # Drops are measured from the core's running mean of the CV voltage.
            cv_voltage_v = found.get("cv_voltage_uv", 0) / 1e6
            if cv_window:
                assert cv_voltage_v == pytest.approx(log.voltage_v[rows[-20:]].mean(), abs=0.002)
            expected = expected_features(layout, log, slice(rows[0], rows[-1] + 1), cv_voltage_v)
            checked += set(VDSI_RISES) <= set(expected)
            if differing := disagreements(found, expected, tolerances):
                wrong[cell.name, int(cycle)] = differing
    assert wrong == {}
    assert checked >= 0.9 * labels


@pytest.mark.parametrize("means", [False, True])
def test_example_charges(example, means):
    check_cells(example.cells, 3.7, means, CvWindow(4.2, 0.6, 0.055, 60, 9), TOLERANCES)


@pytest.mark.parametrize("means", [False, True])
@pytest.mark.parametrize(
    ("name", "v0_v", "cv_window"),
    [("oxford", 3.8, None), ("tongji", 3.7, CvWindow(4.2, 0.9, 0.06, 120, 14))],
)
def test_real_charges(real_data, name, v0_v, cv_window, means):
    check_cells(dataset_at(real_data / name).cells, v0_v, means, cv_window, CYCLER_TOLERANCES)
