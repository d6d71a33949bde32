"""Runs the pipeline on a Dask cluster, as tasks over batches of queries and shards."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING

from seedsearch.database.paging import PAGED_BYTES
from seedsearch.database.targets import Targets
from seedsearch.errors import OptionError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import OUTPUT_BYTES, Budget
from seedsearch.runners.dispatch import Dispatcher, Task
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.shard_cache import groups
from seedsearch.runners.worker import SearchSpec
from seedsearch.sequences.collection import Sequences

if TYPE_CHECKING:
    from distributed import Client


class ClusterRunner:
    """A runner that sends the work to Dask workers.

    One of its passes is one of the budget's passes for each worker, so that none changes shards.
    """

    def __init__(
        self,
        plan: Plan,
        targets: Targets,
        limit: MemoryLimit,
        threads: int | None,
        scheduler: "str | Client",
        worker_timeout: float,
    ) -> None:
        if targets.path is None:
            raise OptionError(
                "with a scheduler the database must be files or folders that the workers can "
                f"open too, not {targets.name}; `seedsearch index` makes one"
            )
        self._limit = limit
        self._available = (
            limit.require(MIN_WORKING_BYTES, "to gather hits") - OUTPUT_BYTES - PAGED_BYTES
        )
        self.waiting_bytes = self._available // 2
        fits = not limit.given and targets.size.bytes < self._available
        self.targets = targets.sequences if fits else targets.paged
        alphabet = targets.alphabet.name
        memory = limit.bytes if limit.given else None
        self._spec = SearchSpec(
            os.urandom(16).hex(),
            plan,
            targets.path,
            targets.taxon_options,
            alphabet,
            targets.fingerprint,
            threads,
            memory,
        )
        self._dispatcher = Dispatcher(scheduler, worker_timeout)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._dispatcher.wait_for_workers()
            self._workers = len(self._dispatcher.workers)
            tasks = (
                Task("plan_memory", (self._spec,), (k, self._workers)) for k in range(self._workers)
            )
            budgets: list[Budget] = [budget for _, budget in self._dispatcher.map(enumerate(tasks))]
            on_failure.pop_all()
        self.budget = min(budgets, key=lambda budget: budget.limit.bytes)
        self.threads = sum(budget.threads for budget in budgets)
        self.passes = -(-len(self.budget.passes) // self._workers)

    def close(self) -> None:
        self._dispatcher.close()

    def reserve(self, size: int, purpose: str) -> AbstractContextManager[None]:
        if self._limit.given and size > self._available // 2:
            raise self._limit.too_small(2 * size - self._available, purpose, exact=False)
        return nullcontext()

    def search(
        self, number: int, buffers: Iterable[HitBuffer], all_queries: Sequences | None
    ) -> Iterator[HitBuffer]:
        spec, budget = self._spec, self.budget
        numbers = range(len(budget.passes))[number * self._workers :][: self._workers]
        parts = [
            (pass_number, group, (index, len(numbers)))
            for index, pass_number in enumerate(numbers)
            for group in groups(spec.plan, budget.passes[pass_number])
        ]
        tasks = (
            ((buffer, part), Task("search", (spec, budget, *part[:2], buffer.to_search), part[2]))
            for buffer in buffers
            for part in parts
        )
        for (buffer, part), pieces in self._dispatcher.map(tasks):
            for piece in pieces:
                buffer.add(*piece)
            if part is parts[-1]:
                yield buffer
