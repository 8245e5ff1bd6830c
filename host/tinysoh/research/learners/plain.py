"""The baselines that use no feature, as learners."""

from tinysoh.research.learners import Learner
from tinysoh.training.fitting.baselines import BASELINES


def _as_learner(name: str) -> Learner:
    baseline = BASELINES[name]
    return Learner(
        lambda cycles, _: vars(baseline.fit(cycles.cycle, cycles.truth)),
        lambda state, cycles: baseline(**state)(cycles.cycle),
    )


TRAINING_MEAN = _as_learner("training_mean")
AGE_ALONE = _as_learner("age_alone")
