"""Runs the pipeline on this machine: batches of queries go to a pool of threads."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.targets import Targets
from seedsearch.machine import MemoryLimit, granted_cores
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota, QuotaExceeded
from seedsearch.pipeline.run import every_lookup
from seedsearch.runners.budget import Budget
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.shard_cache import ShardCache, groups
from seedsearch.sequences.collection import Sequences
from seedsearch.threads import Threads

_FEW_QUERY_LETTERS = 1 << 13


class LocalRunner:
    """A Runner on this machine's threads. With `reuse`, its index may serve a later search."""

    def __init__(
        self, plan: Plan, targets: Targets, limit: MemoryLimit, threads: int | None, *, reuse: bool
    ) -> None:
        self.budget = Budget.of(plan, targets, limit, threads or granted_cores())
        self.threads, self.passes = self.budget.threads, len(self.budget.passes)
        self.waiting_bytes = self.budget.waiting_bytes
        self.targets = targets.paged if self.passes > 1 else targets.sequences
        self._plan = plan
        self._discards_index = (not reuse or self.passes > 1) and not self.budget.stored
        self._cache = ShardCache(plan, targets, self.budget)
        self._workers = Threads(self.threads)

    def close(self) -> None:
        self._workers.close()
        self._cache.close()

    def reserve(self, size: int, purpose: str) -> AbstractContextManager[None]:
        return self._cache.reserve(size, purpose)

    def search(
        self, number: int, buffers: Iterable[HitBuffer], all_queries: Sequences | None
    ) -> Iterator[HitBuffer]:
        self._cache.open(number, self._workers, self._buckets_used(all_queries))
        parts = groups(self._plan, self.budget.passes[number])

        def work(task: tuple[HitBuffer, slice]) -> tuple[HitBuffer, slice]:
            buffer, group = task
            for piece in self._cache.search(buffer.to_search, group):
                buffer.add(*piece)
            return task

        tasks = ((buffer, group) for buffer in buffers for group in parts)
        return (buffer for buffer, group in self._workers.map(work, tasks) if group is parts[-1])

    def _buckets_used(self, queries: Sequences | None) -> NDArray[np.bool_] | None:
        """For a few queries it is quicker to fill only the buckets that they look up."""
        plan = self._plan
        if not (plan.seeding and self._discards_index and queries):
            return None
        if queries.letter_count > _FEW_QUERY_LETTERS:
            return None
        wanted = np.zeros(plan.seeding.seed.buckets, np.bool_)
        try:
            for lookups in every_lookup(plan, queries, MemoryQuota(self.budget.batch_bytes)):
                wanted[lookups["bucket"]] = True
        except QuotaExceeded:
            return None
        return wanted
