"""A short, seeded run of each libFuzzer target. `make fuzz` runs them for longer."""

import shutil
from pathlib import Path

import pytest

from tests.compiling import run
from tools.fuzz.core import TARGETS, build_targets, fuzz
from tools.fuzz.core.seeds import seeds

pytestmark = pytest.mark.skipif(not shutil.which("clang"), reason="needs clang, for libFuzzer")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    build_targets(folder)
    return folder


@pytest.mark.parametrize("target", TARGETS)
def test_a_few_seconds_find_nothing(programs, target):
    finding = fuzz(programs / target, seeds()[target], "-seed=1", "-max_total_time=3")
    assert finding is None, finding


def test_a_sensors_zero_cannot_take_the_rate_past_its_limit(programs):
    """The target asserts the bounds of the state, and `run` that it succeeds."""
    run(
        [
            programs / "state",
            Path(__file__).with_name("fuzz_findings") / "state-rate-past-its-limit.bin",
        ]
    )
