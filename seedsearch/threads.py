"""A pool of threads that hands back results in order, and can be stopped at once."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

from seedsearch.errors import ResourceError
from seedsearch.kernels import interrupts
from seedsearch.machine import granted_cores, threads_that_fit

Item = TypeVar("Item")
Result = TypeVar("Result")

TASKS_AHEAD = 4
"""For each thread: enough that one slow task idles none of the others."""


class Threads:
    """A thread pool. Closing it interrupts the kernels that still run on it."""

    def __init__(self, threads: int | None) -> None:
        self.threads = threads_that_fit(threads or granted_cores())
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(
            self.threads, "seedsearch", initializer=interrupts.watch, initargs=(self._stop,)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def interrupt(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.interrupt()
        self._pool.shutdown(cancel_futures=True)

    def submit(self, work: Callable[[Item], Result], item: Item) -> Future[Result]:
        try:
            return self._pool.submit(work, item)
        except RuntimeError as error:
            if "start new thread" not in str(error):
                raise
            raise ResourceError(
                "the system refuses another thread; lower --threads, or raise `ulimit -u` or `-v`"
            ) from None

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
    """A lock that is shared by readers or held by one writer. A waiting writer goes first."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._readers = 0
        self._writers: list[object] = []  # in order of arrival

    @contextmanager
    def shared(self) -> Iterator[None]:
        with self._changed:
            self._wait_until(lambda: not self._writers)
            self._readers += 1
        try:
            yield
        finally:
            with self._changed:
                self._readers -= 1
                self._changed.notify_all()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        self._writers.append(writer := object())
        try:
            with self._changed:
                self._wait_until(lambda: not self._readers and self._writers[0] is writer)
            yield
        finally:
            with self._changed:
                self._writers.remove(writer)
                self._changed.notify_all()

    def _wait_until(self, ready: Callable[[], bool]) -> None:
        while not self._changed.wait_for(ready, 0.1):
            interrupts.check()
