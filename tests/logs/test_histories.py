"""In a history of changes, a long silence is a held reading unless it shows an outage."""

import numpy as np
import pytest

from tests.home_battery import write_changes
from tinysoh import ReadOptions, read_log

HOUR_S = 3600


@pytest.mark.parametrize(
    ("amps", "silence_s", "then", "is_held"),
    [
        (-5, 3 * HOUR_S, {"voltage": 3.29}, True),
        (-5, 2400, {"voltage": 3.2, "current": -40}, True),
        (0, 12 * HOUR_S, {"voltage": 3.2, "current": -40}, True),
        (-5, HOUR_S, {"voltage": 3.2, "current": -40}, False),
        (0, 3 * HOUR_S, {"voltage": 3.2, "current": 0}, False),
        (0, 3 * HOUR_S, {"current": "unavailable"}, False),
        ("unavailable", 3 * HOUR_S, {"current": -5}, False),
        (0, 30 * 24 * HOUR_S, {"voltage": 3.29}, False),
    ],
)
def test_a_long_silence(tmp_path, amps, silence_s, then, is_held):
    changes = [("current", -9, 0), ("voltage", 3.31, 0), ("current", amps, 60)]
    changes += [("voltage", 3.3, 60), *((*change, 60 + silence_s) for change in then.items())]
    write_changes(tmp_path / "history.csv", [*changes, ("voltage", 3.1, 120 + silence_s)])
    log = read_log(tmp_path / "history.csv", ReadOptions(current_sign="charge-positive"))
    assert np.diff(log.time_s).max() == (60 if is_held else silence_s)
    if is_held:
        assert set(log.current_a[1 : silence_s // 60 + 1]) == {amps}
