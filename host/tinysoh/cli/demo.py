"""`tinysoh demo`."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_table
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.logs import AgedCell
    from tinysoh.model import Model

_BOARD = "stm32f405"
_SHOW_EVERY = 4
_METHODS = ("vdsi", "cv_rest", "tracked")


def demo(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the model and the generated C in this folder."),
    ] = None,
) -> None:
    """On simulated batteries: gauge a pack, train on a campaign, and verify an emulated chip."""
    if out:
        _run(out)
        return
    with tempfile.TemporaryDirectory(prefix="tinysoh-demo-") as scratch:
        _run(Path(scratch))
    typer.echo("`tinysoh demo --out DIR` keeps the model and the generated C.")


def _run(out: Path) -> None:
    from tinysoh._util.resources import example_dataset
    from tinysoh.export import export_model
    from tinysoh.training.datasets import read_dataset
    from tinysoh.workflow.training import train

    _heading(1, "Follow a simulated pack from its datasheet alone")
    _show_pack(example_dataset() / "pack")

    dataset = read_dataset(example_dataset())
    *training, held_out = dataset.cells
    _heading(2, f"Train the per-cell methods on an ageing campaign of {len(training)} cells")
    typer.echo(dataset.description)
    model = train(replace(dataset, cells=tuple(training)))
    model.save(out / "model.json")
    _show_methods(model, held_out)

    _heading(3, f"Build that model into a firmware, and replay {held_out.name} to it over serial")
    export_model(model, out / "tinysoh")
    typer.echo(f"Model {model.checksum:08x} is a table of {len(model.table):,} bytes.")
    _verify(model, held_out)
    typer.echo(
        "\nDemo passed. Next: `tinysoh gauge LOG --chemistry C --rated-ah AH`, or lay out aged "
        f"cells like {dataset.folder}"
    )


def _heading(number: int, text: str) -> None:
    typer.secho(f"\n{number}/3 {text}", bold=True)


def _with_interval(value_pct: float, low_pct: float, high_pct: float) -> str:
    return f"{value_pct:.1f} ({low_pct:.1f} to {high_pct:.1f})"


def _show_pack(folder: Path) -> None:
    import polars as pl

    from tinysoh.logs import read_log
    from tinysoh.model.gauge import gauge
    from tinysoh.model.gauge_section import from_datasheet

    typer.echo(
        "Sixteen LFP cells in a solar store are rated at 280 Ah, but hold less. The gauge knows\n"
        "only the datasheet, and the pack is never emptied. Brackets hold 95 % intervals."
    )
    model = from_datasheet("lfp", 280, full_v=3.55, empty_v=2.8, taper_a=5.6)
    answers = gauge(model, read_log(folder / "simulated.csv.gz"), every_s=60)
    rows = []
    for time_s, soc_pct, soh_pct in pl.read_csv(folder / "truth.csv").iter_rows():
        now = next(answer for answer in answers if answer.time_s >= time_s)
        charge = _with_interval(now.soc_pct, now.soc_low_pct, now.soc_high_pct)
        health = _with_interval(now.soh_pct, now.low_pct, now.high_pct)
        rows.append((round(time_s / 86400), f"{soc_pct:.1f}", charge, f"{soh_pct:.1f}", health))
    print_table(("day", "true charge, %", "the gauge's", "true SOH, %", "the gauge's"), rows)


def _show_methods(model: Model, cell: AgedCell) -> None:
    from tinysoh.training.estimators.evaluation import answers_pct
    from tinysoh.training.features.corpus import Corpus
    from tinysoh.training.fitting.scores import score

    typer.echo(
        f"Training never saw {cell.name}. `vdsi` and `cv_rest` are tinysoh's forms of two\n"
        "published methods, and each reads one charge. `tracked` follows the cell's whole life."
    )
    charges = Corpus.of([cell]).charges(model.table)
    columns, verdicts = [], []
    for method in _METHODS:
        answers = answers_pct(charges, method)
        found = score(method, charges.soh_pct, answers)
        if found.mae is None:
            raise TinysohError(f"{cell.name}: {method} answered no cycle")
        columns.append([_with_interval(*answer) for answer in answers])
        verdicts.append(
            f"{method}: answered {found.answered:.0%} of {found.charges} simulated cycles, mean "
            f"error {found.mae:.2f} points, truth within {found.covered:.0%} of the intervals"
        )
    truths = [f"{soh_pct:.1f}" for soh_pct in charges.soh_pct]
    rows = list(zip(charges.cycle.tolist(), truths, *columns, strict=True))
    print_table(("cycle", "true SOH, %", *_METHODS), rows[::_SHOW_EVERY])
    typer.echo("\n".join(verdicts))


def _verify(model: Model, cell: AgedCell) -> None:
    from tinysoh.device import run_hil
    from tinysoh.device.boards import NATIVE
    from tinysoh.device.emulator import missing_tools

    if missing := missing_tools(_BOARD):
        typer.echo(
            f"Not installed: {', '.join(missing)}. So no STM32 is emulated: the same firmware"
            " application runs natively on this computer, over a pseudo-terminal."
        )
    else:
        typer.echo("The chip is an STM32F405 emulated by QEMU.")
    board = NATIVE if missing else _BOARD
    result = run_hil(model, cell.log, emulate=board, ambient_c=cell.ambient_c)
    typer.echo(result.summary())
    if not result.passed:
        raise typer.Exit(1)
