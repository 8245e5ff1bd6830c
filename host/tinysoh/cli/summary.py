"""What `train` says of the model that it wrote."""

from typing import TYPE_CHECKING, Any

from tinysoh.cli.console import print_line, print_table

if TYPE_CHECKING:
    from tinysoh.model import Model

_KINDS = {"whole": "whole charge", "topup": "top-up", "cycle": "whole cycle"}
_FEW_CELLS = 4
_NEAR_END_PCT = 5
_NEARLY_EMPTY_PCT = 8
# From `python -m tools.bench one_cycle`.
_EXPECTED = (
    ("charge from empty to full", "about 1"),
    ("discharge of a third or more", "1 to 5"),
    ("top-up alone", "2 to 8, with a very wide interval or no number"),
)


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _print_errors(model: "Model") -> None:
    rows = []
    for name, method in model.about["methods"].items():
        whole = {"whole": method["held_out"]} if "held_out" in method else {}
        kinds = method.get("held_out_by_kind", whole)
        for kind, errors in kinds.items():
            rows.append((name, _KINDS.get(kind, kind), errors["mae"], errors["max"]))
    print("Error in SOH points, on training cells held out in turn:")
    print_table(("method", "from each", "mean", "largest"), rows)


def _print_profile(model: "Model", profile: dict[str, Any]) -> None:
    low, high = profile["soc_pct"]
    print(
        f"`span` saw the curve from {low} to {high} % state of charge. How it ages is assumed, "
        "from other types of cell."
    )
    print("Expected error of `tracked` in SOH points, as found on those types:")
    print_table(("from each", "mean"), _EXPECTED[0 if low < _NEARLY_EMPTY_PCT else 1 :])
    print("Its interval grows with the fade, and narrows after each full discharge or charge.")
    if charges := profile["settling_charges"]:
        print(
            f"This log's estimates scatter, so a cell has no SOH for its first {charges} charges."
        )
    if profile["is_flat"]:
        print("This curve is flat: a swing that reaches neither full nor empty gives no number.")


def _most_helpful(model: "Model", profile: dict[str, Any] | None, min_soh_pct: float) -> str:
    cells, lowest_pct = len(model.about["data"]["cells"]), model.about["valid"]["soh_pct"][0]
    if profile and (profile["soc_pct"][0] >= _NEARLY_EMPTY_PCT or not profile["knows_full"]):
        return "one charge to full, and a discharge from there to the cut-off voltage"
    if profile:
        return "two cells or more, cycled until they have lost 10 points or more"
    if cells < _FEW_CELLS:
        return f"more aged cells, since {cells} say little about the next one"
    if lowest_pct > min_soh_pct + _NEAR_END_PCT:
        return f"ageing these cells on to {min_soh_pct:g} %"
    return "cells of another batch, or at the product's other temperatures and currents"


def print_left_out(model: "Model") -> None:
    left_out: dict[str, list[str]] = {}
    for name, reason in model.about["left_out"].items():
        left_out.setdefault(reason, []).append(name)
    for reason, names in left_out.items():
        print_line(f"Left out {', '.join(names)}: {reason}.")


def _temperatures(valid: dict[str, Any]) -> str:
    if valid["temperature_c"]:
        return " and {:.0f} to {:.0f} degC".format(*valid["temperature_c"])
    unknown = ". The temperature is unknown"
    if valid.get("assumed_temperature_c"):
        return unknown + ", so a room's is assumed: a full discharge in the cold will not count"
    return unknown


def print_summary(model: "Model", min_soh_pct: float = 70.0) -> None:
    data, valid, methods = (model.about[key] for key in ("data", "valid", "methods"))
    profile = model.profile
    if model.is_gauge_only:
        print_left_out(model)
        return
    print(
        f"Trained on {_counted(data['labels'], 'capacity label' if profile else 'cycle')} of "
        f"{_counted(len(data['cells']), 'cell')}, labelled from {data['labels_from']}."
    )
    if profile:
        _print_profile(model, profile)
    else:
        _print_errors(model)
    if not profile and not any("held_out_by_kind" in method for method in methods.values()):
        print("Top-ups and fragments get a number only if they pass through a method's window.")
    print_left_out(model)
    soh_pct = profile["assumed_soh_pct"] if profile else valid["soh_pct"]
    load = (
        "under any load"
        if profile
        else "charged at {:.2f} to {:.2f} C".format(*valid["charge_rate_c"])
    )
    print(
        f"Valid for {valid['rated_ah']:g} Ah cells at {soh_pct[0]:.0f} to {soh_pct[1]:.0f} % SOH, "
        f"{load}{_temperatures(valid)}."
    )
    print(f"What would help most: {_most_helpful(model, profile, min_soh_pct)}.")


def print_cycle_summary(model: "Model") -> None:
    data, about = model.about["data"], model.about["cycles"]
    ((name, method),) = model.about["methods"].items()
    fitted = about["fitted"]
    print(
        f"Trained {fitted['learner']} on {len(fitted['features'])} features, in {data['labels']} "
        f"cycles of {len(data['cells'])} cells."
    )
    unit = "SOH points" if about["unit"] == "pct" else "Ah"
    print_line(f"Error in {unit}, holding out {method['held_out_rows']}:")
    errors = {name: method["held_out"], **method["baselines"]}
    print_table(("method", "mae", "rmse", "max"), ((n, *e.values()) for n, e in errors.items()))
