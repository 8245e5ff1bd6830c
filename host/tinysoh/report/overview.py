"""How good the per-cell methods are, and where it is valid."""

from collections.abc import Iterable

from tinysoh.model import Model
from tinysoh.report.blocks import Section, Table, percent
from tinysoh.report.evidence import Evidence, score_of
from tinysoh.training.estimators.registry import ESTIMATORS
from tinysoh.training.features.corpus import Charges
from tinysoh.training.features.scenarios import WITH_DISCHARGE
from tinysoh.training.fitting.scores import Score

_MEANINGS = {estimator.name: estimator.reads for estimator in ESTIMATORS}


def _scores(caption: str, scores: Iterable[Score]) -> Table:
    header = (
        *("method", "estimates from", "mean error", "rms", "largest"),
        *("% answered", "95\u00a0% interval", "% inside it"),
    )
    rows = [
        (
            *(s.method, _MEANINGS.get(s.method, "a baseline, for comparison"), s.mae, s.rmse),
            *(s.max, percent(s.answered), s.half_width, percent(s.covered)),
        )
        for s in scores
    ]
    return Table(caption, header, rows)


def accuracy(evidence: Evidence) -> Section:
    charges = Charges.join(evidence.whole)
    cells = "held-out cells" if evidence.held_out else "training cells, not held out"
    scenario, printed = evidence.evaluated or ("whole", ())
    whole = [score_of(charges, method) for method in evidence.methods]
    tables = [
        _scores(
            f"{len(charges):,} whole charges of {cells}, as logged, at"
            f" {evidence.folds[0].testing.min_soh_pct:g} % SOH or more",
            printed if printed and scenario == "whole" else whole,
        )
    ]
    if scenario != "whole":
        tables.append(_scores(f"The same cells in scenario “{scenario}”", printed))
    seen = (
        f"It sees the charges alone, except that “{scenario}” shows part of each discharge."
        if scenario in WITH_DISCHARGE
        else "It sees the charges alone."
    )
    units = (
        "State of health (SOH) is capacity over rated capacity. Errors are in SOH points, and are"
        f" those of the integer code that runs on the device. {seen}"
        " An interval is given as its half-width."
    )
    return Section("Accuracy", [evidence.explanation, units, *tables])


def _facts(model: Model) -> Iterable[tuple[str, str]]:
    data, valid, sensor = (model.about[key] for key in ("data", "valid", "sensor"))
    yield "Rated capacity", f"{valid['rated_ah']:g} Ah"
    yield "SOH", "{:.0f} to {:.0f} %".format(*valid["soh_pct"])
    yield "Charge current", "{:.2f} to {:.2f} C".format(*valid["charge_rate_c"])
    logged_c = valid["temperature_c"]
    yield "Temperature", "{:.0f} to {:.0f} °C".format(*logged_c) if logged_c else "not logged"
    if valid.get("cv_voltage_v"):
        yield "CV voltage", f"{valid['cv_voltage_v']:.3f} V"
    errors = "{noise_mv:g} mV of noise, ±{offset_mv:g} mV of offset, ±{gain_pct:g} % of gain"
    yield "Sensor", errors.format(**sensor) if sensor else "the cycler's own"
    yield "Recipe", model.about["recipe"] or "default"
    yield "Cells", ", ".join(data["cells"])
    yield "Labels", f"{data['labels']:,}, from {data['labels_from']}"
    yield "Table", f"{len(model.table):,} bytes, checksum {model.checksum:08x}"
    for method, reason in model.about["left_out"].items():
        yield f"No {method}", reason


def validity(evidence: Evidence) -> Section:
    return Section(
        "Where the model is valid",
        [
            "It holds for the training cells' type and conditions. Well outside these ranges, the"
            " device gives a status in place of a number.",
            Table("", ("trained on", ""), list(_facts(evidence.training.model))),
        ],
    )
