"""Links a model into a Cortex-M3 firmware, as a user would."""

import re
from pathlib import Path

from tests.compiling import run
from tinysoh.export import write_model_sources
from tools.bench.chip.targets import M3, ROOT, compile_objects, flash_bytes, link, scratch_folder


def _library_bytes(model, program, *flags):
    """The image, less the program's own code. Its drivers are left out."""
    folder = scratch_folder()
    write_model_sources(model, folder)
    drivers = set(re.findall(r"^\w.*\b(bms_\w+)\(.*;", program.read_text(), re.M))
    no_drivers = [f"-Wl,--defsym={name}=main" for name in drivers]
    (own,) = compile_objects(M3, [program], f"-I{folder}", *flags)
    image = link(M3, ["main"], [own, *compile_objects(M3, folder.glob("*.c")), *no_drivers])
    own_bytes = int(run(["arm-none-eabi-size", own]).splitlines()[1].split()[0])
    return flash_bytes(image) - own_bytes


def gauge_firmware_bytes(model, with_store=True, with_methods=False):
    flags = f"-DWITH_STORE={with_store:d}", f"-DWITH_METHODS={with_methods:d}"
    return _library_bytes(model, Path(__file__).with_suffix(".c"), *flags)


def cell_firmware_bytes(model):
    return _library_bytes(model, ROOT / "firmware/examples/bms_loop.c")
