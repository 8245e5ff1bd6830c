"""Runs every section, or those named: `python -m tools.bench papers speed`."""

import sys
from importlib import import_module

from tinysoh import TinysohError
from tools.bench.common import NoRealDataError

SECTIONS = (
    "gauge",
    "gauge_day",
    "gauge_campaign",
    "papers",
    "rest_table",
    "impedance",
    "pack_spread",
    "one_cycle",
    "field",
    "any_load",
    "stress",
    "worn",
    "unseen",
    "life",
    "health",
    "ensemble",
    "fleet",
    "speed",
    "cells",
    "feel",
    "reading",
    "reboots",
    "gauge_cost",
    "chips",
    "peers",
    "budget",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {unknown.pop()}: choose from {', '.join(SECTIONS)}")
    for name in names or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        try:
            import_module(f"tools.bench.{name}").run()
        except NoRealDataError as reason:
            print(f"Skipped: {reason}")
        except TinysohError as error:
            sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
