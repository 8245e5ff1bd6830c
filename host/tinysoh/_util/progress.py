"""A progress bar on a terminal, and silence in a pipe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from rich.progress import Progress


class Advance(Protocol):
    def __call__(self, n: int = 1) -> None: ...


_showing: "Progress | None" = None


@contextmanager
def progress(description: str, total: int | None, nested: bool = False) -> Iterator[Advance]:
    """Work inside another bar's block shows no bar of its own, unless it is `nested`."""
    global _showing
    if nested and (outer := _showing):
        inner = outer.add_task(description, total=total)
        try:
            yield lambda n=1: outer.advance(inner, n)
        finally:
            outer.remove_task(inner)
        return
    if _showing or not sys.stderr.isatty():
        yield lambda n=1: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=total)
        _showing = bar
        try:
            yield lambda n=1: bar.advance(task, n)
        finally:
            _showing = None
