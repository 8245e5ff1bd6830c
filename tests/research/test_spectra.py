import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_score, guess_error
from tinysoh import ReadOptions, load_model
from tinysoh.report.per_cycle import write_cycle_report
from tinysoh.research.estimates import estimate_cycles
from tinysoh.research.evaluation import predict_held_out
from tinysoh.research.impedance.diffusion import causal_residue, tail_features
from tinysoh.research.impedance.files import read_spectra, write_spectra
from tinysoh.research.impedance.spectrum import Spectrum
from tinysoh.research.job import Job
from tinysoh.research.training import train_on_cycles
from tools.bench.impedance import rated_at_first_capacity

HERTZ = np.geomspace(2000, 0.02, 31)


def sweep(cycle, fade):
    s = 2j * np.pi * HERTZ
    ohms = 0.02 + 0.01 * (1 + 3 * fade) / (1 + 0.005 * s) + 0.004 * (1 + 2 * fade) / np.sqrt(s)
    return Spectrum(cycle, HERTZ, ohms)


@pytest.fixture
def cells(tmp_path):
    """Made-up cells whose arc and tail grow as they fade, each at its own pace."""
    listed, capacities = ["cell,spectra,rated_ah"], ["cell,cycle,capacity_ah"]
    for name, pace in zip("abc", (0.006, 0.012, 0.009), strict=True):
        write_spectra([sweep(n, pace * n) for n in range(1, 21)], tmp_path / f"{name}.csv")
        listed.append(f"{name},{name}.csv,2")
        capacities += [f"{name},{n},{2 * (1 - pace * n)}" for n in range(1, 21)]
    (tmp_path / "cells.csv").write_text("\n".join(listed))
    (tmp_path / "capacity.csv").write_text("\n".join(capacities))
    return tmp_path


def test_tail_features_of_a_pure_warburg_element():
    omega = 2 * np.pi * HERTZ
    ohms = 0.1 + 0.004 * (1j * omega) ** -0.6
    factor, real, minus_imag = tail_features(Spectrum(1, HERTZ, ohms))
    slow = HERTZ < 2
    # Moving the origin to 2 Hz takes a known share from each point.
    assert factor == pytest.approx(0.004 * np.mean(1 - (HERTZ[slow] / 2) ** 0.6), rel=1e-3)
    assert complex(real, -minus_imag) == pytest.approx(ohms[slow][0])


def test_the_residue_follows_the_trend_and_ignores_the_future():
    trend = 1 - 0.002 * np.arange(60)
    series = trend + 0.05 * np.sin(1.3 * np.arange(60))
    residue = causal_residue(series)
    assert np.std((residue - trend)[20:]) < 0.5 * np.std(series - trend)
    np.testing.assert_array_equal(causal_residue(series[:30]), residue[:30])


@pytest.mark.parametrize("recipe", [None, "eis"])
def test_a_saved_model_estimates_from_past_spectra_alone(cells, recipe):
    train_on_cycles(Job(cells, recipe))[0].save(cells / "model.json")
    model, options = load_model(cells / "model.json"), ReadOptions()
    whole = [row["soh_pct"] for row in estimate_cycles(model, cells / "c.csv", options)]
    np.testing.assert_allclose(whole, 100 - 0.9 * np.arange(1, 21), atol=1)
    write_spectra(read_spectra([cells / "c.csv"], options)[:8], cells / "early.csv")
    early = [row["soh_pct"] for row in estimate_cycles(model, cells / "early.csv", options)]
    assert early == whole[:8]


def test_a_test_cells_capacities_do_not_reach_its_estimates(cells):
    before = predict_held_out(Job(cells, "eis"), ["c"])
    table = cells / "capacity.csv"
    rows = [r if r[:2] != "c," else r.rsplit(",", 1)[0] + ",1.9" for r in table.read_text().split()]
    table.write_text("\n".join(rows))
    after = predict_held_out(Job(cells, "eis"), ["c"])
    assert not np.allclose(before.tested.truth, after.tested.truth)
    np.testing.assert_array_equal(before.by_method["eis"], after.by_method["eis"])


def test_the_report_draws_nyquist_plots(cells):
    job = Job(cells)
    write_cycle_report(job, predict_held_out(job, ["c"]), cells / "report.html")
    assert "Nyquist plots" in (cells / "report.html").read_text(encoding="utf-8")


def test_the_default_meets_its_target_on_charged_cambridge_cells(real_data, tmp_path):
    folder = rated_at_first_capacity(real_data / "cambridge-eis", tmp_path / "cells", "V")
    held_out = predict_held_out(Job(folder))
    default = held_out.scores()[0]
    found = figures_of_score(default, guess_error(held_out.tested.truth))
    assert_accurate(found, Limits(2.3, None))
    assert default.rmse <= 3.0
