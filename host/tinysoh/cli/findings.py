"""What `train` and `inspect` say that one log shows."""

from typing import TYPE_CHECKING, Any

from tinysoh.cli.console import print_line
from tinysoh.cli.datasheet import describe_ends

if TYPE_CHECKING:
    from tinysoh.model import Model

_BASES = {
    "discharge": "counted from full to empty",
    "charge": "counted from empty to full",
    "curve": "estimated from the curve",
    "given": "as given",
}


def _capacity(log: dict[str, Any], rated_ah: float) -> str:
    capacity_ah, half_width_ah = log["capacity_ah"], log["half_width_ah"]
    text = f"{capacity_ah:.4g} Ah, {100 * capacity_ah / rated_ah:.1f} % of rated"
    if log["capacity_from"] == "curve":
        low, high = (100 * (capacity_ah + side * half_width_ah) / rated_ah for side in (-1, 1))
        text += f" ({low:.0f} to {high:.0f})"
    return f"{text}, {_BASES[log['capacity_from']]}"


def print_findings(model: "Model") -> None:
    """Of a model whose gauge was learned from one log."""
    about = model.about["gauge"]
    log = about["log"]
    origin = "the curve that fits the log best" if log["is_recognised"] else "as given"
    print_line(f"Chemistry: {about['chemistry']}, {origin}.")
    print(f"Capacity: {_capacity(log, model.rated_ah)}.")
    print(describe_ends(model))
    temperature = "the temperature is unknown (--ambient-c gives it)"
    if log["temperature_c"]:
        temperature = "{:.0f} to {:.0f} degC".format(*log["temperature_c"])
    print(
        "Range: {} to {} % state of charge, ".format(*log["soc_pct"])
        + "{:.2f} to {:.2f} V; ".format(*log["voltage_v"])
        + f"{temperature}."
    )
    print("The gauge has learned the curve over that range, and keeps its doubt elsewhere.")
