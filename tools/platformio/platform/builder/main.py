"""Builds firmware.elf and firmware.bin with the arm-none-eabi-gcc on PATH."""

import shutil
import sys

from SCons.Script import AlwaysBuild, Default, DefaultEnvironment

env = DefaultEnvironment()
board = env.BoardConfig()

if not shutil.which("arm-none-eabi-gcc"):
    sys.exit("Error: arm-none-eabi-gcc is not on PATH; see docs/boards.md")

# Nothing uses floating point, so the Cortex-M4's FPU stays off.
machine_flags = ["-mthumb", f"-mcpu={board.get('build.cpu')}", "-mfloat-abi=soft"]
linker_script = board.get("build.ldscript")

env.Replace(
    AR="arm-none-eabi-ar",
    CC="arm-none-eabi-gcc",
    CXX="arm-none-eabi-g++",
    OBJCOPY="arm-none-eabi-objcopy",
    RANLIB="arm-none-eabi-ranlib",
    SIZETOOL="arm-none-eabi-size",
    ARFLAGS=["rc"],
    CCFLAGS=[*machine_flags, "-Os", "-g", "-ffunction-sections", "-fdata-sections"],
    LINKFLAGS=[*machine_flags, "-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections"],
    LDSCRIPT_PATH=linker_script,
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
    SIZECHECKCMD="$SIZETOOL -A -d $SOURCES",
    SIZEPROGREGEXP=r"^(?:\.text|\.ARM\.exidx|\.data)\s+(\d+)",
    SIZEDATAREGEXP=r"^(?:\.stack|\.data|\.bss)\s+(\d+)",
)

elf = env.BuildProgram()
env.Depends(elf, env.Glob("$PROJECT_SRC_DIR/boards/*/*.ld"))
binary = env.Command(
    "$BUILD_DIR/${PROGNAME}.bin",
    elf,
    env.VerboseAction("$OBJCOPY -O binary $SOURCE $TARGET", "Building $TARGET"),
)

upload = env.SConscript("upload.py")
AlwaysBuild(env.Alias("upload", binary, env.VerboseAction(upload, "Uploading $SOURCE")))
Default(env.Alias("buildprog", binary))
