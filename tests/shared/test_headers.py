import pytest

from tests.compiling import SHARED, run

HEADERS = sorted([*SHARED.glob("*/*.h"), *(SHARED.parent / "firmware/app").glob("*.h")])


def check_syntax(headers):
    includes = {f"-I{header.parent}" for header in HEADERS}
    source = "".join(f'#include "{header.name}"\n' for header in headers)
    command = ["cc", "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", *includes]
    return run([*command, "-fsyntax-only", "-xc", "-"], source.encode())


@pytest.mark.parametrize("order", [1, -1])
def test_all_headers_compile_together(order):
    assert check_syntax(HEADERS[::order]) == b""


@pytest.mark.parametrize("header", HEADERS, ids=lambda header: header.name)
def test_each_header_compiles_alone(header):
    assert check_syntax([header]) == b""
