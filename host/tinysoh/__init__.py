"""Battery state of health for small microcontrollers. docs/api.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tinysoh.errors import TinysohError, TinysohWarning

if TYPE_CHECKING:
    from tinysoh.device import HilResult, run_hil
    from tinysoh.device.build import flash
    from tinysoh.export import export_model
    from tinysoh.logs import ReadOptions, read_log
    from tinysoh.logs.log import Dataset, Log
    from tinysoh.model import Estimate, Model, estimate, load_model
    from tinysoh.model.estimates import replay, start_cell
    from tinysoh.model.gauge import gauge
    from tinysoh.model.gauge_rows import GaugeRow
    from tinysoh.model.gauge_section import from_datasheet
    from tinysoh.model.health import health
    from tinysoh.model.health_record import Health, HealthLimits
    from tinysoh.model.pack import PackEstimate, estimate_pack
    from tinysoh.model.passport import passport
    from tinysoh.training.datasets import read_dataset
    from tinysoh.training.estimators.feature_table import feature_table
    from tinysoh.training.features.sensor import Sensor
    from tinysoh.training.fitting.scores import Score
    from tinysoh.training.gauge_check import evaluate_gauge
    from tinysoh.workflow.evaluation import evaluate
    from tinysoh.workflow.training import train

__all__ = [
    "Dataset",
    "Estimate",
    "GaugeRow",
    "Health",
    "HealthLimits",
    "HilResult",
    "Log",
    "Model",
    "PackEstimate",
    "ReadOptions",
    "Score",
    "Sensor",
    "TinysohError",
    "TinysohWarning",
    "estimate",
    "estimate_pack",
    "evaluate",
    "evaluate_gauge",
    "export_model",
    "feature_table",
    "flash",
    "from_datasheet",
    "gauge",
    "health",
    "load_model",
    "passport",
    "read_dataset",
    "read_log",
    "replay",
    "run_hil",
    "start_cell",
    "train",
]

# Imported on first use, so that `tinysoh --help` does not wait for numpy.
_HOMES = {
    "device": ("HilResult", "run_hil"),
    "device.build": ("flash",),
    "training.estimators.feature_table": ("feature_table",),
    "export": ("export_model",),
    "training.features.sensor": ("Sensor",),
    "training.fitting.scores": ("Score",),
    "training.gauge_check": ("evaluate_gauge",),
    "logs": ("ReadOptions", "read_log"),
    "training.datasets": ("read_dataset",),
    "logs.log": ("Dataset", "Log"),
    "model": ("Estimate", "Model", "estimate", "load_model"),
    "model.estimates": ("replay", "start_cell"),
    "model.gauge": ("gauge",),
    "model.gauge_rows": ("GaugeRow",),
    "model.health": ("health",),
    "model.health_record": ("Health", "HealthLimits"),
    "model.pack": ("PackEstimate", "estimate_pack"),
    "model.passport": ("passport",),
    "model.gauge_section": ("from_datasheet",),
    "workflow.evaluation": ("evaluate",),
    "workflow.training": ("train",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tinysoh.{module}"), name)
    raise AttributeError(f"module 'tinysoh' has no attribute {name!r}")
