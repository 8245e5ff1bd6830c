"""One look for every plot, drawn without a display."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tinysoh._util.files import PathLike
from tinysoh._util.plain_text import printable
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats

WIDTH_IN = 9.6
_KINDS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = {
    "vdsi": "#E69F00",
    "cv_rest": "#009E73",
    "charge": "#CC79A7",
    "tracked": "#0072B2",
    "span": "#56B4E9",
}
_OTHER_COLOUR = "#D55E00"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tinysoh",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.markerscale": 2,
    "lines.linewidth": 1.4,
}


@contextmanager
def style() -> Iterator[None]:
    """Draw and render inside this, so that the user's matplotlibrc cannot turn names into TeX."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def colour(method: str) -> str:
    return _COLOURS.get(method, _OTHER_COLOUR)


def panels(count: int, columns: int, height_in: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((WIDTH_IN, height_in * rows + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def title(axes: Axes, name: str, longest: int) -> None:
    """A long name loses its start, since paths differ at their end."""
    text = printable(name)
    axes.set_title(text if len(text) <= longest else f"…{text[1 - longest :]}", loc="left")


def legend_above(figure: Figure) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))


def draw_answers(axes: Axes, x: Floats, answers: Floats, method: str, *, band: bool) -> None:
    """`answers` has rows of estimate, low and high; NaN is no answer."""
    soh_pct, low_pct, high_pct = answers.T
    given = ~np.isnan(soh_pct)
    tint = colour(method)
    if not band:
        axes.plot(x[given], soh_pct[given], ".", color=tint, markersize=3, label=method)
        return
    axes.fill_between(x, low_pct, high_pct, color=tint, alpha=0.2, lw=0, label="95 % interval")
    axes.plot(x, soh_pct, color=tint, label=method, zorder=3)
    # An answer between two silences has no line or band to be seen on.
    padded = np.pad(given, 1)
    alone = given & ~padded[:-2] & ~padded[2:]
    axes.vlines(x[alone], low_pct[alone], high_pct[alone], color=tint, alpha=0.3, lw=3)
    axes.plot(x[alone], soh_pct[alone], ".", color=tint)


def picture_kind(path: PathLike) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in _KINDS:
        raise TinysohError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return kind


def render(figure: Figure, kind: str = "svg") -> bytes:
    """Without a date, so that equal inputs give equal files."""
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=130, metadata=undated.get(kind))
    return stream.getvalue()
