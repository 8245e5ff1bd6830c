import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from tests.compiling import SHARED, build, run

LARGEST = 2**31 - 1
SIZES = [0, 1, 2, 3, 2**15 - 1, 2**15, 2**16 - 1, 2**16, 46340**2 - 1, 46340**2, 2**30, LARGEST]


def muldiv(a, b, divisor):
    size = min((2 * abs(a * b) + divisor) // (2 * divisor), LARGEST) if divisor else LARGEST
    return -size if a * b < 0 else size


@pytest.mark.parametrize("flags", [[], ["-DTINYSOH_NARROW_CPU"]], ids=["native", "narrow"])
def test_wide_arithmetic_equals_python_integers(tmp_path, flags):
    sources = Path(__file__).with_name("wide_calculator.c"), SHARED / "src/math_wide.c"
    program = build(tmp_path / "wide", *flags, f"-I{SHARED / 'src'}", *sources)
    signed = [*SIZES, *(-size for size in SIZES), -(2**31)]
    rng, shape = np.random.default_rng(0), (50_000, 3)
    drawn = rng.integers([-(2**31), -(2**31), 0], 2**31, shape) >> rng.integers(0, 31, shape)
    cases = [*itertools.product(signed, signed, SIZES), *drawn.tolist()]
    found = np.frombuffer(run([program], np.array(cases, "i4").tobytes()), "i8").reshape(-1, 3)
    expected = [(a * b, muldiv(a, b, c), math.isqrt(max(a, 0))) for a, b, c in cases]
    np.testing.assert_array_equal(found, expected)
