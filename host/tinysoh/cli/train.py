"""`tinysoh train`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_line
from tinysoh.cli.datasheet import (
    CapacityOption,
    ChemistryOption,
    EmptyOption,
    FullOption,
    TaperOption,
    print_datasheet,
)
from tinysoh.cli.findings import print_findings
from tinysoh.cli.flash_budget import (
    FlashForOption,
    FlashKbOption,
    budget_of,
    print_fit,
    require_fit,
)
from tinysoh.cli.options import (
    AmbientOption,
    DaskOption,
    GainOption,
    MinSohOption,
    NoiseOption,
    OffsetOption,
    RecipeOption,
    ReportOption,
    given_flags,
)
from tinysoh.cli.per_cycle import (
    BudgetOption,
    FeaturesOption,
    LearnerOption,
    SplitOption,
    WhereOption,
    names_in,
)
from tinysoh.cli.reading import reading_flags
from tinysoh.cli.summary import print_cycle_summary, print_summary
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions
    from tinysoh.profiles import Datasheet
    from tinysoh.training.flash_budget import FlashBudget


def _train_without_log(
    sheet: "Datasheet", given: list[str], out: Path, flash: "FlashBudget | None"
) -> None:
    from tinysoh.model.gauge_section import from_sheet
    from tinysoh.profiles.datasheet import require_chemistry
    from tinysoh.workflow.unused_flags import warn_unused, without_log

    require_chemistry(sheet)
    if sheet.chemistry is None:
        raise TinysohError("give a log or a data set; or, with neither, --chemistry and --rated-ah")
    if "--report" in given:
        raise TinysohError("--report needs a log or a data set to report on")
    model = from_sheet(sheet)
    require_fit(model, flash)
    warn_unused(given, without_log(given))
    model.save(out)
    print_datasheet(model)
    print_line(f"Wrote {out}: its table takes {len(model.table):,} bytes.")
    print_fit(model, flash)
    quoted = shlex.quote(str(out))
    print_line(f"Next: tinysoh gauge {quoted} LOG, or tinysoh export {quoted} --out lib/tinysoh")


@reading_flags
def train(
    context: typer.Context,
    dataset: Annotated[
        Path | None,
        typer.Argument(
            metavar="[LOG|DATASET]",
            help="One log, with --rated-ah; a folder with cells.csv and the logs it names; or a "
            "per-cycle table. Without any, --chemistry and --rated-ah make a model for the gauge.",
        ),
    ] = None,
    rated_ah: Annotated[
        float | None, typer.Option(help="The rated capacity of the battery, or of one log's cell.")
    ] = None,
    chemistry: ChemistryOption = None,
    full_v: FullOption = None,
    empty_v: EmptyOption = None,
    taper_a: TaperOption = None,
    capacity_ah: CapacityOption = None,
    ambient_c: AmbientOption = None,
    out: Annotated[Path, typer.Option(help="The model file to write.")] = Path("model.json"),
    report: ReportOption = None,
    recipe: RecipeOption = None,
    flash_kb: FlashKbOption = None,
    flash_for: FlashForOption = None,
    min_soh_pct: MinSohOption = 70.0,
    noise_mv: NoiseOption = 1.0,
    offset_mv: OffsetOption = 2.0,
    gain_pct: GainOption = 0.5,
    learner: LearnerOption = None,
    features: FeaturesOption = None,
    where: WhereOption = None,
    split: SplitOption = None,
    budget_s: BudgetOption = 300.0,
    dask: DaskOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Train a model from a datasheet, one cycle, a product's own log, or ageing logs."""
    from tinysoh.profiles.datasheet import Datasheet

    sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
    flash = budget_of(flash_kb, flash_for)
    if dataset is None:
        _train_without_log(sheet, given_flags(context), out, flash)
        return

    from tinysoh.model.gauge_section import is_from_log
    from tinysoh.workflow.request import CycleOptions, Request
    from tinysoh.workflow.routes import Route
    from tinysoh.workflow.training import run_train

    if report and report.resolve() == out.resolve():
        raise TinysohError(f"{report}: the report would overwrite the model: give it another name")
    per_cycle = CycleOptions(learner, names_in(features), where or (), split, budget_s)
    sensor = {"noise_mv": noise_mv, "offset_mv": offset_mv, "gain_pct": gain_pct}
    request = Request(
        dataset,
        recipe,
        min_soh_pct,
        reading,
        given_flags(context),
        per_cycle,
        sensor,
        sheet,
        capacity_ah,
        ambient_c,
        flash,
    )
    choice, model, write_report = run_train(request, dask)
    model.save(out)
    print(choice)
    if choice.route is Route.DEVICE:
        if is_from_log(model):
            print_findings(model)
        print_summary(model, min_soh_pct)
        if model.has_gauge and not is_from_log(model):
            print_datasheet(model)
        print_line(f"Wrote {out}: its table takes {len(model.table):,} bytes.")
        print_fit(model, flash)
    else:
        print_cycle_summary(model)
        print_line(f"Wrote {out}." + ("" if model.table else " It runs on the host only."))
    if report and write_report:
        write_report(report)
        print_line(f"Wrote {report}.")
    quoted = shlex.quote(str(out))
    first = f"tinysoh gauge {quoted} LOG, or " if model.has_gauge else ""
    then = f"export {quoted} --out lib/tinysoh" if model.table else f"estimate {quoted} FILE"
    print_line(f"Next: {first}tinysoh {then}")
