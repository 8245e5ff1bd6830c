"""Neither the serial application's files nor the core's Python modules depend on each other in a
circle."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from tests.compiling import SHARED, run

ROOT = Path(__file__).parents[1]


def circle_in(needs):
    try:
        TopologicalSorter({name: others - {name} for name, others in needs.items()}).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def c_needs(folder, objects):
    """For each pair of source and header: those that it includes, or takes a symbol from."""
    needs = {path.stem: set() for path in folder.glob("*.[ch]")}
    for path in folder.glob("*.[ch]"):
        needs[path.stem] |= set(re.findall(r'#include "(\w+)\.h"', path.read_text()))
    includes = f"-I{SHARED / 'include'}", f"-I{ROOT / 'firmware/model'}"
    owners, wanted = {}, []
    for source in folder.glob("*.c"):
        target = objects / f"{source.stem}.o"
        run(["cc", *includes, "-c", source, "-o", target])
        for symbol, kind, *_ in map(bytes.split, run(["nm", "-gP", target]).splitlines()):
            if kind == b"U":
                wanted.append((source.stem, symbol))
            else:
                owners[symbol] = source.stem
    for name, symbol in wanted:
        needs[name].add(owners.get(symbol, "the library"))
    return needs


def imports_in(path, package):
    """Wherever they stand: in a function, or under TYPE_CHECKING."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = ".".join(filter(None, [package * (node.level == 1), node.module]))
            names += [f"{module}.{alias.name}" for alias in node.names]
    inner = [name.removeprefix(f"{package}.") for name in names if name.startswith(f"{package}.")]
    modules = {name.partition(".")[0] for name in inner}
    return {name if any(path.parent.glob(f"{name}.py*")) else "__init__" for name in modules}


def python_needs(folder, package):
    return {path.stem: imports_in(path, package) for path in folder.glob("*.py")}


def test_the_serial_application(tmp_path):
    needs = c_needs(ROOT / "firmware/app", tmp_path)
    assert "cells" in needs["commands"]
    assert circle_in(needs) == set()


def test_the_python_core():
    needs = python_needs(ROOT / "host/tinysoh/core", "tinysoh.core")
    assert "names" in needs["cell"]
    assert circle_in(needs) == set()


def test_a_circle_of_calls_is_found(tmp_path):
    (tmp_path / "a.c").write_text("void b(void);\nvoid a(void) { b(); }\n")
    (tmp_path / "b.c").write_text("void a(void);\nvoid b(void) { a(); }\n")
    assert circle_in(c_needs(tmp_path, tmp_path)) == {"a", "b"}


def test_a_circle_through_an_import_for_types_is_found(tmp_path):
    (tmp_path / "a.py").write_text("from top import b\n")
    (tmp_path / "b.py").write_text("if TYPE_CHECKING:\n    from .a import A\n")
    assert circle_in(python_needs(tmp_path, "top")) == {"a", "b"}
