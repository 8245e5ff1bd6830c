"""What release 0.1.0 and its docs offered to Python stays, and explains itself."""

import inspect
from importlib import import_module

import pytest

import tinysoh

RELEASED = {
    "Dataset": "folder, cells, label_source, sha256, description=''",
    "Estimate": "time_s, method, soh_pct, low_pct, high_pct, status, rul_cycles=None, "
    "rul_low=None, rul_high=None",
    "HilResult": "log_name, device, model_checksum, sample_count, comparisons, traffic, "
    "resets, elapsed_s",
    "Log": "name, time_s, voltage_v, current_a, temperature_c=None, cycle=None, pack=None",
    "Model": "table, about",
    "PackEstimate": "time_s, method, statistic, soh_pct, low_pct, high_pct, status, cell",
    "ReadOptions": "time_column=None, voltage_column=None, current_column=None, "
    "temperature_column=None, cycle_column=None, time_unit=None, "
    "voltage_unit=None, current_unit=None, temperature_unit=None, encoding=None, "
    "decimal=None, date_order=None, sheet=None, current_sign=None, "
    "series_cells=None",
    "Score": "method, mae, rmse, max, charges, answered, covered, half_width",
    "Sensor": "noise_mv=1.0, offset_mv=2.0, gain_pct=0.5",
    "estimate": "model, log, *, rated_ah=None, ambient_c=None, capacity_ah=None, "
    "end_of_life_pct=80.0",
    "estimate_pack": "model, logs, *, rated_ah=None, ambient_c=None, capacity_ah=None",
    "evaluate": "dataset, recipe=None, *, test=None, scenario='whole', sensor=None, "
    "min_soh_pct=70.0",
    "export_model": "model, folder",
    "feature_table": "dataset, recipe=None, *, min_soh_pct=70.0",
    "flash": "model, board, upload_port=None",
    "load_model": "path",
    "read_dataset": "folder, options=None",
    "read_log": "path, options=None",
    "run_hil": "model, log, *, port=None, emulate=None, rated_ah=None, ambient_c=None, "
    "capacity_ah=None, save=False, baud=115200",
    "train": "dataset, recipe=None, *, sensor=None, min_soh_pct=70.0",
}
SHOWN_IN_DOCS = [
    "tinysoh.core.record.restore_record",
    "tinysoh.core.record.save_record",
    "tinysoh.device.run_hil",
    "tinysoh.logs.read_log",
    "tinysoh.model.load_model",
    "tools.simulate.cell.simulate_cycle",
    "tools.simulate.conditions.NMC",
    "tools.simulate.conditions.Protocol",
    "tools.simulate.conditions.Wear",
    "tools.simulate.records.write_dataset",
]
# The type of `log.pack`.
REACHED_IN_DOCS = ["tinysoh.logs.log.PackVoltages"]


def imported(path):
    module, _, name = path.rpartition(".")
    if module == "tools.simulate.cell":
        pytest.importorskip("pybamm", reason="needs the simulate extra")
    return getattr(import_module(module), name)


def test_no_released_name_is_gone():
    assert {*RELEASED, "TinysohError", "TinysohWarning"} <= set(tinysoh.__all__)


@pytest.mark.parametrize("name", RELEASED)
def test_a_signature_only_gains_optional_arguments(name):
    released = RELEASED[name]
    names = {text.partition("=")[0] for text in released.split(", ")}
    now = inspect.signature(getattr(tinysoh, name)).parameters.values()
    kept = [one.replace(annotation=one.empty) for one in now if one.name in names]
    assert str(inspect.Signature(kept)) == f"({released})"
    assert all(one.default is not one.empty for one in now if one.name not in names)
    positional = [one.name for one in kept if one.kind is not one.KEYWORD_ONLY]
    assert [one.name for one in now][: len(positional)] == positional


@pytest.mark.parametrize(
    "path", [*(f"tinysoh.{name}" for name in tinysoh.__all__), *SHOWN_IN_DOCS, *REACHED_IN_DOCS]
)
def test_a_public_name_imports_and_has_a_docstring(path):
    thing = imported(path)
    thing = thing if callable(thing) else type(thing)
    parts = {thing.__name__: thing}
    if inspect.isclass(thing):
        parts |= {
            name: part
            for name, part in vars(thing).items()
            if not name.startswith("_") and hasattr(part, "__get__")
        }
    # A dataclass without one is given its signature as a docstring.
    bare = [n for n, part in parts.items() if (part.__doc__ or f"{n}(").startswith(f"{n}(")]
    assert bare == []
