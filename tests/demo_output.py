"""Reads the tables that `tinysoh demo` prints."""

import re

NUMBER = r"\d+\.\d"
INTERVAL = rf" +{NUMBER} \(({NUMBER}) to ({NUMBER})\)"


def assert_intervals_hold(output):
    """Each truth is followed by its estimates: 14 for the pack, and 27 for the cell."""
    rows = [
        (float(low), float(match[1]), float(high))
        for match in re.finditer(rf"({NUMBER})((?:{INTERVAL})+)", output)
        for low, high in re.findall(INTERVAL, match[2])
    ]
    assert len(rows) == 14 + 27
    assert [row for row in rows if not row[0] <= row[1] <= row[2]] == []
