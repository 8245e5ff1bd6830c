"""To the end of life: CALCE's cycles below 65 % SOH, by models trained down to 70 %."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tinysoh import read_dataset
from tinysoh.training.estimators.evaluation import Fold, answers_pct, train_folds
from tinysoh.training.features.corpus import Charges
from tinysoh.training.fitting.scores import score, wrong_share
from tools.bench.common import print_markdown, real_data

_WORN_PCT = 65


def worn_charges(folds: Sequence[Fold], scenario: str) -> Charges:
    whole_lives = (replace(fold, testing=fold.testing.whole_lives()) for fold in folds)
    charges = Charges.join(fold.charges(scenario) for fold in whole_lives)
    return charges[charges.soh_pct < _WORN_PCT]


def _rows() -> Iterator[tuple[object, ...]]:
    folds = train_folds(read_dataset(real_data("calce")))
    for scenario in ("noisy", "topup", "swing"):
        charges = worn_charges(folds, scenario)
        for method in ("charge", "tracked"):
            answers = answers_pct(charges, method)
            found, wrong = (
                score(method, charges.soh_pct, answers),
                wrong_share(charges.soh_pct, answers),
            )
            shares = f"{found.answered:.0%}", f"{wrong:.0%}"
            yield scenario, f"`{method}`", found.mae, *shares, found.half_width


def run() -> None:
    print_markdown(("seen", "method", "MAE", "answered", "wrong", "±"), _rows())
