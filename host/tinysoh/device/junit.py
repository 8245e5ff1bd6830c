"""A hardware-in-the-loop run as JUnit XML, one test case a comparison."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tinysoh._util.files import PathLike, write_atomically
from tinysoh.device.result import NOTHING_COMPARED, HilResult

_SUITE = "tinysoh.hil"


def _legal(text: str) -> str:
    # XML cannot hold control characters, even escaped, and file names can.
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def _add_case(suite: Element, name: str, problem: str, lines: tuple[str, ...]) -> None:
    case = SubElement(suite, "testcase", classname=_SUITE, name=_legal(name))
    if lines:
        SubElement(case, problem, message=_legal(lines[0])).text = _legal("\n".join(lines))


def _write(suite: Element, path: PathLike) -> None:
    for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        suite.set(count, str(len(suite.findall(f".//{tag}"))))
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    write_atomically(path, tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def write_junit(result: HilResult, path: PathLike) -> None:
    suite = Element("testsuite", name=_SUITE, time=f"{result.elapsed_s:.3f}")
    for comparison in result.comparisons:
        _add_case(suite, comparison.name, "failure", comparison.differences)
    if result.is_empty:
        _add_case(suite, result.log_name, "failure", (NOTHING_COMPARED,))
    SubElement(suite, "system-out").text = _legal(result.summary())
    _write(suite, path)


def write_junit_error(name: str, message: str, path: PathLike) -> None:
    """For a run that did not finish, so that CI does not read an earlier run's report."""
    suite = Element("testsuite", name=_SUITE)
    _add_case(suite, name, "error", (message,))
    _write(suite, path)
