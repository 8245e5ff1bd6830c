"""`tinysoh features`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tinysoh._util.plain_text import csv_field
from tinysoh.cli.console import print_line, print_table
from tinysoh.cli.options import DatasetArgument, MinSohOption, RecipeOption, given_flags
from tinysoh.cli.per_cycle import WhereOption
from tinysoh.cli.reading import reading_flags

if TYPE_CHECKING:
    from tinysoh.logs import ReadOptions


@reading_flags
def features(
    context: typer.Context,
    dataset: DatasetArgument,
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    recipe: RecipeOption = None,
    min_soh_pct: MinSohOption = 70.0,
    where: WhereOption = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Write each cycle's features, and rank them by how they follow SOH."""
    from tinysoh._util.files import write_atomically
    from tinysoh.training.estimators.feature_table import KEY_COLUMNS
    from tinysoh.training.features.ranking import rank
    from tinysoh.workflow.features import run_features
    from tinysoh.workflow.request import CycleOptions, Request

    per_cycle = CycleOptions(where=where or ())
    request = Request(dataset, recipe, min_soh_pct, reading, given_flags(context), per_cycle)
    choice, table = run_features(request)
    names = table["cell"].replace({name: csv_field(name) for name in table["cell"].unique()})
    write_atomically(out, table.with_columns(names).write_csv())
    values = table[:, len(KEY_COLUMNS) :]
    ranks = rank(
        values.columns,
        values.to_numpy().astype(float),
        table[:, 2].to_numpy(),
        table["cell"].to_numpy(),
    )
    print_table(
        ("feature", "pearson", "spearman", "transfer_bits", "entropy_weight", "known"),
        (
            (
                r.feature,
                f"{r.pearson:+.4f}",
                f"{r.spearman:+.4f}",
                f"{r.transfer_entropy_bits:.3f}",
                f"{r.entropy_weight:.3f}",
                r.known,
            )
            for r in ranks
        ),
    )
    print(choice)
    print_line(f"Wrote {out}: {len(table)} cycles.")
