import os
import shutil
import subprocess
import sys

import pytest

from tinysoh._util.resources import source_root
from tinysoh.device.boards import missing_build_tools


@pytest.fixture(scope="session")
def fresh_checkout(tmp_path_factory):
    """Makes a copy of what `pio run` needs, on a path with spaces."""
    if missing := missing_build_tools("stm32f405"):
        pytest.skip(f"needs {', '.join(missing)}")

    def copy():
        folder = tmp_path_factory.mktemp("checkout") / "my firmware"
        for name in ("shared", "firmware", "tools/platformio"):
            shutil.copytree(source_root() / name, folder / name)
        shutil.copy(source_root() / "platformio.ini", folder)
        return folder

    return copy


@pytest.fixture(scope="session")
def pio():
    """Runs PlatformIO with warnings as errors, and its own settings beside `folder`."""

    def run(folder, *arguments):
        environment = os.environ | {
            "PLATFORMIO_CORE_DIR": str(folder.parent / "pio home"),
            "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
            "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
            "PLATFORMIO_BUILD_FLAGS": "-Werror",
        }
        result = subprocess.run(
            [sys.executable, "-m", "platformio", *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run
