"""The flags that state a datasheet, and what is said of them."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tinysoh.model import Model

ChemistryOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="lfp, nmc, nca or lco; or li-ion, for any of the last three. Training recognises it "
        "from a log.",
    ),
]
FullOption = Annotated[
    float | None,
    typer.Option(
        metavar="V", help="One cell's charge voltage. Default: the log's, or the chemistry's."
    ),
]
EmptyOption = Annotated[
    float | None,
    typer.Option(
        metavar="V", help="One cell's cut-off voltage. Default: the log's, or the chemistry's."
    ),
]
TaperOption = Annotated[
    float | None,
    typer.Option(
        metavar="A",
        help="The current at which the charger stops; for one without a constant-voltage stage, "
        "its whole current. Default: the log's, or C/20.",
    ),
]

CapacityOption = Annotated[
    float | None, typer.Option(help="The real capacity, if the log does not measure it.")
]

_END_PHRASES = {
    "full_v": "full at {:.4g} V a cell",
    "taper_a": "the charger stops at {:.4g} A",
    "empty_v": "empty at {:.4g} V a cell",
}


def describe_ends(model: "Model") -> str:
    from tinysoh.model.gauge_section import default_ends, ends_of, logged_ends

    ends = ends_of(model)
    origins = dict.fromkeys(default_ends(model), " (default)")
    origins |= dict.fromkeys(logged_ends(model), " (logged)")
    phrases = (
        phrase.format(ends[end]) + origins.get(end, "") for end, phrase in _END_PHRASES.items()
    )
    return f"Ends: {'; '.join(phrases)}."


def _describe_ageing(ageing: dict[str, float] | None) -> str:
    if ageing is None:
        return "How they age is assumed: learning it takes logged discharges of cells that fade."
    return (
        "They lose a point in {cycles_a_point:g} cycles, which adds {resistance_pct_a_point:g} % "
        "to their resistance. The upper half of a discharge shows {shown_by_half_pct:g} % of the "
        "loss."
    ).format(**ageing)


def print_datasheet(model: "Model") -> None:
    from tinysoh.model.gauge_section import chemistry_of, default_ends
    from tinysoh.profiles.datasheet import flag_of

    battery = f"{chemistry_of(model)}, rated {model.rated_ah:g} Ah"
    if "ageing" in model.about["gauge"]:
        print(f"The gauge has learned these cells' curve: {battery}.")
        print(_describe_ageing(model.about["gauge"]["ageing"]))
    elif model.is_gauge_only:
        print(f"A gauge from the datasheet alone: {battery}.")
    else:
        print(f"The gauge's part is from the datasheet, and not learned from the data: {battery}.")
    print(describe_ends(model))
    if defaults := default_ends(model):
        flags = ", ".join(map(flag_of, defaults))
        print(f"Capacity is counted between the ends. If the product's differ, give {flags}.")
