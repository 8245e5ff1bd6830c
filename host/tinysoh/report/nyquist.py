"""Nyquist plots of each cell's spectra over its life."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps

from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section
from tinysoh.research.impedance.dataset import SweptCell

_MOST_CELLS = 12
_SWEEPS = 5


def nyquist_section(cells: Sequence[SweptCell]) -> Section:
    shown = cells[:_MOST_CELLS]
    figure, panels = drawing.panels(len(shown), 3, 2.3)
    for axes, cell in zip(panels, shown, strict=True):
        last = len(cell.spectra) - 1
        for index in np.unique(np.linspace(0, last, _SWEEPS).round().astype(int)):
            spectrum = cell.spectra[index]
            ohms, colour = spectrum.impedance_ohm, colormaps["viridis"](0.9 * index / max(last, 1))
            axes.plot(ohms.real, -ohms.imag, color=colour, lw=1, label=str(spectrum.cycle))
        axes.set_aspect("equal", adjustable="datalim")
        axes.legend(title="cycle", fontsize=6, title_fontsize=6, ncols=3, loc="upper left")
        drawing.title(axes, cell.name, 30)
    figure.supxlabel("Re Z, Ω")
    figure.supylabel("-Im Z, Ω")
    caption = f"Spectra from first to last, for {len(shown)} of {len(cells)} cells"
    return Section("Nyquist plots", [Chart(caption, drawing.render(figure))])
