import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tinysoh import train
from tinysoh._util.resources import source_root
from tinysoh.device import build
from tinysoh.device.boards import missing_build_tools
from tinysoh.device.build import build_image
from tinysoh.errors import TinysohError

needs_arm_compiler = pytest.mark.skipif(
    bool(missing_build_tools("stm32f100")), reason="needs arm-none-eabi-gcc and newlib"
)
both_builders = pytest.mark.parametrize(
    "board", ["native", pytest.param("stm32f100", marks=needs_arm_compiler)]
)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    (tmp_path / "my temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my temp"))
    return tmp_path / "my cache/tinysoh/firmware"


@pytest.fixture
def sources(tmp_path, monkeypatch):
    root = tmp_path / "site packages"
    for name in ("shared", "firmware", "tools/platformio"):
        shutil.copytree(source_root() / name, root / name)
    shutil.copy(source_root() / "platformio.ini", root)
    monkeypatch.setattr(build, "source_root", lambda: root)
    return root


@pytest.fixture(scope="module")
def other_model(example, example_model):
    model = train(example, recipe="vdsi")
    assert model.table != example_model.table
    return model


@both_builders
def test_concurrent_builds_each_get_their_own_model(
    board, example_model, other_model, sources, cache, tmp_path
):
    before = set(sources.rglob("*"))
    with ThreadPoolExecutor(3) as pool:
        models = [example_model, other_model, example_model]
        first, other, again = pool.map(lambda model: build_image(model, board), models)
    assert first == again
    assert first.parent.parent == cache
    assert example_model.table in first.read_bytes()
    assert other_model.table in other.read_bytes()
    assert example_model.table not in other.read_bytes()
    assert set(sources.rglob("*")) == before
    assert not list((tmp_path / "my temp").iterdir())


def test_an_image_is_reused_until_a_source_changes(example_model, sources):
    first = build_image(example_model, "native")
    built_ns = first.stat().st_mtime_ns
    assert build_image(example_model, "native").stat().st_mtime_ns == built_ns

    board = sources / "firmware/boards/native/board.c"
    board.write_text(board.read_text().replace('"native"', '"renamed board"'))
    assert b"renamed board" in build_image(example_model, "native").read_bytes()


def test_images_unused_for_a_month_are_dropped(example_model, cache):
    for name in ("old", "recent"):
        (cache / name).mkdir(parents=True)
    os.utime(cache / "old", (0, 0))
    image = build_image(example_model, "native")
    assert set(cache.iterdir()) == {cache / "recent", image.parent}


def test_builds_without_a_usable_cache_folder(example_model, tmp_path):
    (tmp_path / "my cache").write_text("a file is in the way")
    assert example_model.table in build_image(example_model, "native").read_bytes()


@both_builders
def test_a_compiler_error_is_shown_and_nothing_is_cached(board, example_model, sources, cache):
    (sources / "firmware/app/main.c").write_text("#error spoilt source\n")
    with pytest.raises(TinysohError, match=rf"(?s){board}: the build failed.*spoilt source"):
        build_image(example_model, board)
    assert not list(cache.iterdir())


@needs_arm_compiler
def test_an_image_too_big_for_the_chip_is_refused(example_model, sources):
    memory = sources / "firmware/boards/stm32f100/memory.ld"
    memory.write_text(memory.read_text().replace("126K", "1K"))
    with pytest.raises(TinysohError, match=r"FLASH' overflowed by \d+ bytes"):
        build_image(example_model, "stm32f100")


def test_a_missing_compiler_names_its_package(example_model, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TinysohError, match=r"arm-none-eabi-gcc.*install gcc-arm-none-eabi"):
        build_image(example_model, "bluepill")
