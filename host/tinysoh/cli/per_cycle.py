"""The flags of `train`, `evaluate` and `features` for per-cycle recipes and tables."""

from typing import Annotated

import typer

LearnerOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Another learner, such as linear, forest, extra-trees, gp or svr."
    ),
]
FeaturesOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAMES", help="These features, as a,b*; or '!a' for the recipe's without a."
    ),
]
WhereOption = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Only these rows of a table.")
]
SplitOption = Annotated[
    str | None,
    typer.Option(metavar="N|N%", help="Train on each cell's first N cycles, and test on the rest."),
]
BudgetOption = Annotated[float, typer.Option(min=1, help="Seconds for each model's search.")]


def names_in(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text is not None else []
