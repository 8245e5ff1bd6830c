"""Which way imports may point, counting those inside functions too."""

import ast
from pathlib import Path

import pytest

import tinysoh

PACKAGE = Path(tinysoh.__file__).parent
ABOVE = {"workflow", "core_features", "unused_flags", "cli", "report", "export", "device"}


def imported_by(room):
    found = set()
    for path in (PACKAGE / room).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: a relative import"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
    return {name.split(".")[1] for name in found if name.startswith("tinysoh.")}


@pytest.mark.parametrize(
    ("room", "barred"),
    [
        ("features", {"fitting", "estimators", "research", "recipes"}),
        ("fitting", {"estimators", "research", "recipes"}),
        ("estimators", {"research"}),
        ("research", {"estimators"}),
    ],
)
def test_a_room_imports_only_from_below(room, barred):
    found = imported_by(room)
    assert "logs" in found
    assert not found & (barred | ABOVE)
