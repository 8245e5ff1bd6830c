"""The package as users get it: in a new environment, away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.demo_output import assert_intervals_hold
from tinysoh._util.resources import licence, source_root
from tinysoh.device.emulator import missing_tools

pytestmark = pytest.mark.install


def run(*command, cwd, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=environment | variables,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return " ".join((done.stdout + done.stderr).split())


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Shared, so that the dependencies are installed only once."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    yield folder / "bin"
    shutil.rmtree(folder)


@pytest.fixture
def checkout(tmp_path):
    """A copy of the work tree, so that uncommitted changes are tested too."""
    leftovers = (".*", "build", "dist", "venv", "*.egg-info", "__pycache__", "*.so", "*.o")
    copy = tmp_path / "checkout"
    return shutil.copytree(source_root(), copy, ignore=shutil.ignore_patterns(*leftovers))


def install_and_run_demo(environment, requirement, checkout, **variables):
    home = checkout.parent
    run(environment / "pip", "uninstall", "--yes", "tinysoh", cwd=home)
    run(environment / "pip", "install", "--no-compile", requirement, cwd=home)
    shutil.rmtree(checkout)
    cache = str(home / "cache")
    return run(environment / "tinysoh", "demo", cwd=home, XDG_CACHE_HOME=cache, **variables)


def test_demo_from_a_wheel_built_from_the_sdist(environment, checkout, tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=checkout)
    (wheel,) = tmp_path.glob("*.whl")
    output = install_and_run_demo(environment, wheel, checkout)
    assert "Demo passed" in output
    assert_intervals_hold(output)
    assert ("emulated by QEMU" in output) == (not missing_tools("stm32f405"))
    run(environment / "tinysoh", "export", "--for", "arduino", "--out", "library", cwd=tmp_path)
    assert (tmp_path / "library/LICENSE").read_bytes() == licence()
    assert (tmp_path / "library/README.md").is_file()


def test_demo_from_a_git_url_without_cross_compiler_or_qemu(environment, checkout, tmp_path):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.com")
    for arguments in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-nm", "Snapshot"]:
        run(*git, *arguments, cwd=checkout)
    tools = tmp_path / "tools"
    tools.mkdir()
    for name in "cc", "as", "ld":
        (tools / name).symlink_to(shutil.which(name))
    url = f"git+{checkout.as_uri()}"
    output = install_and_run_demo(environment, url, checkout, PATH=str(tools))
    assert "Demo passed" in output
    assert "qemu-system-arm" in output and "natively" in output
