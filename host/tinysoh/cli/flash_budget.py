"""The flags of `tinysoh train` that limit a model's flash."""

from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh.cli.console import print_line
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.model import Model
    from tinysoh.training.flash_budget import FlashBudget

FlashKbOption = Annotated[
    float | None,
    typer.Option(
        metavar="N",
        help="Leave out windows or methods until the model, the library and its store fit N times "
        "1,024 bytes of a Cortex-M3's flash.",
    ),
]
FlashForOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The firmware that --flash-kb is for: gauge, or cells for the per-cell calls alone. "
        "Default: gauge, if the model has one.",
    ),
]


def budget_of(kb: float | None, firmware: str | None) -> "FlashBudget | None":
    if kb is None:
        if firmware is not None:
            raise TinysohError("--flash-for needs --flash-kb")
        return None
    from tinysoh.training.flash_budget import FlashBudget

    return FlashBudget(kb, firmware)


def require_fit(model: "Model", budget: "FlashBudget | None") -> None:
    if budget:
        from tinysoh.training.flash_budget import check_fits

        check_fits(model, budget)


def print_fit(model: "Model", budget: "FlashBudget | None") -> None:
    if budget:
        print_line(f"It fits {budget.kb:g} KB: {budget.describe(model)}.")
