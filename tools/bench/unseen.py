"""Models shown what they were not trained on: real starts, steps, other cells and temperatures."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tinysoh import Dataset, Model, Sensor, read_dataset, train
from tinysoh._util.resources import example_dataset
from tinysoh.core import METHODS, STATUSES
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.estimators.training import MIN_SOH_PCT
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.scenarios import in_scenario
from tinysoh.training.fitting.scores import score, wrong_share
from tools.bench.common import REAL_SETS, SIMULATED, print_markdown, real_data

_TYPES = (*REAL_SETS, "kim-random", "attia-lfp")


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


def answers_on(
    model: Model, dataset: Dataset, has_temperature: bool
) -> dict[tuple[str, str], tuple[Floats, Floats]]:
    """The truth and the answers, by cut and method. The model is not told the cells' rating."""
    scale = dataset.cells[0].rated_ah / model.rated_ah
    cells = [
        aged
        if has_temperature
        else replace(aged, ambient_c=None, log=replace(aged.log, temperature_c=None))
        for aged in dataset.cells
    ]
    found = {}
    for scenario in ("noisy", "topup", "fragment", "swing"):
        cut = in_scenario(Corpus.of(cells, MIN_SOH_PCT * scale), scenario)
        untold = [replace(m, aged=replace(m.aged, rated_ah=model.rated_ah)) for m in cut.members]
        charges = replace(cut, members=tuple(untold)).charges(model.table, Sensor().boards()[:1])
        charges = charges[charges.board > 0]
        for method in ("charge", "tracked") if len(charges) else ():
            found[scenario, method] = charges.soh_pct / scale, answers_pct(charges, method)
    return found


def wrong_on(model: Model, dataset: Dataset, has_temperature: bool) -> float:
    """The largest share of wrong answers."""
    found = answers_on(model, dataset, has_temperature)
    return max((wrong_share(*pair) for pair in found.values()), default=0.0)


def _other_types() -> Iterator[tuple[object, ...]]:
    datasets = {name: read_dataset(real_data(name)) for name in _TYPES}
    for trained in _TYPES:
        model = train(datasets[trained])
        yield (
            trained,
            *(
                None
                if shown == trained
                else f"{max(wrong_on(model, dataset, known) for known in (True, False)):.0%}"
                for shown, dataset in datasets.items()
            ),
        )


def run() -> None:
    print_markdown(("trained on", "shown", "answered", "MAE", "±", "missed", "status"), _rows())
    print_markdown(("trained on", *_TYPES), _other_types())
