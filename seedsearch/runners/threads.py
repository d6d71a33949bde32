"""A pool of threads that hands back results in order, and can be stopped at once."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

from seedsearch.kernels import interrupts

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_AHEAD = 4  # for each thread: enough that one slow task idles none of the others


class Threads:
    def __init__(self, threads: int | None) -> None:
        self.threads = threads or granted_cores()
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(
            self.threads, "seedsearch", initializer=interrupts.watch, initargs=(self._stop,)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Takes items only as results are used, so that memory stays flat."""
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(self._pool.submit(work, item))
            if len(pending) >= _TASKS_AHEAD * self.threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def granted_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
