"""What `inspect` and `convert` do with impedance spectra."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tinysoh.errors import TinysohError
from tinysoh.logs.life import find_files
from tinysoh.logs.options import ReadOptions
from tinysoh.research.impedance.diffusion import tail_features
from tinysoh.research.impedance.files import holds_spectra, read_spectra
from tinysoh.research.impedance.spectrum import Spectrum


def spectra_in(patterns: Sequence[Path], options: ReadOptions) -> list[Spectrum]:
    """Empty if the files are logs."""
    files = [file for pattern in patterns for file in find_files(pattern)]
    if not holds_spectra(files[0], options):
        return []
    for file in files[1:]:
        if not holds_spectra(file, options):
            read_spectra([file], options)
            raise TinysohError(f"{file}: a log, but {files[0]} holds impedance spectra")
    return read_spectra(files, options)


def counted(spectra: Sequence[Spectrum]) -> str:
    hertz = np.concatenate([s.frequency_hz for s in spectra])
    noun = "spectrum" if len(spectra) == 1 else "spectra"
    return (
        f"{len(spectra):,} impedance {noun}, {len(hertz):,} points "
        f"from {hertz.min():.6g} to {hertz.max():.6g} Hz"
    )


def print_spectra(spectra: Sequence[Spectrum]) -> None:
    ohms = np.concatenate([s.impedance_ohm for s in spectra])
    tails = sum(not np.isnan(tail_features(s)[0]) for s in spectra)
    print(counted(spectra))
    print(f"Cycles: {spectra[0].cycle} to {spectra[-1].cycle}")
    print(f"Real part: {ohms.real.min():.6g} to {ohms.real.max():.6g} ohm")
    print(f"Imaginary part: {ohms.imag.min():.6g} to {ohms.imag.max():.6g} ohm")
    print(f"With a diffusion tail below 2 Hz, which --recipe eis needs: {tails}")
