"""What the model learns from: the charge curves, and the window that `vdsi` reads."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from tinysoh.core.names import VDSI_RISES
from tinysoh.logs.log import AgedCell, Floats, Log
from tinysoh.logs.steps import Step, find_steps, sound_readings
from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table
from tinysoh.report.evidence import Evidence

_MOST_CURVES = 48
_MOST_POINTS = 200


def charged_ah(log: Log, rows: slice) -> Floats:
    """The charge put in up to each row."""
    current_a = np.nan_to_num(log.current_a[rows])
    moved_as = (current_a[1:] + current_a[:-1]) / 2 * np.diff(log.time_s[rows])
    return np.append(0, np.cumsum(np.maximum(moved_as, 0)) / 3600)


def _labelled_charges(cell: AgedCell) -> list[tuple[float, float, Log, Step]]:
    """SOH, rated capacity and rows."""
    log = sound_readings(cell.log)
    found = {}
    for step in sorted(find_steps(log, cell.rated_ah), key=lambda step: step.moved_ah):
        end_s = log.time_s[step.last]
        label = int(np.searchsorted(cell.label_from_s, end_s, side="right")) - 1
        if step.charging and label >= 0 and end_s <= cell.label_to_s[label]:
            found[label] = (100 * cell.capacity_ah[label] / cell.rated_ah, cell.rated_ah, log, step)
    return list(found.values())


def _spread(count: int, most: int) -> list[int]:
    return list(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def charge_curves(evidence: Evidence) -> Section | None:
    lowest_pct = evidence.training.setup.corpus.min_soh_pct
    every = (charge for cell in evidence.dataset.cells for charge in _labelled_charges(cell))
    charges = sorted((c for c in every if c[0] >= lowest_pct), key=lambda c: c[0])
    if not charges:
        return None
    shown = [charges[index] for index in _spread(len(charges), _MOST_CURVES)]
    scale, shades = Normalize(shown[0][0], shown[-1][0]), colormaps["viridis"]
    figure, (voltage, current) = drawing.panels(2, 2, 3.0)
    for soh_pct, rated_ah, log, step in shown:
        points = _spread(step.last + 1 - step.first, _MOST_POINTS)
        shade = shades(scale(soh_pct))
        put_in_pct = 100 * charged_ah(log, step.rows)[points] / rated_ah
        voltage.plot(put_in_pct, log.voltage_v[step.rows][points], color=shade, lw=0.7)
        minutes = (log.time_s[step.rows][points] - log.time_s[step.first]) / 60
        current.plot(minutes, log.current_a[step.rows][points] / rated_ah, color=shade, lw=0.7)
    if window := evidence.training.layout.vdsi:
        voltage.axhline(window.v0_v, color="black", lw=0.8, ls="--", label="V0")
        voltage.legend(loc="lower right")
    voltage.set(xlabel="Charge put in, % of rated", ylabel="Voltage, V")
    current.set(xlabel="Time, min", ylabel="Current, C")
    current.set_ylim(bottom=0)
    figure.colorbar(ScalarMappable(scale, shades), ax=current, label="Measured SOH, %")
    caption = (
        f"{len(shown)} of {len(charges):,} labelled charges, evenly picked by SOH. Where the"
        " colours lie in order, the curve tells SOH; where they mix, cells differ more than age."
    )
    return Section("Charge curves", [Chart(caption, drawing.render(figure))])


def v0_sweep(evidence: Evidence) -> Section | None:
    chosen = evidence.training.model.about["methods"].get("vdsi")
    window = evidence.training.layout.vdsi
    if not chosen or not window:
        return None
    figure, (sweep, rises) = drawing.panels(2, 2, 2.6)
    tint = drawing.colour("vdsi")
    v0_v, r = np.array([(float(v), r) for v, r in chosen["v0_sweep"].items()]).T
    sweep.plot(v0_v, np.abs(r), ".-", color=tint)
    sweep.axvline(window.v0_v, color="black", lw=0.8, ls="--", label=f"V0 = {window.v0_v:.2f} V")
    sweep.set(xlabel="V0, V", ylabel="|r| of SOH and the rise at 500 s")
    sweep.legend()

    charges = evidence.training.setup.corpus.charges(evidence.training.layout)
    times_s = window.step_s * np.arange(1, len(VDSI_RISES) + 1)
    used = np.isin(times_s, chosen["intervals_s"])
    rises_mv = charges.columns(VDSI_RISES) / 1000
    covered = np.flatnonzero(~np.isnan(rises_mv).any(axis=1))
    by_soh = covered[np.argsort(charges.soh_pct[covered])]
    for index, shade in zip(by_soh[[-1, 0]], ("#5ec962", "#440154"), strict=True):
        rises.plot(
            times_s, rises_mv[index], color=shade, label=f"{charges.soh_pct[index]:.0f} % SOH"
        )
        rises.plot(times_s[used], rises_mv[index, used], "o", color=shade)
    rises.set(xlabel="Time after V0, s", ylabel="Rise above V0, mV")
    rises.legend()

    reading = "the mean over each interval" if window.means else "the voltage at each time"
    how = (
        "V0 is the best by |r|"
        if evidence.training.model.about["recipe"]
        else "Of the best V0 by |r|, the one with the least held-out error wins"
    )
    intervals = ", ".join(map(str, chosen["intervals_s"]))
    caption = (
        f"Left: how closely the rise follows SOH, for each V0 that nearly all charges pass. {how}."
        " Right: the rise of the youngest and oldest charge; dots are the chosen intervals."
    )
    return Section(
        "V0 and the intervals",
        [
            Table("", ("V0, V", "intervals, s", "reads"), [(window.v0_v, intervals, reading)]),
            Chart(caption, drawing.render(figure)),
        ],
    )
