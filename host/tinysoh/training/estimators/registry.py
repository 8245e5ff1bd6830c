"""Every estimator. Training, `inspect`, the report and the generated C learn of them here."""

from tinysoh.training.estimators import charge, cv_rest, span, tracked, vdsi
from tinysoh.training.estimators.contract import DeviceRecipe

ESTIMATORS = (
    vdsi.ESTIMATOR,
    cv_rest.ESTIMATOR,
    charge.ESTIMATOR,
    span.ESTIMATOR,
    tracked.ESTIMATOR,
)

DEFAULT_RECIPE = DeviceRecipe({one.name: one.fit for one in ESTIMATORS if one.fit})
