import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from tests.compiling import SHARED, build, run

LARGEST = 2**31 - 1
SIZES = [0, 1, 2, 3, 2**15 - 1, 2**15, 2**16 - 1, 2**16, 46340**2 - 1, 46340**2, 2**30, LARGEST]

# Division takes another path on each side of these.
SIZES += [2**bits + step for bits in (24, 28) for step in (-1, 0)] + [2**30 - 1]
SIGNED = [*SIZES, *(-size for size in SIZES), -(2**31)]
ONE, FIXED_MAX = 2**24, 2**29


def divide(dividend, divisor):
    size = min((2 * abs(dividend) + divisor) // (2 * divisor), LARGEST) if divisor else LARGEST
    return -size if dividend < 0 else size


def saturated(value):
    return max(-FIXED_MAX, min(value, FIXED_MAX))


@pytest.fixture(scope="module", params=[[], ["-DTINYSOH_NARROW_CPU"]], ids=["native", "narrow"])
def calculate(request, tmp_path_factory):
    sources = [SHARED / f"src/math_{name}.c" for name in ("wide", "fixed")]
    program = build(
        tmp_path_factory.mktemp("wide") / "wide",
        *(*request.param, f"-I{SHARED / 'src'}"),
        *(Path(__file__).with_name("wide_calculator.c"), *sources),
    )

    def calculate(function, cases):
        padded = np.array([(*case, 0, 0)[:3] for case in cases], "i8")
        return np.frombuffer(run([program, function], padded.tobytes()), "i8").tolist()

    return calculate


def drawn(*limits, count=50_000):
    """Of every size, for arguments that each have a least value and a number of bits."""
    rng = np.random.default_rng(0)
    columns = [
        rng.integers(least, 2**bits, count) >> rng.integers(0, bits, count)
        for least, bits in limits
    ]
    return np.column_stack(columns).tolist()


INT32, INT64, DIVISOR = (-(2**31), 31), (-(2**63), 63), (0, 31)
PAIRS = [*itertools.product(SIGNED, SIGNED), *drawn(INT32, INT32)]


def test_mul(calculate):
    assert calculate("mul", PAIRS) == [a * b for a, b in PAIRS]


def test_muldiv(calculate):
    cases = [*itertools.product(SIGNED, SIGNED, SIZES), *drawn(INT32, INT32, DIVISOR)]
    assert calculate("muldiv", cases) == [divide(a * b, c) for a, b, c in cases]


def test_divide(calculate):
    """Each side of where it rounds up, changes its path, and saturates."""
    centres = [
        (middle, divisor)
        for divisor in SIZES
        for middle in (2**32, 2**48, *(quotient * divisor for quotient in (*SIZES, 2**31, 2**32)))
    ]
    edges = [
        (sign * (middle + half * (divisor // 2) + step), divisor)
        for middle, divisor in centres
        for sign, half, step in itertools.product((-1, 1), (-1, 0, 1), (-1, 0, 1))
    ]
    cases = [*edges, *itertools.product((-(2**63), 2**63 - 1), SIZES), *drawn(INT64, DIVISOR)]
    assert calculate("divide", cases) == [divide(*case) for case in cases]


def test_sqrt(calculate):
    assert calculate("sqrt", PAIRS) == [math.isqrt(max(a, 0)) for a, _ in PAIRS]


def test_times_rounds_halves_up_and_saturates(calculate):
    edges = [
        (sign * (FIXED_MAX + step), ONE + more)
        for sign, step, more in itertools.product((-1, 1), (-1, 0, 1), (-1, 0, 1))
    ]
    cases = [*PAIRS, *edges, *((odd, ONE // 2) for odd in (-3, -1, 1, 3))]
    assert calculate("times", cases) == [saturated((a * b + ONE // 2) >> 24) for a, b in cases]


def test_over(calculate):
    cases = [*itertools.product(SIGNED, SIZES), *drawn(INT32, DIVISOR)]
    assert calculate("over", cases) == [saturated(divide(a * ONE, b)) for a, b in cases]


def test_square_has_30_fractional_bits(calculate):
    cases = [case for case in PAIRS if case[0] != -(2**31)]
    assert calculate("square", cases) == [saturated((a * a + 2**17) >> 18) for a, _ in cases]


def test_root_gives_24_fractional_bits(calculate):
    assert calculate("root", PAIRS) == [math.isqrt(max(a, 0)) << 9 for a, _ in PAIRS]
