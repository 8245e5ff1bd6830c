import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

from tinysoh import ReadOptions, TinysohError
from tinysoh.cli.convert import convert
from tinysoh.logs.log import Log
from tinysoh.research.impedance.files import read_spectra
from tinysoh.research.impedance.probing import probe_spectra

SERIES_OHM, BRANCHES, FARADS = 0.03, ((0.01, 0.3), (0.02, 8.0)), 12_000.0
SHAPES = {
    "square": lambda phase: np.where(phase < 0.5, 1.0, -1.0),
    "stepped": lambda phase: np.sin(2 * np.pi * (np.floor(phase * 10) + 0.5) / 10),
}
PROBED_HZ = (2, 0.5, 0.1, 0.02)


def circuit_ohm(hertz):
    s = 2j * np.pi * hertz
    return SERIES_OHM + 1 / (s * FARADS) + sum(r / (1 + s * tau) for r, tau in BRANCHES)


def probed_charge(shape, step_s=0.01, noise_v=0.0, periods=6):
    """A 2 A charge of the circuit, on an open-circuit voltage that bends."""
    bursts = [
        0.5 * SHAPES[shape]((np.arange(round(periods / f / step_s)) + 0.5) * step_s * f % 1)
        for f in PROBED_HZ
    ]
    amps = np.concatenate([np.zeros(100), np.full(500, 2.0), 2 + np.concatenate(bursts), [2] * 100])
    time_s = np.arange(len(amps)) * step_s
    volts = 3.6 + SERIES_OHM * amps + np.cumsum(amps) * step_s / FARADS
    volts += 0.05 * (1 - np.exp(-time_s / 200))
    for ohm, tau_s in BRANCHES:
        kept = np.exp(-step_s / tau_s)
        volts += lfilter([0, ohm * (1 - kept)], [1, -kept], amps)
    return Log(
        "probe", time_s, volts + np.random.default_rng(0).normal(0, noise_v, len(amps)), amps
    )


def worst_error(spectrum):
    hertz = spectrum.frequency_hz
    assert all(np.isclose(hertz, probed, rtol=0.01).any() for probed in PROBED_HZ)
    return np.abs(spectrum.impedance_ohm / circuit_ohm(hertz) - 1).max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("noise_v", [0, 1e-4])
def test_a_known_circuit_is_found_within_2_percent(shape, noise_v):
    (spectrum,) = probe_spectra(probed_charge(shape, noise_v=noise_v))
    assert worst_error(spectrum) < 0.02


def test_convert_writes_the_probed_spectrum(tmp_path):
    log = probed_charge("square")
    columns = {"time_s": log.time_s, "voltage_v": log.voltage_v, "current_a": log.current_a}
    pl.DataFrame(columns).write_csv(tmp_path / "log.csv")
    convert([tmp_path / "log.csv"], tmp_path / "z.csv", probe=True)
    assert worst_error(read_spectra([tmp_path / "z.csv"], ReadOptions())[0]) < 0.02


def test_a_noisy_plain_charge_is_refused():
    time_s = np.arange(5000) * 0.1
    amps = np.random.default_rng(0).normal(2, 0.01, 5000).round(2)
    with pytest.raises(TinysohError, match="no square or stepped current"):
        probe_spectra(Log("plain", time_s, 3.6 + time_s / 5000, amps))
