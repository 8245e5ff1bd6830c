"""`tinysoh inspect`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_line, print_rows, print_table
from tinysoh.cli.datasheet import (
    CapacityOption,
    ChemistryOption,
    EmptyOption,
    FullOption,
    TaperOption,
)
from tinysoh.cli.findings import print_findings
from tinysoh.cli.options import AmbientOption, LifeArgument
from tinysoh.cli.reading import reading_flags
from tinysoh.cli.summary import print_left_out
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions
    from tinysoh.logs.life import Life
    from tinysoh.model import Model
    from tinysoh.profiles import Datasheet

_ORIGINS = {
    "option": "your flag",
    "header": "the header",
    "format": "the format",
    "clock": "its clock times",
    "assumed": "assumed",
}


@reading_flags
def inspect(
    logs: LifeArgument,
    rated_ah: Annotated[
        float | None,
        typer.Option(help="The cell's rated capacity. Default: judged from its largest steps."),
    ] = None,
    chemistry: ChemistryOption = None,
    full_v: FullOption = None,
    empty_v: EmptyOption = None,
    taper_a: TaperOption = None,
    capacity_ah: CapacityOption = None,
    ambient_c: AmbientOption = None,
    spread: Annotated[
        bool, typer.Option("--spread", help="Print only a pack's spread features, as CSV.")
    ] = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Show how a log is read, its faults, which methods it can feed, and what it trains."""
    from tinysoh.cli.spectra import print_spectra, spectra_in
    from tinysoh.logs.life import read_life
    from tinysoh.logs.physics.balance import check_against_rated
    from tinysoh.model.current_sensor import sensor_faults
    from tinysoh.model.estimates import rated_uah
    from tinysoh.profiles import Datasheet
    from tinysoh.training.estimators.registry import ESTIMATORS
    from tinysoh.training.features.survey import survey

    rated_uah(rated_ah)
    sheet = Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a)
    if spectra := spectra_in(logs, reading):
        print_spectra(spectra)
        return
    life = read_life(logs, reading)
    if rated_ah:
        check_against_rated(life.log, rated_ah, life.files[0].path)
    found = survey(life.log, rated_ah)
    if spread:
        _print_spread(life, found.rated_ah)
        return
    if rated_ah:
        full_discharges, trained = _try_training(life, sheet, capacity_ah, ambient_c)
    else:
        full_discharges, trained = _count_full_discharges(life, sheet, found.rated_ah), None
    found = replace(found, full_discharges=full_discharges)
    _print_files(life)
    _print_ranges(life)
    basis = "as given" if rated_ah else "judged from the log; give --rated-ah to set it"
    print(f"\nRated capacity: {found.rated_ah:.4g} Ah ({basis})")
    print(f"Charges: {found.charges}")
    print(f"Discharges: {found.discharges}, of which {found.full_discharges} measure capacity")
    print_table(("stage", "count", "median minutes"), found.stages)
    faults = [*life.repairs, *found.faults, *sensor_faults(life.log, found.rated_ah)]
    print("\nFaults:" if faults else "\nFaults: none")
    for fault in faults:
        print_line(f"  {fault}")
    print("\nMethods (a model also needs the current and temperature that it was trained on):")
    verdicts = {estimator.name: estimator.fed_by(found) for estimator in ESTIMATORS}
    print_table(
        ("method", "usable", "because"),
        ((name, "yes" if fed else "no", why) for name, (fed, why) in verdicts.items()),
    )
    _print_training(trained)


def _try_training(
    life: "Life", sheet: "Datasheet", capacity_ah: float | None, ambient_c: float | None
) -> "tuple[int, Model | TinysohError]":
    """The full discharges, and the model or the refusal. It calls what `train` does, so that the
    two cannot disagree."""
    from tinysoh.training.estimators.one_log import train_one_log
    from tinysoh.training.estimators.training import MIN_SOH_PCT
    from tinysoh.training.features.sensor import Sensor
    from tinysoh.training.one_log_dataset import dataset_of

    try:
        dataset = dataset_of(Path(life.files[0].path), life.log, sheet, capacity_ah, ambient_c)
        model, _ = train_one_log(dataset, dataset.found, Sensor(), MIN_SOH_PCT)
    except TinysohError as refusal:
        return 0, refusal
    return dataset.found.full_discharges, model


def _count_full_discharges(life: "Life", sheet: "Datasheet", largest_ah: float) -> int:
    from tinysoh.profiles.from_log import learn_without_rating

    try:
        return learn_without_rating(life.log, sheet, largest_ah).full_discharges
    except TinysohError:
        return 0  # with the rating, _print_training says why


def _print_training(trained: "Model | TinysohError | None") -> None:
    if trained is None:
        print("\nGive --rated-ah to see what `train` makes of this log.")
    elif isinstance(trained, TinysohError):
        print()
        print_line(f"`train` refuses this log: {trained}")
    else:
        print(f"\n`train` makes a model of: {', '.join(('gauge', *trained.methods))}.")
        print_findings(trained)
        print_left_out(trained)


def _print_spread(life: "Life", rated_ah: float) -> None:
    from tinysoh.core import NO_VALUE
    from tinysoh.core.names import SPREAD_FEATURES
    from tinysoh.core.spread import replay_spread, to_spread_samples

    header = ["charge_end_s", *SPREAD_FEATURES]
    rows = []
    for event in replay_spread(to_spread_samples(life.log), rated_ah):
        values = (None if value == NO_VALUE else value for value in event["features"].tolist())
        ended_s = float(life.log.time_s[event["charge_end_sample"]])
        rows.append(dict(zip(header, (ended_s, *values), strict=True)))
    print_rows(header, rows, True)


def _print_files(life: "Life") -> None:
    shown = None
    for file in life.files:
        print_line(f"{file.path}: {file.format}, {len(file.log.time_s):,} rows")
        if file.sources != shown:
            shown = file.sources
            print_table(
                ("quantity", "column", "unit", "unit from"),
                ((k, s.column, s.unit, _ORIGINS.get(s.origin, s.origin)) for k, s in shown.items()),
            )


def _print_ranges(life: "Life") -> None:
    import numpy as np

    log = life.log
    duration_s = log.time_s[-1] - log.time_s[0]
    print(f"\nRows: {len(log.time_s):,} over {duration_s:.1f} s ({duration_s / 3600:.1f} h)")
    for name, values, unit in (
        ("Voltage", log.voltage_v, " V"),
        ("Current", log.current_a, " A, positive on charge"),
        ("Temperature", log.temperature_c, " degC"),
        ("Cycles", log.cycle, ""),
    ):
        if values is None or np.isnan(values).all():
            print(f"{name}: not logged")
        else:
            print(f"{name}: {np.nanmin(values):.6g} to {np.nanmax(values):.6g}{unit}")
    if log.pack is not None:
        cells = "highest and lowest cell" if log.pack.extremes else f"{len(log.pack.names)} cells"
        print(f"Pack: {cells}")
