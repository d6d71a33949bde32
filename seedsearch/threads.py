"""A pool of threads that hands back results in order, and can be stopped at once."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

from seedsearch.kernels import interrupts
from seedsearch.machine import granted_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

TASKS_AHEAD = 4
"""For each thread: enough that one slow task idles none of the others."""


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
        self.close()

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)

    def submit(self, work: Callable[[Item], Result], item: Item) -> Future[Result]:
        return self._pool.submit(work, item)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Takes items only as results are used, so that memory stays flat."""
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(self.submit(work, item))
            if len(pending) >= TASKS_AHEAD * self.threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


class ReadWriteLock:
    """Lets threads through together, or one alone, which then has the memory of them all."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._inside = self._waiting_to_be_alone = 0

    @contextmanager
    def together(self) -> Iterator[None]:
        with self._changed:
            self._wait_until(lambda: not self._waiting_to_be_alone)
            self._inside += 1
        try:
            yield
        finally:
            with self._changed:
                self._inside -= 1
                self._changed.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        entered = 0
        try:
            with self._changed:
                self._waiting_to_be_alone += 1
                self._wait_until(lambda: not self._inside)
                self._inside = entered = 1
            yield
        finally:
            with self._changed:
                self._inside -= entered
                self._waiting_to_be_alone -= 1
                self._changed.notify_all()

    def _wait_until(self, ready: Callable[[], bool]) -> None:
        while not self._changed.wait_for(ready, 0.1):
            interrupts.check()
