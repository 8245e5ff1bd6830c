"""Exporting over an older export, with made-up libraries in place of shared/."""

import json
import re

import pytest
from typer.testing import CliRunner

from tinysoh.cli.app import app
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.export import export_model, stale_files
from tinysoh.export import folder as exporting
from tinysoh.export import library as library_files
from tinysoh.export.manifest import FORMAT, MANIFEST, digest, released_files

OLD = {"include/tinysoh.h": b"old\n", "src/was.c": b"int a;\n", "src/gone.c": b"int b;\n"}
NEW = {"include/tinysoh.h": b"new\n", "src/now.c": b"int a, b;\n"}

pytestmark = pytest.mark.filterwarnings("error::tinysoh.errors.TinysohWarning")


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def export(monkeypatch, tmp_path, example_model):
    """Exports with NEW as the library, or with OLD, which also stands for the released one."""
    put(tmp_path / "old/shared", OLD)
    put(tmp_path / "new/shared", NEW)
    released = {name: digest(name, content) for name, content in OLD.items()}
    monkeypatch.setattr(exporting, "released_files", lambda: released)

    def use(library):
        monkeypatch.setattr(library_files, "source_root", lambda: tmp_path / library)

    def run(folder, library="new"):
        use(library)
        export_model(example_model, folder)
        use("new")
        return files_in(folder)

    return run


@pytest.fixture
def fresh(export, tmp_path):
    return export(tmp_path / "fresh")


@pytest.fixture(params=["with a manifest", "as released"])
def older(request, export, tmp_path, monkeypatch):
    folder = tmp_path / "lib"
    export(folder, "old")
    if request.param == "as released":
        (folder / MANIFEST).unlink()
    else:
        monkeypatch.setattr(exporting, "released_files", dict)
    return folder


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_obsolete_files_go_and_the_users_stay(export, older, fresh, example_model, line_end):
    mine = {"src/mine.c": b"int mine;\n", "notes.txt": b"mine"}
    put(older, mine | {name: content.replace(b"\n", line_end) for name, content in OLD.items()})
    before = files_in(older)
    assert {"src/was.c", "src/gone.c"} <= set(stale_files(example_model, older))
    assert files_in(older) == before
    assert export(older) == fresh | mine
    assert stale_files(example_model, older) == []


def test_an_edited_obsolete_file_is_kept_out_of_the_build(export, older, fresh):
    put(older, {"src/was.c": b"patched", "src/was.c.edited": b"earlier"})
    with pytest.warns(TinysohWarning, match=r"was\.c: .*kept as was\.c\.edited1"):
        found = export(older)
    assert found == fresh | {"src/was.c.edited": b"earlier", "src/was.c.edited1": b"patched"}


def test_the_users_file_with_a_released_name_stays(export, fresh, tmp_path, example_model):
    put(tmp_path / "fresh", {"src/was.c": b"mine"})
    assert stale_files(example_model, tmp_path / "fresh") == []
    assert export(tmp_path / "fresh") == fresh | {"src/was.c": b"mine"}


def test_released_names_mean_nothing_in_a_folder_without_an_export(export, fresh, tmp_path):
    put(tmp_path / "other", {"src/was.c": b"mine"})
    assert export(tmp_path / "other") == fresh | {"src/was.c": b"mine"}


def test_the_users_file_is_not_overwritten_by_a_new_one_of_its_name(export, older):
    put(older, {"src/now.c": b"mine"})
    before = files_in(older)
    with pytest.raises(TinysohError, match=r"now\.c: exists and is not from an export"):
        export(older)
    assert files_in(older) == before


def test_the_released_export_run_over_a_newer_one_is_cleared_up(export, fresh, tmp_path):
    put(tmp_path / "fresh", OLD)
    assert export(tmp_path / "fresh") == fresh


@pytest.mark.parametrize("writes", range(6))
@pytest.mark.parametrize("over_older", [True, False])
def test_a_cut_short_export_can_be_repeated(export, older, fresh, monkeypatch, writes, over_older):
    folder = older if over_older else older.with_name("empty")
    write, left = exporting.write_atomically, [None] * writes

    def write_until_cut(path, content):
        if not left:
            raise KeyboardInterrupt
        left.pop()
        write(path, content)

    put(older, dict.fromkeys(library_files.GENERATED, b"of another model"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(exporting, "write_atomically", write_until_cut)
        export(folder)
    assert export(folder) == fresh


def listing(name):
    files = {name: digest(name, b"mine")}
    return json.dumps({"format": FORMAT, "version": 1, "files": files}).encode()


@pytest.mark.parametrize(
    "name", ["../mine.c", "src/../../mine.c", "{outside}", "..\\mine.c", ".git/config", "a\0"]
)
def test_a_manifest_that_names_what_it_should_not_is_damaged(export, fresh, tmp_path, name):
    outside, hidden = tmp_path / "mine.c", {".git/config": b"mine"}
    outside.write_bytes(b"mine")
    put(tmp_path / "fresh", {MANIFEST: listing(name.format(outside=outside)), **hidden})
    with pytest.warns(TinysohWarning, match="damaged"):
        assert export(tmp_path / "fresh") == fresh | hidden
    assert outside.read_bytes() == b"mine"


def test_nothing_is_removed_through_a_link(export, fresh, tmp_path):
    put(tmp_path, {"outside/mine.c": b"mine", f"fresh/{MANIFEST}": listing("link/mine.c")})
    (tmp_path / "fresh/link").symlink_to(tmp_path / "outside")
    with pytest.warns(TinysohWarning, match="leads out of"):
        export(tmp_path / "fresh")
    assert files_in(tmp_path / "outside") == {"mine.c": b"mine"}


@pytest.mark.parametrize(
    "text",
    [b"", b"\xff", b"[]", b"[" * 10**5, b'{"format": "tinysoh-export", "version": 1, "files": 3}'],
    ids=["empty", "binary", "list", "deep", "no files"],
)
def test_a_damaged_manifest_is_replaced_and_costs_no_file(export, fresh, tmp_path, text):
    put(tmp_path / "fresh", {MANIFEST: text, "src/was.c": b"mine", "src/now.c": b"edited"})
    with pytest.warns(TinysohWarning, match="damaged"):
        assert export(tmp_path / "fresh") == fresh | {"src/was.c": b"mine"}


def test_a_newer_manifest_is_refused(export, fresh, tmp_path):
    put(tmp_path / "fresh", {MANIFEST: json.dumps({"format": FORMAT, "version": 2}).encode()})
    with pytest.raises(TinysohError, match="newer tinysoh"):
        export(tmp_path / "fresh")


def test_the_command_says_what_it_removed(older, tmp_path, example_model):
    example_model.save(tmp_path / "model.json")
    command = ["export", str(tmp_path / "model.json"), "--out", str(older)]
    first, second = (CliRunner().invoke(app, command).stdout for _ in range(2))
    removed = re.search(r"^Removed .*: (.*)\.$", first, re.M)[1]
    assert sorted(removed.split(", ")) == ["src/gone.c", "src/was.c"]
    assert second.startswith("Wrote")


def test_the_list_of_released_files_never_changes():
    listed = json.dumps(released_files(), sort_keys=True).encode()
    assert {"include/tinysoh.h", "src/predict.c", "src/spread.c"} < set(released_files())
    assert digest("", listed) == "869d2ca765db3d64eb88f3ac3abdbd60684b1c06436f8c132a3d02488f18cd98"
