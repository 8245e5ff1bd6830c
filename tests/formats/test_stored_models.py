"""Each stored version of the model file and of the generated C still opens. Never regenerate the
samples: add one for a new version. All but the datasheet's were trained on the simulated
example cells."""

from pathlib import Path

import numpy as np
import pytest

from tests.compiling import SHARED, build, run
from tinysoh import Log, ReadOptions, estimate, gauge, load_model
from tinysoh._util.resources import example_dataset
from tinysoh.model.gauge_section import ends_of
from tinysoh.research.estimates import estimate_cycles

HERE = Path(__file__).parent


def test_model_file_version_1(example):
    cell = example.cells[0]
    rows = estimate(load_model(HERE / "model_v1.json"), cell.log)
    for method, within in (("vdsi", 1), ("cv_rest", 3), ("charge", 0.5)):
        found = [row.soh_pct for row in rows if row.method == method]
        assert found == pytest.approx(cell.capacity_ah * 20, abs=within)
    assert rows[100].method == "vdsi"
    assert rows[103].rul_cycles == pytest.approx(12, abs=4)


def test_per_cycle_model_file_version_1(example):
    model = load_model(HERE / "per_cycle_model_v1.json")
    rows = estimate_cycles(model, example_dataset() / "sim1.bdf.csv.gz", ReadOptions())
    assert [row["soh_pct"] for row in rows] == pytest.approx(
        example.cells[0].capacity_ah * 20, abs=0.7
    )


@pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")
def test_datasheet_model_file_version_1():
    model = load_model(HERE / "datasheet_model_v1.json")
    assert (model.rated_ah, model.is_gauge_only) == (280, True)
    assert ends_of(model) == {"full_v": 3.55, "empty_v": 2.8, "taper_a": 14}
    nearly_empty = Log("rest", np.arange(60) * 60.0, np.full(60, 3.0), np.zeros(60))
    assert gauge(model, nearly_empty)[-1].soc_pct < 10


def test_generated_c_version_1(tmp_path):
    (tmp_path / "main.c").write_text(
        '#include "tinysoh_model.h"\n'
        "int main(void) { return (int)tinysoh_model_check(&tinysoh_trained_model); }\n"
    )
    folder = HERE / "table_v1"
    sources = [tmp_path / "main.c", folder / "tinysoh_model.c", *(SHARED / "src").glob("*.c")]
    assert (
        run([build(tmp_path / "check", "-O0", f"-I{SHARED / 'include'}", f"-I{folder}", *sources)])
        == b""
    )
