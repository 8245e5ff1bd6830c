"""A health record in the names of the Battery Pass data model (docs/health.md)."""

from collections.abc import Iterator
from typing import Any

from tinysoh.model.health_record import Health

ASPECT = "urn:samm:io.BatteryPass.Performance:1.2.0#PerformanceAndDurability"

_EVENTS = {"deep_discharges": "deep discharges", "over_voltages": "over-voltages"}
_EXTREMES = {
    "timeExtremeHighTemp": "hot_h",
    "timeExtremeLowTemp": "cold_h",
    "timeExtremeHighTempCharging": "hot_charging_h",
    "timeExtremeLowTempCharging": "cold_charging_h",
}


def _scaled(value: float | None, factor: float, offset: float = 0) -> float | None:
    return None if value is None else round(offset + factor * value, 9)


def _resistance_growths(record: Health) -> dict[str, float | None]:
    """By component. Of a pack that has each cell's, the record gives the worst cell's."""
    growth_pct, cells = record.resistance_growth_pct, list(record.cells.values())
    if growth_pct is None or len(cells) != record.series_cells:
        return {"pack" if cells or record.series_cells > 1 else "cell": growth_pct}
    now_mohm = sum(cell.resistance_mohm or 0 for cell in cells)
    new_mohm = sum((c.resistance_mohm or 0) / (100 + (c.resistance_growth_pct or 0)) for c in cells)
    return {"pack": round(now_mohm / new_mohm - 100, 2), "cell": growth_pct}


def _condition(record: Health) -> dict[str, Any]:
    """With None for each number that is unknown."""
    stamp = {"lastUpdate": record.last_update}

    def dated(name: str, value: float | None, key: str | None = None) -> dict[str, Any]:
        return {name: None if value is None else {key or f"{name}Value": value, **stamp}}

    # Of a pack with an unknown number of cells, the record has one mean cell's energy and power.
    is_whole = record.series_cells > 1 or not record.cells
    powers_w = {80: record.power_at_80_w, 20: record.power_at_20_w}
    powers = [
        {"atSoC": soc_pct, "powerCapabilityAt": power_w, "rPCLastUpdated": record.last_update}
        for soc_pct, power_w in powers_w.items()
        if power_w is not None and is_whole
    ]
    counts = {words: getattr(record, name) for name, words in _EVENTS.items()}
    events = [{"negativeEvent": f"{words}: {n}", **stamp} for words, n in counts.items() if n]
    minutes = {key: _scaled(getattr(record, name), 60) for key, name in _EXTREMES.items()}
    growths = [
        {"internalResistanceIncreaseValue": growth_pct, "batteryComponent": component, **stamp}
        for component, growth_pct in _resistance_growths(record).items()
        if growth_pct is not None
    ]
    cycles, evolution_pct = record.full_cycles, record.self_discharge_growth_pct
    return {
        "energyThroughput": _scaled(record.energy_out_wh, 1e-3) if is_whole else None,
        **dated("capacityThroughput", record.charge_out_ah),
        **dated("numberOfFullCycles", None if cycles is None else int(cycles)),
        **dated("capacityFade", record.capacity_fade_pct),
        **dated("remainingCapacity", record.remaining_capacity_ah),
        # An empty list says that there were none.
        "negativeEvents": events if events or None not in counts.values() else None,
        "temperatureInformation": minutes | stamp if set(minutes.values()) != {None} else None,
        "remainingPowerCapability": [
            {"remainingPowerCapabilityValue": power, **stamp} for power in powers
        ]
        or None,
        "powerFade": _scaled(record.power_capability_pct, -1, 100),
        "roundTripEfficiencyFade": record.round_trip_fade_pct,
        "evolutionOfSelfDischarge": (
            None
            if evolution_pct is None
            else {"evolutionOfSelfDischargeEntityValue": evolution_pct}
        ),
        **dated(
            "currentSelfDischargingRate",
            record.self_discharge_pct_per_month,
            "currentSelfDischargingRateEntity",
        ),
        "internalResistanceIncrease": growths or None,
        **dated("remainingRoundTripEnergyEfficiency", record.round_trip_pct),
        **dated("stateOfCharge", record.soc_pct),
    }


def _known(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _known(value) for key, value in content.items() if value is not None}
    return list(map(_known, content)) if isinstance(content, list) else content


def _unknown(content: Any) -> Iterator[str]:
    if isinstance(content, dict):
        for key, value in content.items():
            yield from [key] if value is None else _unknown(value)


def left_out(record: Health) -> list[str]:
    """The attributes that tinysoh can give, but that `passport` lacks for this record."""
    return list(dict.fromkeys(_unknown(_condition(record))))


def passport(record: Health) -> dict[str, Any]:
    """The dynamic attributes of a battery passport, for JSON. What is unknown is left out."""
    return {"aspect": ASPECT, "batteryCondition": _known(_condition(record))}
