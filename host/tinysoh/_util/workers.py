"""Where per-cell work runs: on this machine's cores, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from multiprocessing import get_context
from typing import Any, TypeVar

from tinysoh.errors import TinysohError

T = TypeVar("T")
R = TypeVar("R")

# Starting a process takes about as long as reading this many logs.
_FEWEST_FOR_PROCESSES = 8
_MOST_PROCESSES = 61  # Windows allows no more
_CONNECT_S = 10


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._sent: dict[int, tuple[object, Any]] = {}

    def sent(self, item: object) -> Any:
        """Training goes over the same cells many times, so each travels once."""
        if id(item) not in self._sent:
            self._sent[id(item)] = item, self.client.scatter([item], hash=False)[0]
        return self._sent[id(item)][1]


_cluster: ContextVar[_Cluster | None] = ContextVar("cluster", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_dask(address: str | None) -> Iterator[None]:
    """Sends the work inside the block to the scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise TinysohError("--dask needs Dask: in the checkout, pip install '.[dask]'") from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, KeyError, ImportError) as error:
        raise TinysohError(f"{address}: no Dask scheduler answers there") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_S)
        except TimeoutError as error:
            raise TinysohError(f"{address}: the scheduler has no workers") from error
        token = _cluster.set(_Cluster(client))
        try:
            yield
        except (KilledWorker, ModuleNotFoundError) as error:
            raise TinysohError(f"{address}: a worker died, or lacks tinysoh: {error}") from error
        finally:
            _cluster.reset(token)


def map_cells(work: Callable[[T, int], R], cells: Sequence[T]) -> list[R]:
    """`work(cell, index)` for cells held in memory. Threads suffice, as the core runs unlocked."""
    if cluster := _cluster.get():
        sent = [cluster.sent(cell) for cell in cells]
        return list(
            cluster.client.gather(cluster.client.map(work, sent, range(len(sent)), pure=False))
        )
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, cells, range(len(cells))))


def _in_order(submit: Callable[[T], Any], tasks: Iterable[T], ahead: int) -> Iterator[Any]:
    """Only `ahead` results wait at a time, which keeps memory flat."""
    waiting: deque[Any] = deque()
    for task in tasks:
        waiting.append(submit(task))
        if len(waiting) > ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def map_files(work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """For tasks that read their own files, in order."""
    if cluster := _cluster.get():
        client = cluster.client
        ahead = 4 * sum(client.nthreads().values())
        yield from _in_order(lambda task: client.submit(work, task, pure=False), tasks, ahead)
    elif len(tasks) < _FEWEST_FOR_PROCESSES or cores() == 1:
        yield from map(work, tasks)
    else:
        count = min(cores(), len(tasks), _MOST_PROCESSES)
        pool = ProcessPoolExecutor(count, get_context("spawn"))
        try:
            yield from _in_order(lambda task: pool.submit(work, task), tasks, 4 * count)
        except BrokenExecutor as error:
            raise TinysohError("a worker process was killed, perhaps for want of memory") from error
        finally:
            pool.shutdown(cancel_futures=True)
