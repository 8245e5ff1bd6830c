"""What `train` says of the model that it wrote."""

from typing import TYPE_CHECKING

from tinysoh.cli.console import print_table

if TYPE_CHECKING:
    from tinysoh.model import Model

_KINDS = {"whole": "whole charge", "topup": "top-up", "cycle": "whole cycle"}
_FEW_CELLS = 4


def _print_errors(model: "Model") -> None:
    rows = []
    for name, method in model.about["methods"].items():
        whole = {"whole": method["held_out"]} if "held_out" in method else {}
        kinds = method.get("held_out_by_kind", whole)
        for kind, errors in kinds.items():
            rows.append((name, _KINDS.get(kind, kind), errors["mae"], errors["max"]))
    print("Error in SOH points, on training cells held out in turn:")
    print_table(("method", "from each", "mean", "largest"), rows)


def print_summary(model: "Model") -> None:
    data, valid = model.about["data"], model.about["valid"]
    print(
        f"Trained on {data['labels']} cycles of {len(data['cells'])} cells, "
        f"labelled from {data['labels_from']}."
    )
    _print_errors(model)
    if not any("held_out_by_kind" in method for method in model.about["methods"].values()):
        print("Top-ups and fragments get a number only if they pass through a method's window.")
    if len(data["cells"]) < _FEW_CELLS:
        print("So few cells say little about the next one: age more before you rely on this.")
    for name, reason in model.about["left_out"].items():
        print(f"Left out {name}: {reason}.")
    print(
        "Valid for {:g} Ah cells at {:.0f} to {:.0f} % SOH, charged at {:.2f} to {:.2f} C and "
        "{:.0f} to {:.0f} degC.".format(
            valid["rated_ah"], *valid["soh_pct"], *valid["charge_rate_c"], *valid["temperature_c"]
        )
    )


def print_cycle_summary(model: "Model") -> None:
    data, about = model.about["data"], model.about["cycles"]
    ((name, method),) = model.about["methods"].items()
    fitted = about["fitted"]
    print(
        f"Trained {fitted['learner']} on {len(fitted['features'])} features, in {data['labels']} "
        f"cycles of {len(data['cells'])} cells."
    )
    unit = "SOH points" if about["unit"] == "pct" else "Ah"
    print(f"Error in {unit}, holding out {method['held_out_rows']}:")
    errors = {name: method["held_out"], **method["baselines"]}
    print_table(("method", "mae", "rmse", "max"), ((n, *e.values()) for n, e in errors.items()))
