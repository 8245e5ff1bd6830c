"""A model from one log: always the gauge, and `span` and `tracked` where the log can feed them."""

from dataclasses import replace

from tinysoh.logs.log import Dataset
from tinysoh.logs.steps import find_steps, sound_readings
from tinysoh.model import Model
from tinysoh.model.gauge_section import bare_model, with_learned_gauge
from tinysoh.profiles.datasheet import flag_of
from tinysoh.profiles.findings import Findings
from tinysoh.training.estimators.ageing import USUAL
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.estimators.observed_curve import find_observed_curve
from tinysoh.training.estimators.span_ends import ends_found
from tinysoh.training.estimators.training import (
    NEEDS_CAMPAIGN,
    Training,
    describe_data,
    plain_setup,
    train_without_campaign,
)
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.one_log_dataset import GIVEN, OneLogDataset

ROOM_C = (15.0, 35.0)
"""What is assumed of a log without a temperature, so that a discharge which the cold cuts short is
not taken for the capacity."""
_LEAST_CHARGE = 0.05  # of rated capacity


def findings_of(dataset: Dataset) -> Findings | None:
    """Those of a data set that still is the one log that they came from."""
    if not isinstance(dataset, OneLogDataset) or len(dataset.cells) != 1:
        return None
    return dataset.found if dataset.cells[0].log is dataset.found.log else None


def _check_support(dataset: Dataset, found: Findings) -> None:
    steps = find_steps(sound_readings(found.log), found.rated_ah)
    if not any(one.charging and one.moved_ah >= _LEAST_CHARGE * found.rated_ah for one in steps):
        raise UnsupportedError(
            f"they need a charge of {_LEAST_CHARGE:.0%} or more, and the log has none"
        )
    if not len(dataset.cells[0].capacity_ah):
        raise UnsupportedError(
            "they need the capacity, which the log does not measure: give --capacity-ah, or "
            "record a charge to full and a discharge to the cut-off"
        )
    if flags := " and ".join(map(flag_of, found.passed_ends)):
        raise UnsupportedError(
            f"they count between the log's own ends, which lie beyond {flags}: record a cycle "
            "between the product's"
        )


def _per_cell(dataset: Dataset, found: Findings, sensor: Sensor, min_soh_pct: float) -> Training:
    _check_support(dataset, found)
    setup = plain_setup(dataset, sensor, min_soh_pct)
    conditions = setup.regime.conditions
    if not conditions.has_temperatures:
        coldest_c, hottest_c = found.temperature_c or ROOM_C
        conditions = replace(conditions, coldest_c=coldest_c, hottest_c=hottest_c)
        setup = replace(setup, regime=replace(setup.regime, conditions=conditions))
    by_soc = dataset.label_source == GIVEN and found.log.soc_pct is not None
    ends = None if by_soc else ends_found(found)
    observed = find_observed_curve(setup, by_soc, ends)
    ageing = USUAL.on_slope(found.chemistry_slope_v)
    training = train_without_campaign(dataset, setup, observed, ageing)
    if found.temperature_c is None:
        valid = training.model.about["valid"]
        valid |= {"temperature_c": None, "assumed_temperature_c": list(ROOM_C)}
    return training


def train_one_log(
    dataset: Dataset, found: Findings, sensor: Sensor, min_soh_pct: float
) -> tuple[Model, Training | None]:
    """The training is that of `span` and `tracked`, if the model has them."""
    try:
        training = _per_cell(dataset, found, sensor, min_soh_pct)
    except UnsupportedError as reason:
        bare = bare_model(found.rated_ah)
        left_out = dict.fromkeys(("span", "tracked"), str(reason)) | NEEDS_CAMPAIGN
        about = {"data": describe_data(dataset, len(dataset.cells[0].capacity_ah))}
        model = Model(bare.table, bare.about | about | {"left_out": left_out})
        return with_learned_gauge(model, found), None
    model = with_learned_gauge(training.model, found)
    return model, replace(training, model=model)
