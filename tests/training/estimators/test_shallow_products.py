"""`span` and `tracked` on real cells whose charge follows a shallow discharge at once."""

import numpy as np

from tests.accuracy import Limits, assert_accurate, figures_of_rows
from tests.trained import fold_without
from tinysoh import estimate, read_dataset, train
from tinysoh.logs.writing import write_bdf
from tools.products.day import day_of
from tools.products.registry import CASES


def figures(case, model, method):
    rows = [row for row in estimate(model, case.log) if row.method == method]
    truth = np.interp([row.time_s for row in rows], case.truth.time_s, case.truth.soh_pct)
    return figures_of_rows(truth, rows, guess=100)


def test_a_campaigns_model_doubts_the_lag_after_a_reversal(real_data):
    """With only two training cells, the intervals are still too narrow late in this cell's life."""
    case = CASES["shallow/nasa/B0005"](0, real_data)
    model = fold_without(real_data / "nasa", "B0005").training.model
    assert_accurate(figures(case, model, "span"), Limits(4.6, 6.8, wrong=0.23))
    assert_accurate(figures(case, model, "tracked"), Limits(4.6, 6.4, wrong=0.19))


def test_a_days_model_of_lfp_allows_for_a_fade_that_never_shows(real_data, tmp_path):
    case = CASES["shallow/k2-lfp/K2_016"](0, real_data)
    write_bdf(day_of(case, 0, real_data), tmp_path / "day.csv")
    model = train(read_dataset(tmp_path / "day.csv", rated_ah=case.datasheet.rated_ah))
    assert_accurate(figures(case, model, "tracked"), Limits(16.5, 23, answered=0.95, wrong=0.01))
