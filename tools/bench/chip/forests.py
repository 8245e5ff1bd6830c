"""One scikit-learn forest as C, by tinysoh and by its peers, and what each form costs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.fitting.forest import forest_words
from tools.bench.chip.machine import Machine
from tools.bench.chip.targets import (
    SHARED,
    Target,
    compile_objects,
    flash_bytes,
    link,
    scratch_folder,
)

_DTYPES = {"int16_t": "<i2", "int32_t": "<i4", "float": "<f4", "double": "<f8"}


@dataclass(frozen=True)
class Form:
    """C that defines `output_type forest_predict(input_type *inputs, int32_t count)`."""

    source: str
    input_type: str
    output_type: str
    include: str = str(SHARED / "src")
    units_per_pct: int = 1
    takes_count: bool = True


@dataclass(frozen=True)
class ForestCost:
    flash_bytes: int
    instructions: int
    soh_pct: Floats


def tinysoh_form(forest: Any) -> Form:
    source = f"""#include "model_forest.h"
static const uint16_t FOREST[] = {{{", ".join(map(str, forest_words(forest)))}}};
int32_t forest_predict(const int16_t *inputs, int32_t count) {{
    return tinysoh_forest(FOREST, inputs, count);
}}
"""
    return Form(source, "int16_t", "int32_t", units_per_pct=100)


def peer_forms(forest: Any) -> dict[str, Form]:
    import emlearn
    import m2cgen

    forms = {
        f"emlearn {method}": Form(
            emlearn.convert(forest, method=method, dtype="int16_t").save(name="forest"),
            "int16_t",
            "float",
            emlearn.includedir,
        )
        for method in ("inline", "loadable")
    }
    source = m2cgen.export_to_c(forest, function_name="forest_predict")
    return forms | {"m2cgen": Form(source, "double", "double", takes_count=False)}


def measure_forest(target: Target, form: Form, rows: Floats) -> ForestCost:
    folder, width = scratch_folder(), rows.shape[1]
    count_type, count = (", int32_t", f", {width}") if form.takes_count else ("", "")
    (folder / "model.c").write_text(form.source)
    (folder / "rows.c").write_text(f"""#include <stdint.h>
{form.output_type} forest_predict({form.input_type} *{count_type});
void predict_rows({form.input_type} *rows, {form.output_type} *answers) {{
    for (int i = 0; i < {len(rows)}; i++) answers[i] = forest_predict(rows + {width} * i{count});
}}
""")
    objects = compile_objects(target, folder.glob("*.c"), f"-I{form.include}")
    machine = Machine(target, link(target, ["predict_rows"], objects), ["forest_predict"])
    output = np.dtype(_DTYPES[form.output_type])
    inputs = machine.put(rows.astype(_DTYPES[form.input_type]).tobytes())
    answers = machine.put(bytes(len(rows) * output.itemsize))
    machine.call("predict_rows", inputs, answers)
    found = np.frombuffer(machine.get(answers, len(rows) * output.itemsize), output)
    return ForestCost(
        flash_bytes(link(target, ["forest_predict"], objects)),
        machine.tallies()["forest_predict"].mean,
        found.astype(float) / form.units_per_pct,
    )
