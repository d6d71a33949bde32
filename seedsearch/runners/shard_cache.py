"""The shards that a process has open, and its searches of them within the budget."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.paging import PAGED_BYTES
from seedsearch.database.shard import RecordRange, Shard
from seedsearch.database.targets import Targets
from seedsearch.errors import ResourceError
from seedsearch.machine import MB, return_freed_memory
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota, QuotaExceeded
from seedsearch.pipeline.run import BatchResult, search_batch
from seedsearch.runners.budget import Budget
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id
from seedsearch.threads import ReadWriteLock, Threads

Piece = tuple[int, BatchResult]
"""The result for some of a batch's queries, and the number of the first."""

_FIRST_GUESS = 1024  # bytes for each letter of a batch
_AMPLE_BYTES = 384 * MB  # a larger batch is hardly faster


def groups(plan: Plan, ranges: list[RecordRange]) -> list[slice]:
    """The shards of a pass that each task takes. Shards with an index share a batch's lookups."""
    return [slice(None)] if plan.seeding else [slice(k, k + 1) for k in range(len(ranges))]


class ShardCache:
    """The open shards of one pass."""

    def __init__(self, plan: Plan, targets: Targets, budget: Budget) -> None:
        self._plan, self._targets, self._budget = plan, targets, budget
        self._shards: list[Shard] = []
        self._aim = min(budget.batch_bytes * 2 // 3, _AMPLE_BYTES)
        self._letters_at_once = self._aim // _FIRST_GUESS
        self.lock = ReadWriteLock()

    def open(self, number: int, workers: Threads, wanted: NDArray[np.bool_] | None = None) -> None:
        """The shards of a pass, in place of the last. An index has at least the `wanted` words."""
        plan, targets, budget = self._plan, self._targets, self._budget
        ranges, frame_spec = budget.passes[number], plan.target_frame_spec
        seed = plan.seeding.seed if plan.seeding else None
        self.close()
        if budget.limit.given or len(budget.passes) > 1:
            targets.release()

        def build(records: RecordRange) -> Shard:
            return Shard.of(
                targets.sequences.part(*records), frame_spec, seed, workers, wanted, records[0]
            )

        if seed and not budget.stored and wanted is None and len(budget.passes) == 1:
            self._shards = targets.index_cache.get(
                (frame_spec, seed, ranges), lambda: list(map(build, ranges))
            )
        else:
            if seed or budget.limit.given:
                targets.index_cache.clear()
            if budget.stored:
                self._shards = [
                    targets.stored_shard(records, windowed=budget.windowed) for records in ranges
                ]
            else:
                self._shards = list(map(build, ranges) if seed else workers.map(build, ranges))

    def close(self) -> None:
        self._shards = []

    def search(self, queries: Sequences, group: slice) -> Iterator[Piece]:
        """Takes as many queries at once as have lately fitted a thread's quota."""
        shards, first = self._shards[group], 0
        while first < len(queries):
            goal = queries.starts[first] + self._letters_at_once
            end = max(int(np.searchsorted(queries.starts, goal, "right")) - 1, first + 1)
            some, quota = queries.part(first, end), MemoryQuota(self._budget.batch_bytes)
            result = self._attempt(some, shards, quota, self.lock.shared())
            if isinstance(result, BatchResult):
                fitting = len(some.letters) * self._aim // max(quota.peak, 1)
                if end < len(queries) or fitting < len(some.letters):
                    self._letters_at_once = min(fitting, 4 * len(some.letters))
                yield first, result
            elif len(some) > 1:
                self._letters_at_once = some.letter_count // 2
                continue
            else:
                for shard in shards:
                    yield from ((first, part) for part in self._one_query(some, shard, result))
            first = end

    @contextmanager
    def reserve(self, size: int, purpose: str) -> Iterator[None]:
        """Holds the threads back and lets go of all that can be had again, for the caller."""
        limit = self._budget.limit
        with self._alone():
            if limit.given and size > self._budget.alone_bytes:
                self._targets.release()
                # One pass has no paged reader, so the hits' records come back.
                mapped = self._targets.is_mapped and len(self._budget.passes) == 1
                if size > limit.available() - (self._targets.size.bytes if mapped else PAGED_BYTES):
                    raise self._too_small(size, purpose)
            yield

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self.lock.exclusive():
            return_freed_memory()
            try:
                yield
            finally:
                return_freed_memory()

    def _one_query(
        self, query: Sequences, shard: Shard, overflow: QuotaExceeded
    ) -> Iterator[BatchResult]:
        """In halves of the shard if it has too many hits there, and alone if it is too long."""
        budget = self._budget
        result: BatchResult | QuotaExceeded = overflow
        if not (overflow.by_targets and shard.halves()):
            quota = MemoryQuota(budget.alone_bytes if budget.limit.given else math.inf)
            result = self._attempt(query, [shard], quota, self._alone())
        if isinstance(result, BatchResult):
            yield result
            return
        if not (result.by_targets and shard.halves()):
            raise self._too_small(result.needed, f"for query {short_id(query.header(0))}")
        for half in shard.halves():
            quota = MemoryQuota(budget.batch_bytes)
            result = self._attempt(query, [half], quota, self.lock.shared())
            if isinstance(result, BatchResult):
                yield result
            else:
                yield from self._one_query(query, half, result)

    def _attempt(
        self,
        queries: Sequences,
        shards: list[Shard],
        quota: MemoryQuota,
        turn: AbstractContextManager[None],
    ) -> BatchResult | QuotaExceeded:
        try:
            with turn:
                return search_batch(self._plan, queries, shards, quota)
        except QuotaExceeded as overflow:
            return overflow.with_traceback(None)  # whose frames hold the batch's arrays

    def _too_small(self, size: int, purpose: str) -> ResourceError:
        # The shards may take three quarters of any more room, and the need may grow yet.
        return self._budget.limit.too_small(
            6 * size - self._budget.alone_bytes, purpose, exact=False
        )
