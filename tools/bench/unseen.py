"""Models shown what they were not trained on: real starts, steps, other cells and temperatures."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from tinysoh import Model, Sensor, read_dataset, train
from tinysoh.core import METHODS, STATUSES
from tinysoh.estimators.evaluation import answers_pct
from tinysoh.features.corpus import Corpus
from tinysoh.features.scenarios import in_scenario
from tinysoh.fitting.scores import score
from tinysoh.resources import example_dataset
from tools.bench.common import SIMULATED, print_markdown, real_data


def _row(model: Model, corpus: Corpus) -> tuple[object, ...]:
    charges = in_scenario(corpus, "noisy").charges(model.table, Sensor().boards())
    charges = charges[charges.board > 0]
    answers = answers_pct(charges, "charge")
    found = score("charge", charges.soh_pct, answers)
    missed = np.mean((charges.soh_pct < answers[:, 1]) | (charges.soh_pct > answers[:, 2]))
    reasons = Counter(
        STATUSES[s] for s in charges.events["status"][:, METHODS.index("charge")] if s
    )
    reason = reasons.most_common(1)[0][0] if reasons else None
    return f"{found.answered:.0%}", found.mae, found.half_width, f"{missed:.0%}", reason


def _rows() -> Iterator[tuple[object, ...]]:
    model = train(read_dataset(example_dataset()))
    for cell in read_dataset(SIMULATED / "field").cells:
        yield "example (simulated)", f"{cell.name} (simulated)", *_row(model, Corpus.of([cell]))
    for trained, others in (("nasa", ("nasa-hot", "nasa-cold")), ("calce", ("tongji",))):
        model = train(read_dataset(real_data(trained)))
        for shown in others:
            yield trained, shown, *_row(model, Corpus.of(read_dataset(real_data(shown)).cells))


def run() -> None:
    print_markdown(("trained on", "shown", "answered", "MAE", "±", "missed", "status"), _rows())
