"""Every scored case by name. A name starts with its group, and a data set's are together."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from tools.products.case import Case
from tools.products.real.charge_only import flat_lfp, hg2_drives
from tools.products.real.lives import USES, life_case, life_name
from tools.products.real.sets import LIVES, UNCUT
from tools.products.real.uncut import uncut_case, uncut_name
from tools.products.simulated.car import car
from tools.products.simulated.ebike import ebike
from tools.products.simulated.home_store import home_store
from tools.products.simulated.product import Product
from tools.products.simulated.simulation import simulate
from tools.products.simulated.wearable import wearable

SIMULATED: dict[str, Callable[..., Product]] = {
    "simulated/home-store": home_store,
    "simulated/home-store-sold-short": partial(home_store, variant="sold-short"),
    "simulated/home-store-pack-lost": partial(home_store, variant="pack-lost"),
    "simulated/home-store-replaced": partial(home_store, variant="replaced"),
    "simulated/ebike": ebike,
    "simulated/ebike-no-taper": partial(ebike, tapers=False),
    "simulated/car": car,
    "simulated/wearable-1-min": wearable,
    "simulated/wearable-10-min": partial(wearable, sample_minutes=10),
}
"""Each takes a seed, and `days` for a shorter life."""


def _simulated_case(name: str, seed: int, _data: Path) -> Case:
    return simulate(SIMULATED[name](seed))


CASES: dict[str, Callable[[int, Path], Case]] = {
    **{name: partial(_simulated_case, name) for name in SIMULATED},
    **{uncut_name(uncut): partial(uncut_case, uncut) for uncut in UNCUT},
    **{life_name(life, use): partial(life_case, life, use) for life in LIVES for use in USES},
    "charge-only/hg2-drive": hg2_drives,
    "charge-only/lfp-flat": flat_lfp,
}
"""Each takes a seed and the folder of real data sets, which the simulated ones never open."""
