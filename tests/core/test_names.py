"""The names come from the C headers, and users' programs and files hold them: they only grow."""

from tinysoh.core import FEATURES, METHODS, STATUSES
from tinysoh.core.names import SPREAD_FEATURES


def test_the_released_methods_and_statuses():
    assert METHODS[:4] == ("vdsi", "cv_rest", "charge", "tracked")
    assert " ".join(STATUSES[:16]) == (
        "ok no_charge not_trained not_covered interrupted gap sensor_fault outside_current "
        "outside_temperature unfamiliar bad_argument bad_table wrong_version unknown no_record "
        "flash_failed"
    )


def test_the_released_features():
    assert FEATURES[:97] == (
        *("temperature_dc", "vdsi_rate_q12"),
        *(f"vdsi_rise_{point}_uv" for point in range(1, 11)),
        *("cv_cc_rate_q12", "cv_voltage_uv"),
        *(f"cv_band_{band}_ms" for band in range(1, 13)),
        *(f"rest_drop_{point}_uv" for point in range(1, 15)),
        *("rest_entropy_ppm", "rest_curvature_nv_s2", "rest_variance_256uv2"),
        *("rest_skewness_q12", "rest_maximum_uv", "t_cv_ms"),
        *(f"t_{parts}{part}_ms" for parts in (4, 6, 8) for part in range(1, parts + 1)),
        "band_rate_q12",
        *(f"band_{band}_charge" for band in range(32)),
    )
    ends = [
        f"spread_{way}_{when}_uv" for way in ("charge", "discharge") for when in ("end", "rest")
    ]
    assert (*ends, "spread_period_s") == SPREAD_FEATURES[:5]
