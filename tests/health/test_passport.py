"""The figures that a passport adds, on simulated cells whose truth is known."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.fleet.commands import MODEL, YEAR_2024_S, command, cycling, write
from tests.formats.test_battery_records import forged
from tests.gauge.bench_battery import Bench
from tests.health import circuit
from tests.health.circuit import RATED_AH, cycles, log_of, open_v, storage, true_mohm
from tests.health.test_figures import LIMITS, record
from tinysoh import Health, HealthLimits, Log, TinysohError, health, load_model, passport
from tinysoh.core import Cell, to_samples
from tinysoh.core._native import ffi, lib
from tinysoh.core.health import HealthRecord, Limits, read_passport
from tinysoh.logs.log import PackVoltages, rows_of
from tinysoh.model.gauge_section import from_profile, profile_of
from tinysoh.model.passport import left_out
from tinysoh.profiles import Datasheet

FORMATS = Path(__file__).parents[1] / "formats"
CYCLE = len(cycles(1))
FIRST = "first_round_trip_cpct"


def true_power_w(level, mohms, lowest_v=3.0):
    current_a = 1000 * (open_v(level) - lowest_v) / max(mohms)
    return current_a * sum(open_v(level) - current_a * mohm / 1000 for mohm in mohms)


def true_round_trip_pct(log, rows):
    watts = (log.voltage_v * log.current_a)[rows]
    return -100 * watts[watts < 0].sum() / watts[watts > 0].sum()


def ageing_log(added_mohm=30):
    """Five cycles new, and twelve with more resistance."""
    rate_c = cycles(17)
    return log_of(rate_c, added_mohm=added_mohm * (np.arange(len(rate_c)) >= 5 * CYCLE))


def restored(saved):
    cell = Cell(circuit.model().table)
    assert HealthRecord(cell, Limits(), 1).restore(saved) == lib.TINYSOH_OK
    return cell


def figures_of(cell):
    return read_passport([cell], 3_000_000)


@pytest.mark.parametrize("added_mohms", [(0,), (0, 0, 15)])
def test_power_is_that_at_which_the_first_cell_reaches_its_limit(added_mohms):
    found = record([log_of(cycles(2), added_mohm=mohm) for mohm in added_mohms], limits=LIMITS)
    for soc_pct in 80, 20:
        true_w = true_power_w(soc_pct / 100, [true_mohm(1) + mohm for mohm in added_mohms])
        low_w, power_w, high_w = (
            getattr(found, f"power_at_{soc_pct}_{part}w") for part in ("low_", "", "high_")
        )
        assert power_w == approx(true_w, rel=0.06)
        assert 0.4 * true_w < low_w < true_w < high_w < 1.25 * true_w


def test_power_has_a_peak_and_is_none_above_the_resting_voltage():
    log = log_of(cycles(2))
    peak = record(log, limits=HealthLimits(lowest_v=0.5))
    assert peak.power_at_80_w == approx(250 * open_v(0.8) ** 2 / true_mohm(1), rel=0.06)
    assert record(log, limits=HealthLimits(lowest_v=3.6)).power_at_20_w == 0


def test_without_a_limit_power_is_at_the_models_cut_off(example, example_model):
    log = example.cells[0].log
    assert health(example_model, log).power_limit_v == approx(log.voltage_v.min(), abs=0.1)


def test_the_first_efficiency_stays_and_the_fade_is_against_it():
    log = ageing_log()
    found = record(log)
    first_pct, last_pct = (true_round_trip_pct(log, s) for s in (slice(CYCLE), slice(-CYCLE, None)))
    assert found.first_round_trip_pct == approx(first_pct, abs=0.3)
    assert found.round_trip_fade_pct == approx(100 * (1 - last_pct / first_pct), abs=0.4)
    assert found.round_trip_fade_pct > 2


def test_a_cell_that_is_young_or_first_seen_worn_has_no_first_efficiency():
    log = replace(log_of(0.7 * cycles(8)), voltage_v=log_of(cycles(8)).voltage_v)
    for found in record(log, capacity_ah=1.4), record(log_of(cycles(2))):
        assert found.round_trip_pct
        assert found.first_round_trip_pct is found.round_trip_fade_pct is None


@pytest.mark.parametrize(("rates", "growth_pct", "error"), [((6, 12), 100, 25), ((8, 4), -50, 8)])
def test_self_discharge_grows_against_its_first_rate(rates, growth_pct, error):
    found = record(storage(168, np.repeat(rates, 84 * 24), level=0.9))
    assert found.self_discharge_growth_pct == approx(growth_pct, abs=error)


def test_a_first_rate_within_the_noise_gives_no_growth():
    found = record(storage(140, np.repeat([0.1, 5], 70 * 24)))
    assert found.self_discharge_pct_per_month > 3
    assert found.self_discharge_growth_pct is None


def log_on(bench):
    rows = np.array(bench.rows)
    pack = PackVoltages(tuple("abcd"), rows[:, 3:], False, None)
    return Log(
        "bench", rows[:, 0], rows[:, 3:].mean(axis=1), bench.rated_ah * rows[:, 1], pack=pack
    )


@pytest.mark.parametrize("chemistry", ["nmc", "lfp"])
def test_the_state_of_charge_is_the_strings(chemistry):
    bench = Bench(chemistry, (0.95, 0.85, 0.94, 0.9)).cycle(2).charge().discharge(to_soc=35)
    found = health(load_model(FORMATS / "model_v1.json"), log_on(bench), chemistry=chemistry)
    true_pct = bench.column("soc_pct")[-1]
    assert found.soc_pct == approx(true_pct, abs=3)
    assert found.soc_low_pct < true_pct < found.soc_high_pct


def test_the_state_of_charge_needs_a_gauge_that_is_sure_enough():
    model, plateau = load_model(FORMATS / "model_v1.json"), Bench("lfp", (0.9,) * 4).hold(0, 60)
    assert health(model, log_on(plateau)).status["soc_pct"] == "not_trained"
    assert health(model, log_on(plateau), chemistry="lfp").status["soc_pct"] == "unknown"


def test_the_figures_outlive_a_save():
    cell = Cell(circuit.model().table)
    kept = HealthRecord(cell, Limits(), 1)
    cell.feed(to_samples(ageing_log()))
    assert figures_of(cell)[FIRST].status == lib.TINYSOH_OK
    assert figures_of(restored(kept.save())) == figures_of(cell)


def test_a_record_of_version_2_opens():
    cell = restored((FORMATS / "health_record_v2.bin").read_bytes())
    assert [figure.value for figure in figures_of(cell).values()][:4] == [46759, 21435, 9445, 309]
    assert cell.health.pointer.before_ms == 1000


@pytest.mark.parametrize("cycles_out", [4, 31])
def test_a_record_of_version_1_learns_its_first_efficiency_only_while_young(cycles_out):
    old = (FORMATS / "health_record_v1.bin").read_bytes()
    cell = restored(forged(old, 14, "<Q", cycles_out * 28125 << 26))
    before = figures_of(cell)
    assert before[FIRST].status == lib.TINYSOH_UNKNOWN
    assert before["power_80_mw"].value == approx(1000 * true_power_w(0.8, [32.36]), rel=0.04)
    assert before["self_discharge_growth_cpct"].value == round(1e4 * (290 / 272 - 1))
    assert cell.health.save()[6:101] == forged(old, 14, "<Q", cycles_out * 28125 << 26)[6:101]

    log = log_of(cycles(2))
    cell.set_capacity(round(1e6 * RATED_AH))
    cell.feed(to_samples(log))
    expected = 100 * true_round_trip_pct(log, slice(None)) if cycles_out < 30 else 0
    assert figures_of(cell)[FIRST].value == approx(expected, abs=30)


def test_a_cells_last_update_is_on_the_callers_clock():
    cell, now_s, found = Cell(circuit.model().table), YEAR_2024_S, ffi.new("uint32_t *")
    kept = HealthRecord(cell, Limits(), 1)

    def age_s(now_ms):
        status = lib.tinysoh_passport_updated_s(kept.pointer, now_s, now_ms % 2**32, found)
        return now_s - found[0] if status == lib.TINYSOH_OK else None

    assert age_s(0) is None
    samples = to_samples(rows_of(log_of(cycles(1)), slice(100)))
    samples["time_ms"] = np.arange(2**32 - 100_000, 2**32, 1000)
    cell.feed(samples)
    assert age_s(2**32 + 59_000) == 60
    assert kept.restore(kept.save()) == lib.TINYSOH_OK
    assert age_s(0) is None
    lib.tinysoh_health_resume(kept.pointer, 5000, 90 * 86400)
    assert age_s(8000) == 90 * 86400 + 3
    samples["time_ms"] = 9000
    cell.feed(samples[:1])
    assert age_s(11_000) == 2


def test_last_update_is_in_utc_and_needs_a_zone():
    log, noon = log_of(cycles(1)), datetime(2024, 5, 1, 12, tzinfo=timezone(timedelta(hours=2)))
    assert record(log, last_update=noon).last_update == "2024-05-01T10:00:00Z"
    with pytest.raises(TinysohError, match="without a time zone"):
        record(log, last_update=noon.replace(tzinfo=None))


def test_each_attribute_has_the_data_models_name_and_unit():
    known = Health(
        remaining_capacity_ah=90.0,
        capacity_fade_pct=10.0,
        soc_pct=55.0,
        resistance_growth_pct=25.0,
        power_capability_pct=80.0,
        power_at_80_w=900.0,
        power_at_20_w=600.0,
        round_trip_pct=93.0,
        round_trip_fade_pct=2.0,
        self_discharge_pct_per_month=3.0,
        self_discharge_growth_pct=50.0,
        charge_out_ah=1200.0,
        energy_out_wh=4500.0,
        full_cycles=12.9,
        deep_discharges=2,
        over_voltages=0,
        hot_h=1.5,
        cold_charging_h=0.0,
        last_update="then",
    )

    def dated(**values):
        return values | {"lastUpdate": "then"}

    assert passport(known)["batteryCondition"] == {
        "energyThroughput": 4.5,
        "capacityThroughput": dated(capacityThroughputValue=1200),
        "numberOfFullCycles": dated(numberOfFullCyclesValue=12),
        "capacityFade": dated(capacityFadeValue=10),
        "remainingCapacity": dated(remainingCapacityValue=90),
        "negativeEvents": [dated(negativeEvent="deep discharges: 2")],
        "temperatureInformation": dated(timeExtremeHighTemp=90, timeExtremeLowTempCharging=0),
        "remainingPowerCapability": [
            dated(
                remainingPowerCapabilityValue={
                    "atSoC": soc_pct,
                    "powerCapabilityAt": power_w,
                    "rPCLastUpdated": "then",
                }
            )
            for soc_pct, power_w in ((80, 900), (20, 600))
        ],
        "powerFade": 20,
        "roundTripEfficiencyFade": 2,
        "evolutionOfSelfDischarge": {"evolutionOfSelfDischargeEntityValue": 50},
        "currentSelfDischargingRate": dated(currentSelfDischargingRateEntity=3),
        "internalResistanceIncrease": [
            dated(internalResistanceIncreaseValue=25, batteryComponent="cell")
        ],
        "remainingRoundTripEnergyEfficiency": dated(remainingRoundTripEnergyEfficiencyValue=93),
        "stateOfCharge": dated(stateOfChargeValue=55),
    }
    assert set(left_out(known)) == {"timeExtremeLowTemp", "timeExtremeHighTempCharging"}


def test_an_unknown_is_left_out_and_no_event_is_told_from_none_counted():
    assert passport(Health())["batteryCondition"] == {}
    assert passport(Health(deep_discharges=0))["batteryCondition"] == {}
    counted = Health(deep_discharges=0, over_voltages=0)
    assert passport(counted)["batteryCondition"] == {"negativeEvents": []}


def test_a_packs_passport_is_the_packs():
    logs = [ageing_log(mohm) for mohm in (0, 30)]
    found = passport(record(logs))["batteryCondition"]
    growths = {
        one["batteryComponent"]: one["internalResistanceIncreaseValue"]
        for one in found["internalResistanceIncrease"]
    }
    cell_pct = 100 * 30 / true_mohm(1)
    assert growths == approx({"pack": cell_pct / 2, "cell": cell_pct}, rel=0.1)
    watts = sum(log.voltage_v * log.current_a for log in logs)
    assert found["energyThroughput"] == approx(-watts[watts < 0].sum() / 3.6e6, rel=0.002)


def test_extremes_give_power_and_energy_only_with_the_number_of_cells():
    log = log_of(cycles(2))
    voltages = PackVoltages(
        ("highest", "lowest"), log.voltage_v[:, None] + [0.02, -0.02], True, None
    )
    unsized, sized = (
        record(replace(log, pack=voltages), limits=LIMITS, series_cells=n) for n in (None, 16)
    )
    assert sized.power_at_80_w == approx(true_power_w(0.8, [true_mohm(1)] * 16), rel=0.06)
    assert {"energyThroughput", "remainingPowerCapability"} == set(left_out(unsized)) - set(
        left_out(sized)
    )


def test_the_command_gives_the_same_passport_day_by_day(tmp_path, monkeypatch, example_model):
    monkeypatch.chdir(tmp_path)
    log, line = cycling(rows=7700), f"health {MODEL} --passport"
    for day, start in enumerate((0, 2500, 7600)):
        write(f"{day}/cell.csv", log, YEAR_2024_S, slice(start, (2500, 7600, None)[day]))
    command(f"{line} 0/cell.csv --state state --chemistry nmc")
    command(f"estimate {MODEL} 1/cell.csv --state state --csv")
    last, again = (command(f"{line} 2/cell.csv --state state") for _ in "ab")
    whole = command(f"{line} {write('cell.csv', log, YEAR_2024_S)} --chemistry nmc")
    assert json.loads(last.out) == json.loads(whole.out) | {"log": "cell"}
    assert (again.out, last.status) == (last.out, 0)

    charge = json.loads(last.out)["batteryCondition"]["stateOfCharge"]
    ended = datetime.fromtimestamp(YEAR_2024_S + int(log.time_s[-1]), UTC)
    assert datetime.fromisoformat(charge["lastUpdate"]) == ended
    # The model's gauge alone: given the whole model, `gauge` also runs its per-cell methods.
    sheet = Datasheet("nmc", example_model.rated_ah)
    from_profile(profile_of(example_model), sheet).save("gauge.json")
    gauged = command("gauge gauge.json --csv cell.csv").rows[-1]
    assert charge["stateOfChargeValue"] == float(gauged["soc_pct"])
    assert "unknown, so left out: negativeEvents, temperatureInformation" in last.warnings


def test_the_command_makes_up_no_date_and_refuses_a_bad_chemistry_once(tmp_path):
    logs = " ".join(str(write(tmp_path / f"{name}.csv", cycling())) for name in "ab")
    done = command(f"health {MODEL} {logs} --passport")
    assert len(json.loads(done.out)) == 2
    assert "lastUpdate" in done.warnings
    assert "Update" not in done.out
    assert "null" not in done.out
    refused = command(f"health {MODEL} {logs} --passport --chemistry lead")
    assert (refused.status, refused.errors.count("--chemistry is 'lead'")) == (1, 1)
