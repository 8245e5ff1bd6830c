"""What a cell's estimates cannot say for themselves: a given capacity that the log contradicts."""

from collections.abc import Sequence

from tinysoh.model.estimates import Estimate

_BIAS_PCT = 5.0  # a known capacity may well correct the model by this much
_EARLY_ROWS = 8


def contradiction(rows: Sequence[Estimate], known_pct: float) -> str | None:
    """`rows` are those of a cell that was started with this capacity."""
    given = f"--capacity-ah is {known_pct:.1f} % of rated"
    first = next((row for row in rows if row.method != "tracked" and row.status == "ok"), None)
    if first and not (
        (first.low_pct or 0) - _BIAS_PCT <= known_pct <= (first.high_pct or 0) + _BIAS_PCT
    ):
        return (
            f"{given}, but the first `{first.method}` estimate is {first.soh_pct:.1f} %; check it"
        )
    tracked = [row for row in rows if row.method == "tracked" and row.soh_pct is not None]
    for index, row in enumerate(tracked):
        rise_pct = (row.soh_pct or 0) - known_pct
        # A later fall may be ageing, but a cell does not heal.
        if rise_pct > _BIAS_PCT or (rise_pct < -_BIAS_PCT and index < _EARLY_ROWS):
            return (
                f"{given}, but the log contradicts it: `tracked` is {row.soh_pct:.1f} % at "
                f"{row.time_s:.0f} s; check it"
            )
    return None
