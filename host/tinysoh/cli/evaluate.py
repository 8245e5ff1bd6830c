"""`tinysoh evaluate`."""

import json
import sys
from dataclasses import asdict, astuple, fields
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_line, print_table
from tinysoh.cli.datasheet import EmptyOption, FullOption, TaperOption
from tinysoh.cli.options import (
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
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


@reading_flags
def evaluate(
    context: typer.Context,
    dataset: Annotated[
        Path,
        typer.Argument(
            metavar="DATASET|LOG",
            help="A folder with cells.csv and the logs it names, or a per-cycle table. With "
            "--chemistry or --model, one log will do.",
        ),
    ],
    recipe: RecipeOption = None,
    test: Annotated[
        str | None,
        typer.Option(metavar="CELLS", help="Cells to test on, as a,b. Default: each in turn."),
    ] = None,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="What is seen of each cycle: whole (its charge); noisy (that, by a cheap "
            "sensor, as are the rest); topup (begun part full); fragment (a quarter of capacity); "
            "swing (the last 30-60 % of the charge and the first 30-60 % of the discharge); drain "
            "(that discharge, after five minutes of charge).",
        ),
    ] = "whole",
    life: Annotated[
        bool,
        typer.Option("--life", help="Score remaining life instead, as docs/methods.md describes."),
    ] = False,
    stress: Annotated[
        bool,
        typer.Option(
            "--stress",
            help="Score under a real product's conditions instead: noise, offsets, ripple, sleep, "
            "wiring and standby drain.",
        ),
    ] = False,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score this model's gauge, and train nothing."),
    ] = None,
    chemistry: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Score the gauge of a datasheet, and train nothing: lfp, nmc, nca, lco or li-ion.",
        ),
    ] = None,
    rated_ah: Annotated[
        float | None, typer.Option(metavar="AH", help="The rated capacity of one log's battery.")
    ] = None,
    capacity_ah: Annotated[
        float | None,
        typer.Option(
            metavar="AH", help="Its real capacity at the log's end. Default: each full discharge's."
        ),
    ] = None,
    full_v: FullOption = None,
    empty_v: EmptyOption = None,
    taper_a: TaperOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list of rows.")] = False,
    report: ReportOption = None,
    min_soh_pct: MinSohOption = 70.0,
    noise_mv: NoiseOption = 1.0,
    offset_mv: OffsetOption = 2.0,
    gain_pct: GainOption = 0.5,
    learner: LearnerOption = None,
    features: FeaturesOption = None,
    where: WhereOption = None,
    split: SplitOption = None,
    budget_s: BudgetOption = 300.0,
    *,
    reading: "ReadOptions",
) -> None:
    """Measure the error on cells held out whole, or a given gauge's on one log, in SOH points."""
    from tinysoh.model import load_model
    from tinysoh.profiles import Datasheet
    from tinysoh.workflow.evaluation import run_evaluate, run_gauge_check, run_stress
    from tinysoh.workflow.request import CycleOptions, Request

    names = None if test is None else names_in(test)
    per_cycle = CycleOptions(learner, names_in(features), where or (), split, budget_s)
    sensor = {"noise_mv": noise_mv, "offset_mv": offset_mv, "gain_pct": gain_pct}
    sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
    request = Request(
        dataset,
        recipe,
        min_soh_pct,
        reading,
        given_flags(context),
        per_cycle,
        sensor,
        sheet if sheet != Datasheet() else None,
        capacity_ah,
    )
    if model or chemistry is not None:
        given = load_model(model) if model else None
        if given and not given.has_gauge and chemistry is None:
            raise TinysohError(f"{model}: this model has no gauge section: give --chemistry too")
        found = run_gauge_check(request, given, names, stress)
    else:
        found = (
            run_stress(request, names) if stress else run_evaluate(request, names, scenario, life)
        )
    if as_json:
        print(json.dumps([asdict(row) for row in (*found.scores, *found.gauge_scores)], indent=1))
    else:
        for number, rows in enumerate(filter(None, (found.scores, found.gauge_scores))):
            print(end="\n" * number)
            print_table([field.name for field in fields(rows[0])], map(astuple, rows))
    notes = sys.stderr if as_json else sys.stdout
    if found.gauge_scores:
        print(fill(found.gauge_note, 100), file=notes)
    print_line(str(found.choice), file=notes)
    if report and found.write_report:
        found.write_report(report)
        if not as_json:
            print_line(f"Wrote {report}.")
