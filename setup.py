"""What pyproject.toml cannot say: compile the C core, and put the firmware sources in the wheel."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

FIRMWARE_FOLDERS = ("shared", "firmware", "tools/platformio")
BUILD_PRODUCTS = shutil.ignore_patterns(".*", "__pycache__", "*.o", "*.so")


class BuildWithFirmwareSources(build_py):
    """Fills the folder that `source_root` returns in an installed package."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        target = Path(self.build_lib, "tinysoh", "_sources")
        shutil.rmtree(target, ignore_errors=True)
        for folder in FIRMWARE_FOLDERS:
            shutil.copytree(folder, target / folder, ignore=BUILD_PRODUCTS)
        for name in "platformio.ini", "LICENSE":
            shutil.copy(name, target)


setup(
    cffi_modules=["host/tinysoh/core/build_native.py:builder"],
    cmdclass={"build_py": BuildWithFirmwareSources},
)
