"""The code of a firmware that saves its state. A model names its methods' code, so all of that
links with the gauge too, whether or not the config runs them."""

from tinysoh import Model
from tinysoh.export import write_model_sources
from tools.bench.chip.gauge import FUNCTIONS
from tools.bench.chip.targets import Target, compile_objects, flash_bytes, link, scratch_folder
from tools.bench.chip.whole_battery import FLASH

# As in firmware/examples/bms_loop.c.
_CELL_CALLS = tuple(
    f"tinysoh_{call}"
    for call in (
        *("init", "feed", "flush", "read", "resume"),
        *("store_load", "store_set_endurance", "store_due", "store_save"),
    )
)
_GAUGE_CALLS = (*FUNCTIONS, "memset")  # the compiler calls that to fill in a config
_METHODS_CALLS = ("tinysoh_battery_start_methods", "tinysoh_battery_get_methods")


def code_figures(target: Target, kind: str, model: Model, with_span: bool) -> dict[str, int]:
    """Rows of the budget, for each firmware that can hold this kind of model."""
    firmwares = {"gauge": _GAUGE_CALLS, "gauge_store": _GAUGE_CALLS + FLASH}
    if not model.is_gauge_only:
        firmwares["gauge_methods"] = _GAUGE_CALLS + FLASH + _METHODS_CALLS
        firmwares["store"] = _CELL_CALLS + ("tinysoh_attach_span",) * with_span
    folder = scratch_folder()
    write_model_sources(model, folder)
    objects = compile_objects(target, folder.glob("*.c"))
    images = {
        name: link(target, ("tinysoh_trained_model", *calls), objects)
        for name, calls in firmwares.items()
    }
    return {
        f"{kind}_{name}_code_bytes": flash_bytes(image) - len(model.table)
        for name, image in images.items()
    }
