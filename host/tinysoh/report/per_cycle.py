"""The report for a per-cycle recipe."""

from collections.abc import Callable
from dataclasses import dataclass

from tinysoh._util.files import PathLike
from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section, Table, percent
from tinysoh.report.nyquist import nyquist_section
from tinysoh.report.page import files_read, write_page
from tinysoh.research.evaluation import Predictions
from tinysoh.research.impedance.dataset import read_swept_cells
from tinysoh.research.job import Job
from tinysoh.training.features.ranking import rank

_MOST_CELLS = 24
_MOST_FEATURES = 20


@dataclass(frozen=True)
class Findings:
    job: Job
    held_out: Predictions

    @property
    def unit(self) -> str:
        return "SOH points" if self.held_out.tested.unit == "pct" else "Ah"


def _accuracy(found: Findings) -> Section:
    rows = [(s.method, s.mae, s.rmse, s.max, percent(s.answered)) for s in found.held_out.scores()]
    return Section(
        "Accuracy",
        [
            f"Learner: {found.job.method.learner}. A method adds something only where it beats "
            "training_mean and age_alone.",
            Table(
                f"Error on held-out cycles, in {found.unit}",
                ("method", "mean", "rms", "largest", "answered, %"),
                rows,
            ),
        ],
    )


def _estimate_against_truth(found: Findings) -> Section:
    tested = found.held_out.tested
    lives = list(tested.lives())[:_MOST_CELLS]
    figure, panels = drawing.panels(len(lives), 3, 2.0, sharey=True)
    for axes, rows in zip(panels, lives, strict=True):
        axes.plot(tested.cycle[rows], tested.truth[rows], color="black", lw=1, label="measured")
        for method in (found.job.recipe.name, "age_alone"):
            values = found.held_out.by_method[method][rows]
            axes.plot(tested.cycle[rows], values, ".", markersize=2, label=method)
        drawing.title(axes, str(tested.cell[rows[0]]), 30)
    figure.supxlabel("Age")
    figure.supylabel("SOH, %" if tested.unit == "pct" else "Capacity, Ah")
    drawing.legend_above(figure)
    caption = f"{len(lives)} of {len(tested.cells)} cells"
    return Section("Estimate against truth", [Chart(caption, drawing.render(figure))])


def _features(found: Findings) -> Section:
    tested = found.held_out.tested
    ranks = rank(tested.names, tested.values, tested.truth, tested.cell)[:_MOST_FEATURES]
    rows = [(r.feature, r.pearson, percent(r.known)) for r in ranks]
    return Section("Features", [Table("The strongest", ("feature", "Pearson r", "known, %"), rows)])


def _nyquist(found: Findings) -> Section | None:
    job = found.job
    if not job.reads_spectra:
        return None
    return nyquist_section(read_swept_cells(job.data, job.reading)[0])


# A section returns None where it has nothing to show.
SECTIONS: tuple[Callable[[Findings], Section | None], ...] = (
    _accuracy,
    _estimate_against_truth,
    _nyquist,
    _features,
    lambda found: files_read(found.held_out.tested.sha256),
)


def write_cycle_report(job: Job, held_out: Predictions, path: PathLike) -> None:
    write_page(job.data.resolve().name, "", SECTIONS, Findings(job, held_out), path)
