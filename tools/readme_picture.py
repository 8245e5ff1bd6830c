"""Draws docs/gauge.png: `python -m tools.readme_picture`."""

from pathlib import Path

import numpy as np

from tinysoh._util.files import write_atomically
from tinysoh.core.units import CPCT_PER_PCT
from tinysoh.report import drawing
from tools.products.gauge import gauge_answers
from tools.products.simulated.home_store import home_store
from tools.products.simulated.product import DAY_S
from tools.products.simulated.simulation import simulate

_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "gauge.png"


def main() -> None:
    case = simulate(home_store(0, variant="pack-lost"))
    answers = gauge_answers(case)["soh_cpct"]
    answers_pct = np.column_stack([answers[part] for part in ("value", "low", "high")])
    days = case.truth.time_s / DAY_S
    with drawing.style():
        figure, (axes,) = drawing.panels(1, 1, 2.2)
        figure.set_figwidth(7)
        drawing.draw_answers(axes, days, answers_pct / CPCT_PER_PCT, "tracked", band=True)
        axes.plot(days, case.truth.soh_pct, color="black", lw=1, ls="--", label="truth")
        axes.set(xlabel="Day", ylabel="SOH, %", xlim=(0, days[-1]))
        axes.set_title("A simulated LFP home store loses one of three parallel packs", loc="left")
        handles, _ = axes.get_legend_handles_labels()
        axes.legend(handles, ("95 % interval", "the gauge, from a datasheet", "simulated truth"))
        write_atomically(_PICTURE, drawing.render(figure, "png"))


if __name__ == "__main__":
    main()
