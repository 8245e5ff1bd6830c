"""shared/ and an exported folder, as a library in a user's C or C++ project."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compiling import SHARED, run
from tinysoh.device.boards import missing_build_tools
from tinysoh.export import export_model, write_model_sources

MAIN = Path(__file__).with_name("consumer") / "main.c"
TOOLS = SHARED.parent / "tools/platformio"

# ESP-IDF's documented contract, not ESP-IDF: it reads a component first as a script, where only
# scriptable commands work, and then as a subdirectory.
IDF_STAND_IN = """
set(ESP_PLATFORM 1)
function(idf_component_register)
    cmake_parse_arguments(ARG "" "" "SRC_DIRS;INCLUDE_DIRS" ${ARGN})
    if(NOT CMAKE_SCRIPT_MODE_FILE)
        file(GLOB sources "${ARG_SRC_DIRS}/*.c")
        add_library(component STATIC ${sources})
        add_library(tinysoh::tinysoh ALIAS component)
        target_include_directories(component PUBLIC ${ARG_INCLUDE_DIRS})
    endif()
endfunction()
"""
# Likewise for Zephyr, which adds a module's `cmake` folder as a subdirectory.
ZEPHYR_STAND_IN = """
set(CONFIG_TINYSOH y)
set(ZEPHYR_CURRENT_MODULE_DIR "${CMAKE_SOURCE_DIR}/lib/tinysoh")
add_library(zephyr_interface INTERFACE)
function(zephyr_include_directories)
    target_include_directories(zephyr_interface INTERFACE ${ARGV})
endfunction()
macro(zephyr_library)
    add_library(module STATIC)
    add_library(tinysoh::tinysoh ALIAS module)
    target_link_libraries(module PUBLIC zephyr_interface)
endmacro()
function(zephyr_library_sources)
    target_sources(module PRIVATE ${ARGV})
endfunction()
"""
CMAKE_PROJECT = """
cmake_minimum_required(VERSION 3.16)
project(bms C CXX)
add_compile_options(-Wall -Wextra -Wconversion -Wpedantic -Werror)
{prelude}
add_subdirectory(lib/tinysoh/{folder})
file(GLOB model src/tinysoh_model.c)
foreach(language c cpp)
    add_executable(from_${{language}} src/main.${{language}} ${{model}})
    target_link_libraries(from_${{language}} PRIVATE tinysoh::tinysoh)
endforeach()
"""
PLATFORMIO_PROJECT = """
[env]
platform = symlink://tools/platform
platform_packages = platformio/tool-scons @ symlink://tools/scons
board = stm32f405
board_build.ldscript = program.ld
build_flags = -Wall -Wextra -Werror -fno-exceptions
extra_scripts = link.py
[env:c]
build_src_filter = +<*> -<main.cpp>
[env:cpp]
build_src_filter = +<*> -<main.c>
"""


@pytest.fixture(params=["shared", "exported"])
def project(request, tmp_path, example_model):
    folder = tmp_path / "bms"
    (folder / "src").mkdir(parents=True)
    for name in ("main.c", "main.cpp"):
        shutil.copy(MAIN, folder / "src" / name)
    if request.param == "shared":
        shutil.copytree(SHARED, folder / "lib/tinysoh")
        write_model_sources(example_model, folder / "src")
    else:
        export_model(example_model, folder / "lib/tinysoh")
    return folder


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
@pytest.mark.parametrize(
    "prelude", ["", IDF_STAND_IN, ZEPHYR_STAND_IN], ids=["plain", "idf_stand_in", "zephyr_stand_in"]
)
def test_cmake(project, prelude):
    folder = ""
    if prelude == ZEPHYR_STAND_IN:
        module = (project / "lib/tinysoh/zephyr/module.yml").read_text()
        folder, kconfig = re.findall(r"^  (?:cmake|kconfig): (.+)", module, re.M)
        assert (project / "lib/tinysoh" / kconfig).read_text().startswith("config TINYSOH\n")
    elif prelude:
        script = project / "requirements.cmake"
        script.write_text(f'{prelude}\ninclude("{project}/lib/tinysoh/CMakeLists.txt")\n')
        run(["cmake", "-P", script])
    (project / "CMakeLists.txt").write_text(CMAKE_PROJECT.format(prelude=prelude, folder=folder))
    run(["cmake", "-S", project, "-B", project / "build"])
    run(["cmake", "--build", project / "build"])
    run([project / "build/from_c"])
    run([project / "build/from_cpp"])


@pytest.mark.skipif(bool(missing_build_tools("stm32f405")), reason="needs arm-none-eabi-gcc")
def test_platformio(project):
    shutil.copytree(TOOLS, project / "tools")
    (project / "platformio.ini").write_text(PLATFORMIO_PROJECT)
    (project / "program.ld").write_text("ENTRY(main)\nSECTIONS { .text : { *(.text*) } }\n")
    # Debian packages the cross compiler's libstdc++ apart, and nothing here uses it.
    (project / "link.py").write_text('Import("env")\nenv.Replace(LINK="$CC")\n')
    environment = os.environ | {
        "PLATFORMIO_CORE_DIR": str(project.parent / "pio home"),
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    }
    command = [sys.executable, "-m", "platformio", "run"]
    subprocess.run(command, cwd=project, env=environment, check=True)
    for language in ("c", "cpp"):
        symbols = run(["arm-none-eabi-nm", project / ".pio/build" / language / "firmware.elf"])
        assert {b"tinysoh_restore", b"tinysoh_trained_model"} <= set(symbols.split())


def test_every_manifest_has_the_headers_version():
    header = (SHARED / "include/tinysoh.h").read_text()
    version = ".".join(re.findall(r"#define TINYSOH_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", header))
    stated = {
        "pyproject.toml": f'version = "{version}"',
        "shared/library.json": f'  "version": "{version}",',
        "shared/idf_component.yml": f'version: "{version}"',
        "firmware/arduino/library.properties": f"version={version}",
    }
    for name, line in stated.items():
        assert line in (SHARED.parent / name).read_text().splitlines(), name


def test_platformio_is_told_every_public_header():
    public = {path.name for path in SHARED.glob("include/*.h") if "_state" not in path.name}
    assert set(json.loads((SHARED / "library.json").read_text())["headers"]) == public
