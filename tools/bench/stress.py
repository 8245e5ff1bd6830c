"""`tracked` under a real product's conditions, with each cell held out in turn."""

from tinysoh import read_dataset
from tinysoh.training.estimators.evaluation import train_folds
from tinysoh.training.estimators.stress import score_stress
from tools.bench.common import print_markdown, real_data

_SETS = ("tongji", "calce")


def run() -> None:
    rows: dict[tuple[str, str], list[object]] = {}
    for name in _SETS:
        for found in score_stress(train_folds(read_dataset(real_data(name)))):
            if found.method == "tracked":
                figures = found.mae, found.half_width, f"{found.answered:.0%}", f"{found.wrong:.0%}"
                rows.setdefault((found.seen, found.condition), []).extend(figures)
    header = [column for name in _SETS for column in (name, "±", "answered", "wrong")]
    print_markdown(("seen", "condition", *header), ((*case, *row) for case, row in rows.items()))
