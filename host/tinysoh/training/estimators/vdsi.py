"""VDSI: SOH from the voltage rise at fixed times after a CC charge passes V0.

    SOH = b + sum of w_N * (V(t0 + N) - V0),  N = 100, 200 ... 1,000 s

It assumes the training cells' current and temperature. Dong et al. 2025,
doi 10.12158/j.2096-3203.2025.01.014. The paper leaves out b, but its results need it.
"""

from dataclasses import replace

import numpy as np

from tinysoh.core.names import VDSI_RISES, Stage
from tinysoh.core.table import Layout, VdsiWindow
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import (
    DeviceRecipe,
    Estimator,
    Fit,
    TrainingSetup,
    UnsupportedError,
)
from tinysoh.training.estimators.windows import (
    calibrated_window,
    complete,
    context_of,
    fit_tolerant,
    predictor_fit,
)
from tinysoh.training.features.charge_regime import find_stages
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.features.survey import Survey
from tinysoh.training.fitting.folds import cross_predict
from tinysoh.training.fitting.predictor import Inputs, Predictor
from tinysoh.training.fitting.ridge import Linear
from tinysoh.training.fitting.scores import summarise

_LARGEST_P = 0.05
_FINALISTS = 5
_LONG_CC = 0.4  # of rated capacity


def _layout(setup: TrainingSetup, v0_v: float, means: bool) -> Layout:
    return replace(setup.blank, vdsi=VdsiWindow(v0_v, means))


def _sweep(setup: TrainingSetup, step_cv: int) -> dict[float, float]:
    """Pearson's r between SOH and the rise at 500 s, for each V0 that nearly all charges pass."""
    # It loads scipy, which `inspect` and `export` need not wait for.
    from tinysoh.training.features.ranking import pearson

    span = np.arange(
        round(setup.regime.cc_from_v * 100), round(setup.regime.cc_to_v * 100), step_cv
    )
    found = {}
    for v0_v in map(float, span / 100):
        charges = setup.corpus.charges(_layout(setup, v0_v, means=False))
        rises = charges.columns(VDSI_RISES)
        found[v0_v] = (np.mean(~np.isnan(rises[:, -1])), pearson(rises[:, 4], charges.soh_pct))
    most = max((covered for covered, _ in found.values()), default=0)
    if most == 0:
        raise UnsupportedError("no labelled charge has 1,000 s of settled constant current")
    return {v0_v: r for v0_v, (covered, r) in found.items() if covered >= 0.97 * most}


def _sweep_choices(sweep: dict[float, float], v0_v: float) -> dict[str, object]:
    return {"v0_v": v0_v, "v0_sweep": {f"{v:.2f}": round(r, 4) for v, r in sweep.items()}}


def _least_squares(x: Floats, y: Floats) -> tuple[Linear, Floats]:
    """The fit, and the p-value of each weight."""
    from statsmodels.regression.linear_model import OLS

    centre = x.mean(axis=0)
    result = OLS(y, np.column_stack([np.ones(len(y)), x - centre])).fit()
    weights = result.params[1:]
    return Linear(weights, float(result.params[0] - weights @ centre)), result.pvalues[1:]


def fit_published(setup: TrainingSetup) -> Fit:
    """The best V0 by |r|, then backward elimination of the intervals, then least squares."""
    sweep = _sweep(setup, step_cv=1)
    v0_v = max(sweep, key=lambda v0_v: abs(sweep[v0_v]))
    layout = _layout(setup, v0_v, means=False)
    charges = complete(setup.corpus.charges(layout), VDSI_RISES)
    names, y = list(VDSI_RISES), charges.soh_pct
    while True:
        inputs = Inputs.fit(names, charges.columns(names), y)
        x = inputs.scale(charges.columns(names))
        linear, p_values = _least_squares(x, y)
        if len(names) == 1 or p_values.max() <= _LARGEST_P:
            break
        del names[int(np.argmax(p_values))]
    held_out = cross_predict(lambda x, y: _least_squares(x, y)[0], x, y, charges.cell)
    window = calibrated_window(
        inputs, slice(0, len(names)), linear, charges.columns(names), held_out - y, y, charges.cell
    )
    intervals_s = [100 * (VDSI_RISES.index(name) + 1) for name in names]
    choices = {**_sweep_choices(sweep, v0_v), "intervals_s": intervals_s}
    return predictor_fit("vdsi", layout, Predictor(inputs, (window,)), held_out - y, choices)


def fit_default(setup: TrainingSetup) -> Fit:
    """Means over each interval, learned through imitated sensors. Of the best V0 by |r|, the one
    with the least held-out error wins."""
    sweep = _sweep(setup, step_cv=2)
    tried = {}
    for v0_v in sorted(sweep, key=lambda v0_v: -abs(sweep[v0_v]))[:_FINALISTS]:
        layout = _layout(setup, v0_v, means=True)
        charges = setup.corpus.charges(layout, setup.sensor.boards())
        tried[v0_v] = fit_tolerant(charges, context_of(charges, "vdsi_rate_q12"), VDSI_RISES)
    v0_v = min(tried, key=lambda v0_v: summarise(tried[v0_v][1])["mae"])
    choices = {**_sweep_choices(sweep, v0_v), "intervals_s": list(range(100, 1001, 100))}
    return predictor_fit("vdsi", _layout(setup, v0_v, means=True), *tried[v0_v], choices)


def _rise_times_s(corpus: Corpus, charges: Charges, low_v: float, high_v: float) -> Floats:
    """TIECVD: the time that each charge's CC stage spent between two voltages."""
    times_s = np.zeros(len(charges))
    for index, member in enumerate(corpus.members):
        log = member.aged.log
        in_cc = find_stages(member.samples, member.aged.rated_ah) == Stage.CC
        inside = np.abs(np.diff(np.clip(log.voltage_v, low_v, high_v)))
        change = np.abs(np.diff(log.voltage_v))
        level = (log.voltage_v[1:] >= low_v) & (log.voltage_v[1:] < high_v)
        share = np.divide(inside, change, out=level.astype(float), where=change > 0)
        spent_s = np.append(0, np.cumsum(share * np.diff(log.time_s) * (in_cc[1:] & in_cc[:-1])))
        rows = charges.cell == index
        label = np.searchsorted(member.aged.label_cycle, charges.cycle[rows])
        from_s, to_s = member.aged.label_from_s[label], member.aged.label_to_s[label]
        times_s[rows] = np.interp(to_s, log.time_s, spent_s) - np.interp(
            from_s, log.time_s, spent_s
        )
    return times_s


def baselines(layout: Layout, training: Corpus, testing: Corpus) -> dict[str, Floats]:
    """The paper's: kernel ridge on the same rises, and a line on the time for a fixed rise."""
    from sklearn.kernel_ridge import KernelRidge
    from sklearn.model_selection import GridSearchCV, GroupKFold
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    assert layout.vdsi
    known = complete(training.charges(layout), VDSI_RISES)
    unknown = testing.charges(layout)
    x, y = known.columns(VDSI_RISES), known.soh_pct
    covered = ~np.isnan(unknown.columns(VDSI_RISES)).any(axis=1)

    rows = slice(None, None, len(y) // 1000 + 1)
    search = GridSearchCV(
        make_pipeline(StandardScaler(), KernelRidge(kernel="rbf")),
        {"kernelridge__alpha": [1e-5, 1e-3, 1e-1], "kernelridge__gamma": [1e-3, 1e-2, 1e-1]},
        cv=GroupKFold(min(4, len(set(known.cell[rows])))),
        scoring="neg_mean_absolute_error",
    ).fit(x[rows], y[rows] - y.mean(), groups=known.cell[rows])
    kernel = search.predict(np.nan_to_num(unknown.columns(VDSI_RISES))) + y.mean()

    span_v = layout.vdsi.v0_v, layout.vdsi.v0_v + float(np.median(x[:, -1])) / 1e6
    line = np.polyfit(_rise_times_s(training, known, *span_v), y, 1)
    tiecvd = np.polyval(line, _rise_times_s(testing, unknown, *span_v))
    return {
        "kernel_ridge": np.where(covered, kernel, np.nan),
        "tiecvd": np.where(covered, tiecvd, np.nan),
    }


def _fed_by(survey: Survey) -> tuple[bool, str]:
    long = survey.cc_stages(_LONG_CC)
    return long > 0, f"{long} CC stages put in {_LONG_CC:.0%} of capacity or more"


ESTIMATOR = Estimator(
    "vdsi",
    "the voltage rise after V0",
    fit_default,
    _fed_by,
    {"vdsi": "V0 in 0.1 mV, seconds a step, means or points"},
)
RECIPE = DeviceRecipe({"vdsi": fit_published}, as_published=True, baselines=baselines)
