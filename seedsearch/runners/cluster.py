"""Runs tasks on a Dask cluster."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from seedsearch.database.spans import Span
from seedsearch.database.store import Store
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import OUTPUT_BYTES, Budget
from seedsearch.runners.dispatch import Call, Dispatcher
from seedsearch.runners.layout import Layout
from seedsearch.runners.tasks import Sink, Step, Task
from seedsearch.runners.worker import SearchSpec

if TYPE_CHECKING:
    from distributed import Client


Some = TypeVar("Some", bound=Task)

_STEPS_FOR_A_THREAD = 6  # few enough to repay making the queries ready, and enough to end together
_MOST_SPANS_IN_A_STEP = 32


class ClusterRunner:
    """A Runner that sends the work to Dask workers. A block with an index stays on its workers."""

    keeps_index = False

    def __init__(
        self,
        plan: Plan,
        store: Store,
        limit: MemoryLimit,
        threads: int | None,
        scheduler: "str | Client",
        worker_timeout: float,
    ) -> None:
        if store.location is None:
            raise OptionError(
                "with a scheduler the database must be files or folders that the workers can "
                f"open too, not {store.name}; `seedsearch index` makes one"
            )
        self._limit = limit
        self._available = limit.require(0, "to gather hits") - OUTPUT_BYTES
        self.waiting_bytes = self._available // 2
        memory = limit.bytes if limit.given else None
        self._spec = SearchSpec(
            os.urandom(16).hex(),
            plan,
            store.location,
            store.taxon_options,
            store.alphabet.name,
            store.fingerprint,
            threads,
            memory,
        )
        self._dispatcher = Dispatcher(scheduler, worker_timeout)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._dispatcher.wait_for_workers()
            self._workers = len(self._dispatcher.workers)
            tasks = (
                Call("plan_memory", (self._spec,), (k, self._workers)) for k in range(self._workers)
            )
            budgets: list[Budget] = [budget for _, budget in self._dispatcher.map(enumerate(tasks))]
            on_failure.pop_all()
        self.budget = min(budgets, key=lambda budget: budget.limit.bytes)
        self.threads = sum(budget.threads for budget in budgets)
        self._layout = Layout([], 1, shared=False)
        self._affinities: dict[tuple[Span, ...], tuple[int, int]] = {}

    def close(self) -> None:
        self._dispatcher.close()

    def reserve(self, size: int, purpose: str, enough: int) -> AbstractContextManager[None]:
        if self._limit.given and size > self._available // 2:
            raise self._limit.too_small(2 * enough - self._available, purpose)
        return nullcontext()

    def start(self, layout: Layout) -> list[list[tuple[Span, ...]]]:
        spans = layout.spans
        # A step names its own spans, and there may be thousands.
        self._layout = replace(layout, spans=spans[:2])
        if not layout.shared:
            size = min(
                -(-len(spans) // (_STEPS_FOR_A_THREAD * self.threads)), _MOST_SPANS_IN_A_STEP
            )
            return [[tuple(spans[k : k + size])] for k in range(0, len(spans), size)]
        starts = range(0, len(spans), self._workers)
        groups: list[list[tuple[Span, ...]]] = [
            [(span,) for span in spans[k : k + self._workers]] for k in starts
        ]
        self._affinities = {
            each: (k, len(group)) for group in groups for k, each in enumerate(group)
        }
        return groups

    def run(self, tasks: Iterable[tuple[Some, Sink]]) -> Iterator[Some]:
        for (task, sink), pieces in self._dispatcher.map(
            (each, self._call(each[0])) for each in tasks
        ):
            for piece in pieces:
                sink(piece)
            yield task

    def _call(self, task: Task) -> Call:
        spans = task.spans if isinstance(task, Step) else ()
        arguments = self._spec, self.budget, self._layout, task
        return Call("search", arguments, self._affinities.get(spans, (0, 1)))
