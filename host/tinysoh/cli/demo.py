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
_SHOW_EVERY = 8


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
    from tinysoh.export import export_model
    from tinysoh.logs import read_dataset
    from tinysoh.resources import example_dataset
    from tinysoh.workflow import train

    dataset = read_dataset(example_dataset())
    *training, held_out = dataset.cells
    _heading(1, f"Train on {len(training)} example cells")
    typer.echo(dataset.description)
    model = train(replace(dataset, cells=tuple(training)))
    model.save(out / "model.json")

    _heading(2, f"Estimate {held_out.name}, which training never saw")
    _show_estimates(model, held_out)

    _heading(3, "Export the model as C")
    export_model(model, out / "tinysoh")
    typer.echo(f"Model {model.checksum:08x} is a table of {len(model.table):,} bytes.")

    _heading(4, f"Build the firmware, and replay {held_out.name} to it over serial")
    _verify(model, held_out)
    typer.echo(f"\nDemo passed. For `tinysoh train`, lay out your cells like {dataset.folder}")


def _heading(number: int, text: str) -> None:
    typer.secho(f"\n{number}/4 {text}", bold=True)


def _show_estimates(model: Model, cell: AgedCell) -> None:
    from tinysoh.model import estimate

    estimates = estimate(model, cell.log, ambient_c=cell.ambient_c)
    # `span` and `tracked` also report between the charges, which are what is scored here.
    ends_s = {row.time_s for row in estimates if row.method not in ("span", "tracked")}
    estimates = [row for row in estimates if row.time_s in ends_s]
    labels = zip(
        cell.label_cycle, cell.label_from_s, cell.label_to_s, cell.capacity_ah, strict=True
    )
    rows = []
    errors: dict[str, list[float]] = {}
    for index, (cycle, from_s, to_s, capacity_ah) in enumerate(labels):
        true_pct = 100 * capacity_ah / cell.rated_ah
        for row in (row for row in estimates if from_s <= row.time_s <= to_s):
            if row.soh_pct is not None:
                errors.setdefault(row.method, []).append(abs(row.soh_pct - true_pct))
            if index % _SHOW_EVERY == 0:
                numbers = (true_pct, row.soh_pct, row.low_pct, row.high_pct)
                rows.append((cycle, row.method, *numbers, row.status))
    if not errors:
        raise TinysohError(f"{cell.name}: the model answered no charge")
    print_table(("cycle", "method", "true_pct", "soh_pct", "low_pct", "high_pct", "status"), rows)
    for method, points in errors.items():
        typer.echo(
            f"{method}: answered {len(points)} of {len(cell.capacity_ah)} simulated charges,"
            f" mean absolute error {sum(points) / len(points):.2f} points"
        )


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
