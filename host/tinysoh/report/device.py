"""What running on the device costs: accuracy lost to integers, and flash."""

from tinysoh.core import table as tables
from tinysoh.report.blocks import Section, Table
from tinysoh.report.evidence import Evidence
from tinysoh.training.estimators.windows import PredictorFit


def quantisation(evidence: Evidence) -> Section:
    rows = []
    for method, fit in evidence.training.fits.items():
        if not isinstance(fit, PredictorFit):
            continue
        tested = [
            refit.quantisation_loss_pct(charges)
            for fold, charges in zip(evidence.folds, evidence.whole, strict=True)
            if evidence.held_out
            and isinstance(refit := fold.training.fits.get(method), PredictorFit)
        ]
        trained = evidence.training.model.about["methods"][method]["quantisation_loss_pct"]
        rows.append((method, float(trained), max(tested, default=None)))
    caption = (
        "The largest difference on any charge between the integer code and the floating-point"
        " model, in SOH points. The device answers in steps of 0.01."
    )
    header = ("method", "training cells", "held-out cells")
    return Section("Quantisation loss", [Table(caption, header, rows, decimals=3)])


def table_size(evidence: Evidence) -> Section:
    table = evidence.training.model.table
    rows = [(name, 2 * len(words)) for name, words in tables.split(table).items()]
    caption = "Constant data in flash, shared by all cells. The library's code comes on top."
    return Section("Table size", [Table(caption, ("part", "bytes"), [*rows, ("all", len(table))])])
