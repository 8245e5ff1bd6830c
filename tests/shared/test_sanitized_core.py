"""The core under ASan and UBSan, in both forms of its arithmetic, must equal the cffi build."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests import synthetic
from tests.compiling import SHARED, build, run
from tests.core.tables import with_words
from tests.trained import REAL_SETS, dataset_at, synthetic_training, training_on
from tinysoh import read_log
from tinysoh.core import EVENT, SAMPLE, Cell, to_samples
from tinysoh.core._native import lib
from tinysoh.core.table import split
from tinysoh.errors import TinysohError

BINDING = SHARED.parent / "host/tinysoh/core"


@pytest.fixture(scope="module", params=[[], ["-DTINYSOH_NARROW_CPU"]], ids=["native", "narrow"])
def check(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sanitized")
    sources = Path(__file__).with_name("replay_files.c"), BINDING / "replay.c"
    flags = *request.param, f"-I{SHARED / 'include'}", f"-I{BINDING}"
    program = build(folder / "replay", *flags, *sources, *(SHARED / "src").glob("*.c"))

    def check(tables, samples):
        paths, expected = [folder / f"{n}.bin" for n in range(len(tables))], []
        for path, table in zip(paths, tables, strict=True):
            path.write_bytes(table)
        found = np.frombuffer(run([program, *paths], samples.tobytes()), EVENT)
        for table in tables:
            with suppress(TinysohError):
                expected.append(Cell(table).replay(samples))
        assert len(found) > 0
        np.testing.assert_array_equal(found, np.concatenate(expected, dtype=EVENT))

    return check


@pytest.fixture
def tables():
    return [synthetic_training(recipe).model.table for recipe in (None, "vdsi", "cv-rest")]


def test_example_log(check, example, example_model):
    check([example_model.table], to_samples(example.cells[0].log))


@pytest.mark.parametrize("step_s", [0.02, 1, 120])
def test_synthetic_log(check, tables, step_s):
    check(tables, to_samples(synthetic.with_noise(synthetic.log_of(synthetic.cycle(), step_s))))


def test_samples_of_any_value(check, tables):
    check(tables, np.concatenate([synthetic.hostile_samples(seed) for seed in range(10)]))


def test_any_table_that_passes_the_check_is_safe_to_run(check, tables):
    changed = [
        with_words(table, {index: value})
        for table in tables
        for index in range(3, min(len(table) // 2, 260))
        for value in (0, 0x7FFF, 0x8000, 0xFFFF)
    ]
    check(changed, to_samples(synthetic.log_of(synthetic.cycle(), step_s=60)))


@pytest.mark.parametrize("samples_of", ["example", "car", "hostile"])
def test_any_span_section_is_safe_to_run(check, example, example_model, samples_of):
    table, rng = example_model.table, np.random.default_rng(0)
    sections = split(table)
    start = table.index(np.array(sections["span"], "<u2").tobytes()) // 2
    words = np.arange(start, start + len(sections["span"]))
    extremes = [0, 1, 0x7FFF, 0x8000, 0xFFFF]
    changes = [{at: value} for at in words[: lib.SPAN_OPEN_CURVES] for value in extremes]
    changes += [dict.fromkeys(words, value) for value in extremes]
    for share in np.repeat([0.03, 0.2, 1], 50):
        some = words[rng.random(len(words)) <= share]
        changes.append({at: rng.choice([*extremes, rng.integers(2**16)]) for at in some})
    samples = {
        "example": to_samples(example.cells[0].log)[:3000],
        "car": to_samples(read_log(SHARED.parent / "tests/simulated/car/car1.bdf.csv.gz"))[:3000],
        "hostile": synthetic.hostile_samples(0)[:3000],
    }[samples_of]
    check([with_words(table, one) for one in changes if one], samples)


def test_span_takes_any_load_and_temperature(check, example_model):
    """Runs of extreme but valid readings, long enough to become marks."""
    rng, runs = np.random.default_rng(0), 20_000
    counts = rng.integers(1, 12, runs)
    samples = np.zeros(counts.sum(), SAMPLE)
    rates_c = [-29.9, -5, -1, -0.02, 0, 0.02, 1, 5, 29.9]
    for field, values in (
        ("time_ms", [10, 1000, 10_000, 120_000, 179_000]),
        ("voltage_uv", [1, 2_500_000, 3_700_000, 4_200_000, 5_000_000]),
        ("current_ua", [round(rate_c * example_model.rated_ah * 1e6) for rate_c in rates_c]),
    ):
        samples[field] = np.repeat(rng.choice(values, runs), counts)
    samples["time_ms"] = np.cumsum(samples["time_ms"], dtype=np.uint32)
    samples["temperature_dc"] = np.array([-399, 250, 1250])[np.arange(len(samples)) // 2000 % 3]
    # The second has no trained temperature that a reading could reach.
    far = dict.fromkeys([lib.TABLE_COLDEST_DC, lib.TABLE_HOTTEST_DC], 0x7FFF)
    check([example_model.table, with_words(example_model.table, far)], samples)


@pytest.mark.parametrize("name", REAL_SETS)
def test_real_log(real_data, check, name):
    samples = to_samples(dataset_at(real_data / name).cells[0].log)
    check([training_on(real_data / name).model.table], samples[: 2**20])
