"""README.md and docs/: their links resolve, they stay short, and the README is true."""

import re
from collections import Counter
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tinysoh.cli.app import app
from tools.bench.__main__ import SECTIONS
from tools.bench.pages import SUMMARY, marked_sections, summary

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from headings: a repeat gets -1, -2 and so on."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.M)
    slugs = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def relative_links(page):
    links = re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [link for link in links if not re.match(r"[a-z]+:", link)]


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def broken_links(page):
    return [link for link in relative_links(page) if not resolves(page, link)]


def measured_sections():
    return marked_sections((ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    readme, *manual = PAGES
    assert {f"docs/{page.name}" for page in manual} <= set(relative_links(readme))


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `cv_rest`, b\n## Twice\n## Twice\n```sh\n# comment\nrun [x](code.md)\n```\n"
        "[`a`](#a-cv_rest-b) [b](page.md#twice-1) [c](https://example.org) `f[0](x)`\n"
        "[d](#comment) [e](page.md#twice-2) ![f](absent.png)\n"
    )
    assert broken_links(page) == ["#comment", "page.md#twice-2", "absent.png"]


def test_every_page_that_the_code_names_exists():
    sources = (
        path
        for folder in ("firmware", "host", "shared", "tests", "tools")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".c", ".cpp", ".h", ".ini", ".py")
    )
    named = {
        name for path in sources for name in re.findall(rb"docs/([\w-]+\.md)", path.read_bytes())
    }
    assert b"formats.md" in named
    assert named <= {page.name.encode() for page in PAGES}


def test_the_manual_has_at_most_30_000_words():
    """As `cat README.md docs/*.md | wc -w` counts them."""
    assert sum(len(page.read_bytes().split()) for page in PAGES) <= 30_000


def test_the_readmes_table_is_that_of_the_benchmarks():
    measured = measured_sections()
    assert set(measured) <= set(SECTIONS)
    shown = marked_sections(PAGES[0].read_text(encoding="utf-8"))[SUMMARY]
    assert shown.strip() == summary(measured).strip()


def test_the_readmes_command_prints_what_it_shows(monkeypatch):
    readme = PAGES[0].read_text(encoding="utf-8")
    command, shown = re.search(
        r"```console\n\$ tinysoh (.*?[^\\])\n(.*?)```", readme, re.S
    ).groups()
    monkeypatch.chdir(ROOT)
    printed = CliRunner().invoke(app, command.replace("\\\n", "").split()).output
    lines = [line for line in shown.splitlines() if line.strip() != "..."]
    assert len(lines) >= 5
    assert [line for line in printed.splitlines() if line in lines] == lines


@pytest.mark.parametrize(
    ("recipe", "section", "label"),
    [
        ("vdsi", "papers", "| oxford | vdsi | vdsi |"),
        ("cv-rest", "papers", "| tongji | cv-rest | cv_rest |"),
        ("pack-spread", "pack_spread", "| `pack_spread` |"),
        ("eis", "impedance", "| `eis` |"),
        ("entropy-ensemble", "ensemble", "| entropy_ensemble |"),
    ],
)
def test_the_readme_quotes_each_published_method_from_the_benchmarks(recipe, section, label):
    def row(text, part):
        return next(line for line in text.splitlines() if part in line).strip("| ").split(" | ")

    quoted = re.findall(r"-?\d+\.\d+", row(prose(PAGES[0]), f"| [`{recipe}`]")[-1])
    assert quoted and set(quoted) <= set(row(measured_sections()[section], label))
