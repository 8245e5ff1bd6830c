"""The report: one HTML file that needs nothing else to be read."""

import base64
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from importlib.resources import files
from typing import TypeVar

from jinja2 import Environment, StrictUndefined

from tinysoh._util.files import PathLike, write_atomically
from tinysoh._util.plain_text import printable
from tinysoh._util.progress import progress
from tinysoh.logs.log import Dataset
from tinysoh.report import (
    cells,
    curves,
    device,
    drawing,
    left_out,
    overview,
    parts,
    profile,
    sensitivity,
    stress,
    swings,
)
from tinysoh.report.blocks import Section, Table
from tinysoh.report.evidence import Evidence
from tinysoh.report.gauge_accuracy import the_gauge
from tinysoh.training.estimators.gauge_evaluation import GaugeTest, explained, read_uses
from tinysoh.training.estimators.stress import StressScore

T = TypeVar("T")


def files_read(sha256: Mapping[str, str]) -> Section:
    return Section("Files read", [Table("", ("file", "SHA-256"), [*sha256.items()])])


def _gauge(evidence: Evidence) -> Section | None:
    tests = evidence.gauge_tests
    model = tests[0].model if tests and evidence.evaluated else evidence.training.model
    if not model.has_gauge:
        return None
    source = f"{evidence.explanation} {explained(evidence.dataset, tests)}"
    return the_gauge(model, read_uses(tests), source)


# A section returns None where the model has nothing for it.
SECTIONS: tuple[Callable[[Evidence], Section | None], ...] = (
    _gauge,
    overview.accuracy,
    overview.validity,
    curves.charge_curves,
    curves.v0_sweep,
    cells.estimate_against_truth,
    parts.error_by_part,
    swings.under_any_load,
    sensitivity.sensor_sensitivity,
    stress.under_stress,
    device.quantisation,
    device.table_size,
    left_out.cycles_left_out,
    lambda evidence: files_read(evidence.dataset.sha256),
)


_PROFILE_SECTIONS = (
    _gauge,
    profile.assumptions,
    overview.validity,
    swings.under_any_load,
    device.table_size,
    SECTIONS[-1],
)


def _field(value: object, decimals: int) -> str:
    if value is None:
        return "-"
    return f"{value:.{decimals}f}" if isinstance(value, float) else printable(str(value))


def _alignments(table: Table) -> list[str]:
    columns = range(len(table.header))
    return ["text" if any(isinstance(r[i], str) for r in table.rows) else "number" for i in columns]


def write_report(evidence: Evidence, path: PathLike) -> None:
    dataset = evidence.dataset
    sections = SECTIONS if evidence.folds else _PROFILE_SECTIONS
    write_page(dataset.folder.resolve().name, dataset.description, sections, evidence, path)


def write_gauge_report(
    dataset: Dataset, tests: Sequence[GaugeTest], stressed: Sequence[StressScore], path: PathLike
) -> None:
    """Of a gauge that was given, and not trained."""
    sections: list[Callable[[Dataset], Section | None]] = [
        lambda data: the_gauge(tests[0].model, read_uses(tests), explained(data, tests)),
        lambda _: stress.stress_section(stressed) if stressed else None,
        lambda data: files_read(data.sha256),
    ]
    write_page(dataset.folder.resolve().name, dataset.description, sections, dataset, path)


def write_page(
    name: str,
    description: str,
    builders: Sequence[Callable[[T], Section | None]],
    evidence: T,
    path: PathLike,
) -> None:
    sections = []
    with progress("Writing the report", len(builders)) as advance, drawing.style():
        for build in builders:
            if section := build(evidence):
                sections.append(section)
            advance()
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        field=_field,
        printable=printable,
        alignments=_alignments,
        base64=lambda content: base64.b64encode(content).decode(),
    )
    template = files("tinysoh.report").joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        name=name,
        description=description,
        sections=sections,
        version=version("tinysoh"),
    )
    write_atomically(path, page + "\n")
