"""Runs the pipeline on a Dask cluster, as tasks over batches of queries and shards."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING

from seedsearch.database.paging import PAGED_BYTES
from seedsearch.database.targets import Targets
from seedsearch.errors import OptionError
from seedsearch.machine import LEAST_ROOM, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import OUTPUT_BYTES, Budget
from seedsearch.runners.dispatch import Call, Dispatcher
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.shard_cache import groups
from seedsearch.runners.worker import Order
from seedsearch.sequences.collection import Sequences

if TYPE_CHECKING:
    from distributed import Client


class ClusterRunner:
    """A pass here is one of the budget's passes for each worker, so that none changes shards."""

    def __init__(
        self,
        plan: Plan,
        targets: Targets,
        limit: MemoryLimit,
        threads: int | None,
        scheduler: "str | Client",
    ) -> None:
        if targets.path is None:
            raise OptionError(
                "with a scheduler the database must be one file or folder that the workers can "
                f"open too, not {targets.name}; `seedsearch index` makes one"
            )
        self._limit = limit
        self._room = limit.claim(LEAST_ROOM, "to gather hits") - OUTPUT_BYTES - PAGED_BYTES
        self.waiting_bytes = self._room // 2
        fits = not limit.given and targets.size.bytes < self._room
        self.targets = targets.sequences if fits else targets.paged
        alphabet = targets.alphabet.name
        self._order = Order(
            os.urandom(16).hex(),
            plan,
            targets.path,
            alphabet,
            targets.fingerprint,
            threads,
            limit.bytes if limit.given else None,
        )
        self._dispatcher = Dispatcher(scheduler)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._dispatcher.look_for_workers()
            self._width = len(self._dispatcher.workers)
            calls = (Call("survey", (self._order,), (k, self._width)) for k in range(self._width))
            budgets: list[Budget] = [budget for _, budget in self._dispatcher.map(enumerate(calls))]
            on_failure.pop_all()
        self.budget = min(budgets, key=lambda budget: budget.limit.bytes)
        self.threads = sum(budget.threads for budget in budgets)
        self.passes = -(-len(self.budget.passes) // self._width)

    def close(self) -> None:
        self._dispatcher.close()

    def reserve(self, size: int, purpose: str) -> AbstractContextManager[None]:
        if self._limit.given and size > self._room // 2:
            raise self._limit.too_small(2 * size - self._room, purpose, exact=False)
        return nullcontext()

    def search(
        self, number: int, buffers: Iterable[HitBuffer], all_queries: Sequences | None
    ) -> Iterator[HitBuffer]:
        order, budget = self._order, self.budget
        numbers = range(len(budget.passes))[number * self._width :][: self._width]
        parts = [
            (own, group, (place, len(numbers)))
            for place, own in enumerate(numbers)
            for group in groups(order.plan, budget.passes[own])
        ]
        calls = (
            ((buffer, left), Call("search", (order, budget, own, group, buffer.queries), place))
            for buffer in buffers
            for left, (own, group, place) in enumerate(parts, 1 - len(parts))
        )
        for (buffer, left), pieces in self._dispatcher.map(calls):
            for piece in pieces:
                buffer.add(*piece)
            if not left:
                yield buffer
