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


def demo(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the model and the generated C in this folder."),
    ] = None,
) -> None:
    """Run the whole chain on simulated example cells: train, estimate, export, verify."""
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
    from tinysoh.training.features.scenarios import first_cycles
    from tinysoh.workflow.training import train

    dataset = read_dataset(example_dataset())
    *training, held_out = dataset.cells
    _heading(
        1, f"Train on one cycle of {training[0].name}, and on the lives of {len(training)} cells"
    )
    typer.echo(dataset.description)
    model = train(replace(dataset, cells=tuple(training)))
    model.save(out / "model.json")
    quick = train(replace(dataset, cells=(first_cycles(training[0], 1),)))
    quick.save(out / "one-cycle.json")

    _heading(2, f"Estimate {held_out.name}, which training never saw")
    _show_estimates({"one cycle": quick, "campaign": model}, held_out)

    _heading(3, "Export the campaign's model as C")
    export_model(model, out / "tinysoh")
    typer.echo(f"Model {model.checksum:08x} is a table of {len(model.table):,} bytes.")

    _heading(4, f"Build the firmware, and replay {held_out.name} to it over serial")
    _verify(model, held_out)
    typer.echo(
        f"\nDemo passed. Next: `tinysoh train LOG --rated-ah AH`, or lay out aged cells like "
        f"{dataset.folder}"
    )


def _heading(number: int, text: str) -> None:
    typer.secho(f"\n{number}/4 {text}", bold=True)


def _show_estimates(models: dict[str, Model], cell: AgedCell) -> None:
    from tinysoh.training.estimators.evaluation import answers_pct
    from tinysoh.training.features.corpus import Corpus
    from tinysoh.training.features.scenarios import in_scenario
    from tinysoh.training.fitting.scores import score

    shallow = in_scenario(Corpus.of([cell]), "swing")
    typer.echo("The cell is never emptied: each model sees the top 30 to 60 % of each cycle.")
    columns, verdicts = [], []
    for name, model in models.items():
        charges = shallow.charges(model.table)
        answers = answers_pct(charges, "tracked")
        found = score(name, charges.soh_pct, answers)
        if found.mae is None:
            raise TinysohError(f"{cell.name}: the {name} model answered no cycle")
        columns.append([f"{soh:.1f} ({low:.1f} to {high:.1f})" for soh, low, high in answers])
        verdicts.append(
            f"{name}: answered {found.answered:.0%} of {found.charges} simulated cycles, mean "
            f"absolute error {found.mae:.2f} points"
        )
    rows = list(zip(charges.cycle.tolist(), charges.soh_pct.tolist(), *columns, strict=True))
    print_table(("cycle", "true SOH", *models), rows[::_SHOW_EVERY])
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
