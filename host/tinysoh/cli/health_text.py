"""A health record in words."""

from tinysoh.model.health_record import Health

_NO_STEPS = "needs steps of C/8 in the current, above a quarter of charge, at 10 to 55 °C"
_NO_BASELINE = "needs a new cell's first cycles, or --new-mohm"
_NO_FIRST_TRIP = "needs a round trip in a new cell's first cycles"
_NO_GAUGE = "the model has no gauge: give --chemistry"
_NO_TEMPERATURE = "the log has no temperature"
_WHY = {
    "not_trained": "this model cannot give it; train on charges and discharges, without --recipe",
    "unfamiliar": "the steps disagree; are voltage and current read at the same moment?",
}

# A label, a field, its unit, and what would make it known.
_ROWS = (
    ("state of charge", "soc_pct", "%", "the gauge is too unsure; `tinysoh gauge` says why"),
    ("remaining capacity", "remaining_capacity_ah", "Ah", "`tinysoh estimate` says why"),
    ("resistance", "resistance_mohm", "mΩ", _NO_STEPS),
    ("  growth since new", "resistance_growth_pct", "%", _NO_BASELINE),
    ("power capability", "power_capability_pct", "% of new", _NO_BASELINE),
    ("  at 80 % of charge", "power_at_80_w", "W", "needs the resistance"),
    ("  at 20 %", "power_at_20_w", "W", "likewise"),
    (
        "round-trip efficiency",
        "round_trip_pct",
        "%",
        "needs half a cycle out and back in, unbroken",
    ),
    ("  when new", "first_round_trip_pct", "%", _NO_FIRST_TRIP),
    ("  fade", "round_trip_fade_pct", "%", "likewise"),
    ("self-discharge", "self_discharge_pct_per_month", "% a month", "needs a week's rest"),
    ("  when first seen", "first_self_discharge_pct_per_month", "% a month", "likewise"),
    (
        "  growth since then",
        "self_discharge_growth_pct",
        "%",
        "needs a first rate over 1 % a month",
    ),
    ("charge in", "charge_in_ah", "Ah", "no samples"),
    ("charge out", "charge_out_ah", "Ah", "no samples"),
    ("energy in", "energy_in_wh", "Wh", "no samples"),
    ("energy out", "energy_out_wh", "Wh", "no samples"),
    ("full cycles", "full_cycles", "", "no samples"),
    ("deep discharges", "deep_discharges", "", "no samples"),
    ("over-voltages", "over_voltages", "", "no samples"),
    ("too cold", "cold_h", "h", _NO_TEMPERATURE),
    ("too hot", "hot_h", "h", _NO_TEMPERATURE),
    ("charging too cold", "cold_charging_h", "h", _NO_TEMPERATURE),
    ("charging too hot", "hot_charging_h", "h", _NO_TEMPERATURE),
)
_FLAGS = {
    "power_at_80_w": "--lowest-v",
    "power_at_20_w": "--lowest-v",
    "deep_discharges": "--lowest-v",
    "over_voltages": "--highest-v",
    "cold_h": "--coldest-c",
    "hot_h": "--hottest-c",
    "cold_charging_h": "--coldest-charging-c",
    "hot_charging_h": "--hottest-charging-c",
}


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _text(record: Health, name: str, unit: str, needs: str) -> str:
    value, status = getattr(record, name), record.status[name]
    if status == "no_limit":
        return f"not counted: give {_FLAGS[name]}"
    if status == "no_cell_count":
        return "unknown: the log does not show how many cells there are: give --series-cells"
    if (name, status) == ("soc_pct", "not_trained"):
        return f"unknown: {_NO_GAUGE}"
    if value is None:
        return f"unknown: {_WHY.get(status, needs)}"
    text = f"{_number(value)} {unit}".rstrip()
    stem, _, ending = name.rpartition("_")
    if hasattr(record, f"{stem}_low_{ending}"):
        low, high = (getattr(record, f"{stem}_{end}_{ending}") for end in ("low", "high"))
        text += f" ({_number(low)} to {_number(high)})"
    if name == "resistance_mohm":
        text += f", {record.resistance_step_s} s after a step, at 25 °C and mid charge"
    if name == "power_at_80_w":
        text += f", with a cell at {record.power_limit_v:.3g} V"
    return text


def describe(name: str, record: Health) -> str:
    title = f"{name}: {record.series_cells} cells in series" if record.series_cells > 1 else name
    texts = {label: _text(record, *row) for label, *row in _ROWS}
    texts["last update"] = record.last_update or "unknown: the log has no dates"
    return "\n".join([title, *(f"  {label:<23}{text}" for label, text in texts.items())])
