"""Draws docs/held-out.png: `python -m tools.readme_picture`."""

from pathlib import Path

from tinysoh import read_dataset
from tinysoh._util.files import write_atomically
from tinysoh._util.resources import example_dataset
from tinysoh.report import drawing
from tinysoh.report.cells import draw_cell
from tinysoh.training.estimators.evaluation import train_folds

_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "held-out.png"


def main() -> None:
    dataset = read_dataset(example_dataset())
    (fold,) = train_folds(dataset, test=[dataset.cells[-1].name])
    charges = fold.charges("fragment")
    with drawing.style():
        figure, (axes,) = drawing.panels(1, 1, 2.6)
        figure.set_figwidth(7)
        draw_cell(axes, charges[charges.board == 1], "tracked", ["charge"])
        axes.set(xlabel="Cycle", ylabel="SOH, %")
        axes.set_title(
            "A simulated cell that training never saw, from a quarter of each charge", loc="left"
        )
        handles, _ = axes.get_legend_handles_labels()
        labels = ("simulated truth", "95 % interval", "tracked SOH", "one charge's estimate")
        axes.legend(handles, labels, loc="lower left")
        write_atomically(_PICTURE, drawing.render(figure, "png"))


if __name__ == "__main__":
    main()
