import warnings

import numpy as np
import pytest

from tinysoh import ReadOptions, TinysohError
from tinysoh.cli.convert import convert
from tinysoh.cli.inspect import inspect
from tinysoh.errors import TinysohWarning
from tinysoh.research.impedance.files import holds_spectra, read_spectra

HERTZ = np.geomspace(1000, 0.1, 9)
OHMS = 0.02 + 0.01 / (1 + 0.1j * HERTZ) + 1e-6j * HERTZ
BDF = "Frequency / Hz,Real Impedance / ohm,Imaginary Impedance / ohm\n"
FILES = {
    "bdf": (BDF, "{f},{re},{im}"),
    "machine": ("frequency_hertz,real_impedance_ohm,imaginary_impedance_ohm\n", "{f},{re},{im}"),
    "biologic": (
        "EC-Lab ASCII FILE\nNb header lines : 4\n\nfreq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\t\n",
        "{f}\t{re}\t{minus}",
    ),
    "gamry": (
        "EXPLAIN\nOCVCURVE\tTABLE\t1\n\tPt\tT\tVf\n\t0\t1\t3.7\nZCURVE\tTABLE\n"
        "\tPt\tFreq\tZreal\tZimag\n\t#\tHz\tohm\tohm\n",
        "\t0\t{f}\t{re}\t{im}",
    ),
    "zplot": ("ZPLOT2 ASCII\n  Freq(Hz)\tZ'(a)\tZ''(b)\nEnd Comments\n", "{f}\t{re}\t{im}"),
    "milliohms": ("Freq (Hz);Z' (mΩ);Z'' (mΩ)\n", "{f};{milli.real};{milli.imag}"),
}


def write(path, header, row, sweeps=1):
    rows = [
        row.format(f=f, re=z.real, im=z.imag, minus=-z.imag, milli=1000 * z) + "\n"
        for f, z in zip(HERTZ, OHMS, strict=True)
    ]
    path.write_text(header + "".join(rows * sweeps), encoding="utf-8")
    return path


def read(*paths):
    return read_spectra(paths, ReadOptions())


@pytest.mark.parametrize("kind", FILES)
def test_each_format_converts_to_the_same_spectrum(tmp_path, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error", TinysohWarning)
        convert([write(tmp_path / "sweep", *FILES[kind])], tmp_path / "out.csv")
    (spectrum,) = read(tmp_path / "out.csv")
    np.testing.assert_allclose(spectrum.frequency_hz, HERTZ)
    np.testing.assert_allclose(spectrum.impedance_ohm, OHMS)


def test_an_undeclared_opposite_sign_is_repaired_with_a_warning(tmp_path):
    with pytest.warns(TinysohWarning, match="negated"):
        (spectrum,) = read(write(tmp_path / "z.csv", BDF, "{f},{re},{minus}"))
    np.testing.assert_allclose(spectrum.impedance_ohm, OHMS)


def test_unnumbered_sweeps_and_files_are_counted(tmp_path, capsys):
    path = write(tmp_path / "z.csv", *FILES["bdf"], sweeps=2)
    with pytest.warns(TinysohWarning, match="taken in order"):
        assert [spectrum.cycle for spectrum in read(path, path)] == [1, 2, 3, 4]
    inspect([path])
    assert "2 impedance spectra, 18 points from 0.1 to 1000 Hz" in capsys.readouterr().out


def test_a_log_with_empty_impedance_columns_is_a_log(tmp_path):
    path = write(tmp_path / "log.csv", "Test Time / s," + BDF, "{f},0,0,0")
    assert not holds_spectra(path, ReadOptions())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BDF + "1,2,-1\n2,x,-1\n", "line 3: .* not a number"),
        (BDF + "-1,2,-1\n", "line 2: .* not a frequency"),
        (BDF, "no row has a frequency"),
        ("Frequency / Hz,Real Impedance / ohm,x\n1,2,3\n", "no imaginary column"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, cause):
    (tmp_path / "z.csv").write_text(text)
    with pytest.raises(TinysohError, match=cause):
        read(tmp_path / "z.csv")


@pytest.mark.parametrize(
    ("name", "points", "lowest_hz", "lowest_imaginary_ohm"),
    [
        ("eis_gamry.DTA", 72, 0.0158898, -6635.557),
        ("eis_biologic.mpt", 43, 0.01689554, -21.49891),
        ("eis_zplot.z", 21, 3000, -248.85),
    ],
)
def test_real_analyser_files(real_data, name, points, lowest_hz, lowest_imaginary_ohm):
    path = real_data.parent / "formats" / name
    if not path.exists():
        pytest.skip(f"needs the analyser's sample {name} in a folder formats beside the data")
    assert holds_spectra(path, ReadOptions())
    (spectrum,) = read(path)
    assert len(spectrum.frequency_hz) == points
    assert spectrum.frequency_hz[-1] == pytest.approx(lowest_hz)
    assert spectrum.impedance_ohm.imag.min() == pytest.approx(lowest_imaginary_ohm)
