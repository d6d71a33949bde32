"""Runs tasks on this machine's threads."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TypeVar

from seedsearch.database.spans import Span
from seedsearch.database.store import Store
from seedsearch.machine import MemoryLimit, granted_cores
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.layout import Layout
from seedsearch.runners.searcher import Searcher
from seedsearch.runners.tasks import Sink, Task
from seedsearch.threads import Threads

Some = TypeVar("Some", bound=Task)


class LocalRunner:
    """A Runner on a pool of threads. With `keeps_index`, its index may serve a later search."""

    def __init__(
        self,
        plan: Plan,
        store: Store,
        limit: MemoryLimit,
        threads: int | None,
        *,
        keeps_index: bool,
    ) -> None:
        self.budget = Budget.of(plan, store, limit, threads or granted_cores())
        self.threads, self.waiting_bytes = self.budget.threads, self.budget.waiting_bytes
        self._plan, self._store, self.keeps_index = plan, store, keeps_index
        self._workers = Threads(self.threads)
        self._searcher: Searcher | None = None

    def close(self) -> None:
        if self._searcher:
            self._workers.interrupt()
            self._searcher.close()
        self._workers.close()

    def start(self, layout: Layout) -> list[list[tuple[Span, ...]]]:
        arguments = self._plan, self._store, self.budget, layout
        self._searcher = Searcher(*arguments, keeps_index=self.keeps_index)
        return [[(span,)] for span in layout.spans]

    def run(self, tasks: Iterable[tuple[Some, Sink]]) -> Iterator[Some]:
        def work(task: tuple[Some, Sink]) -> Some:
            assert self._searcher
            self._searcher.run(*task)
            return task[0]

        return self._workers.map(work, tasks)

    def reserve(self, size: int, purpose: str, enough: int) -> AbstractContextManager[None]:
        assert self._searcher
        return self._searcher.reserve(size, purpose, enough)
