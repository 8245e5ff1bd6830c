"""What a worse sensor costs."""

from tinysoh.report import drawing
from tinysoh.report.blocks import Chart, Section
from tinysoh.report.evidence import Evidence, mae_of, score_of
from tinysoh.training.features.corpus import Charges
from tinysoh.training.features.scenarios import in_scenario
from tinysoh.training.features.sensor import Board
from tinysoh.training.fitting.scores import Score

_SWEEPS = {
    "offset_mv": ("Voltage offset, mV", (-10, -5, -2, 0, 2, 5, 10)),
    "gain_pct": ("Current gain error, %", (-2, -1, -0.5, 0, 0.5, 1, 2)),
    "noise_mv": ("Voltage noise, mV rms", (0, 1, 2, 3, 5)),
}


def scores_by_board(evidence: Evidence) -> dict[Board, dict[str, Score]]:
    tried = (Board(**{error: size}) for error, (_, sizes) in _SWEEPS.items() for size in sizes)
    boards = [board for board in tried if board != Board()]
    charges = Charges.join(
        in_scenario(fold.testing, "whole").charges(fold.training.model.table, boards)
        for fold in evidence.folds
    )
    return {
        board: {m: score_of(charges[charges.board == number], m) for m in evidence.methods}
        for number, board in enumerate([Board(), *boards])
    }


def sensor_sensitivity(evidence: Evidence) -> Section:
    scores = scores_by_board(evidence)
    figure, panels = drawing.panels(6, 3, 1.9, sharex="col", sharey="row", height_ratios=(2, 1))
    for errors, answered, (error, (label, sizes)) in zip(
        panels[:3], panels[3:], _SWEEPS.items(), strict=True
    ):
        for method in evidence.methods:
            found = [scores[Board(**{error: size})][method] for size in sizes]
            tint = drawing.colour(method)
            errors.plot(sizes, list(map(mae_of, found)), ".-", color=tint, label=method)
            answered.plot(sizes, [100 * score.answered for score in found], ".-", color=tint)
        answered.set(xlabel=label, ylim=(-5, 108))
    panels[0].set(ylabel="Mean error, SOH points", ylim=(0, None))
    panels[3].set_ylabel("Answered, %")
    drawing.legend_above(figure)
    caption = "Whole charges, with one error at a time added to the log."
    if not evidence.training.model.about["recipe"]:
        caption += " State your sensor to training with --offset-mv, --gain-pct and --noise-mv."
    return Section("Sensitivity to the sensor", [Chart(caption, drawing.render(figure))])
