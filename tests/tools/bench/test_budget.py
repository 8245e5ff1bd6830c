"""Fails if the library grows. docs/development.md says how to record a new budget."""

import pytest

from tinysoh import TinysohError
from tinysoh.export.cost import recorded_figures
from tools.bench import budget
from tools.bench.chip import library
from tools.bench.chip.example import default_model, example_log
from tools.bench.chip.targets import M3, TARGETS, public_functions


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
def test_size_and_instructions_keep_to_the_budget(target):
    found, recorded = budget.measure(target), recorded_figures(target.name)
    assert found.keys() == recorded.keys()
    assert budget.overruns(found, recorded) == [], "if meant: python -m tools.bench.record budget"


def test_growth_past_the_allowance_is_named():
    recorded = {"library_bytes": 1000, "forest_bytes": 1000, "cell_bytes": 300}
    recorded["battery_bytes"] = 900
    found = {"library_bytes": 1051, "forest_bytes": 1049, "cell_bytes": 304}
    found["battery_bytes"] = 904
    assert budget.overruns(found, recorded) == [
        "library_bytes grew from 1,000 to 1,051",
        "cell_bytes grew from 300 to 304",
        "battery_bytes grew from 900 to 904",
    ]


def test_every_public_function_is_measured():
    samples = example_log(2)
    tallies = library.run_log(M3, default_model(), samples).tallies
    assert sorted(tallies) == public_functions(), "call the others in tools/bench/chip/bms.c"
    assert tallies["tinysoh_feed"].calls == len(samples)


def test_a_result_unlike_the_hosts_is_refused(monkeypatch):
    class SkewedCell(library.Cell):
        def replay(self, samples):
            events = super().replay(samples)
            events["soh_cpct"][-1, 0] += 1
            return events

    monkeypatch.setattr(library, "Cell", SkewedCell)
    with pytest.raises(TinysohError, match="differ from the host"):
        library.run_log(M3, default_model(), example_log(2))
