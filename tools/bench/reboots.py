"""What reboots cost the gauge, on simulated products that keep their state in flash."""

from tools.bench.common import print_markdown
from tools.products.reboots import Device, always_on, crashing, off_when_idle, run_on
from tools.products.registry import SIMULATED
from tools.products.score import Figures
from tools.products.simulated.simulation import simulate

DEVICES = {
    "always on": Device(always_on),
    "64 crashes a year": Device(crashing),
    "64 crashes a year, no clock": Device(crashing, has_clock=False),
    "off when idle": Device(off_when_idle, is_warned=True),
    "off when idle, no clock": Device(off_when_idle, is_warned=True, has_clock=False),
    "off when idle, no warning": Device(off_when_idle),
}
PRODUCTS = {"home-store": list(DEVICES)[:3], "ebike": list(DEVICES)}


def _text(figures: Figures) -> str:
    return f"{figures.error_pct:.1f} ± {figures.half_width_pct:.1f}, {figures.wrong:.0%}"


def run() -> None:
    rows = []
    for product, devices in PRODUCTS.items():
        case = simulate(SIMULATED[f"simulated/{product}"](0))
        for device in devices:
            found = run_on(DEVICES[device], case)
            figures = _text(found.score.soh), _text(found.score.soc), f"{found.recorded_share:.0%}"
            rows.append((product, device, *figures, f"{found.saves_a_day:.1f}"))
    print_markdown(
        ("product", "device", "SOH", "charge", "discharge recorded", "saves a day"), rows
    )
