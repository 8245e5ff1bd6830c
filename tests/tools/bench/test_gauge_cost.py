"""The checks that keep the gauge's cost honest. test_budget.py holds the figures."""

from dataclasses import replace

import pytest

from tinysoh import TinysohError
from tools.bench.chip import baselines, gauge
from tools.bench.chip.targets import M3
from tools.bench.chip.workloads import ebike_day


@pytest.fixture(scope="module")
def case():
    return ebike_day()


def test_every_call_is_measured_and_every_instruction_is_placed(case):
    run = gauge.run_gauge(M3, case)
    assert sorted(run.tallies) == [f"tinysoh_battery_{call}" for call in ("feed", "get", "start")]
    assert run.feed.calls == len(case.log.time_s)
    spent = sum(tally.instructions for tally in run.tallies.values())
    assert run.instructions_by_function.total() == spent


def test_a_per_cell_method_in_the_image_is_refused():
    assert gauge.gauge_bytes(M3, "tinysoh_lfp") > gauge.gauge_bytes(M3)
    with pytest.raises(TinysohError, match=r"links per-cell code: .*soh_vdsi"):
        gauge.gauge_bytes(M3, "tinysoh_vdsi_only")


def test_an_answer_unlike_the_hosts_is_refused(monkeypatch, case):
    class SkewedBattery(gauge.Battery):
        def feed(self, samples, rows):
            answers = super().feed(samples, rows)
            answers["soh_cpct"]["high"][-1] += 1
            return answers

    monkeypatch.setattr(gauge, "Battery", SkewedBattery)
    with pytest.raises(TinysohError, match="differ from the host"):
        gauge.run_gauge(M3, case)


def test_a_log_that_the_gauge_distrusts_is_refused(case):
    reversed_log = replace(case.log, current_a=-case.log.current_a)
    with pytest.raises(TinysohError, match="no usual cost"):
        gauge.run_gauge(M3, replace(case, log=reversed_log))


@pytest.mark.parametrize("name", ["plain_count", "thevenin"])
def test_a_baseline_must_equal_the_hosts(monkeypatch, case, name):
    run, on_host = getattr(baselines, f"run_{name}"), getattr(baselines, name)
    assert run(M3, case).tallies["feed"].calls == len(case.log.time_s)

    def skewed(*arguments):
        answers = on_host(*arguments)
        answers.soc_pct[-1] += 1e-6
        return answers

    monkeypatch.setattr(baselines, name, skewed)
    with pytest.raises(TinysohError, match="differs from the host"):
        run(M3, case)
