"""`cv-rest` on its paper's five conditions, from the per-cycle Tongji table."""

from collections.abc import Iterator

import numpy as np

from tinysoh.research.evaluation import predict_held_out
from tinysoh.research.job import Job
from tools.bench.common import print_markdown, real_data

CONDITIONS = (
    ("nca", "CY45-05_1", 0.74),
    ("nca", "CY25-1_1", 1.10),
    ("ncm", "CY35-05_1", 0.45),
    ("ncm", "CY45-05_1", 0.61),
    ("blend", "CY25-05_4", 0.39),
)


def _rows() -> Iterator[tuple[object, ...]]:
    table = []
    for chemistry, condition, published in CONDITIONS:
        path, where = real_data("tongji-rest") / f"{chemistry}.csv.gz", [f"condition={condition}"]
        recipe, default = Job(path, "cv-rest", where=where), Job(path, where=where)
        even = [cell for cell in default.open().cells if int(cell.rsplit("-", 1)[1]) % 2 == 0]
        scores = [
            *predict_held_out(recipe, even).scores()[:2],
            *predict_held_out(default, even).scores(),
        ]
        table.append([published, *(score.mae or np.nan for score in scores)])
        yield f"{chemistry} {condition}", *table[-1], f"{scores[2].answered:.0%}"
    yield "mean", *map(float, np.mean(table, axis=0)), None


def run() -> None:
    methods = ("`cv-rest`", "`rest_forest`", "default", "`training_mean`", "`age_alone`")
    print_markdown(("condition", "paper", *methods, "default answered"), _rows())
