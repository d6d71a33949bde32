"""Hits that wait for their batch's other shards, or for the reader: in memory, or else on disk."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.targets import temporary_space
from seedsearch.pipeline.plan import Limits
from seedsearch.pipeline.quota import BYTES
from seedsearch.pipeline.ranking.limits import merge
from seedsearch.pipeline.run import BatchResult
from seedsearch.pipeline.stages import new_stats
from seedsearch.results import HIT
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id

Reserve = Callable[[int, str], AbstractContextManager[None]]


@dataclass(frozen=True)
class _OnDisk:
    """The place of some hits in the spool's file."""

    offset: int
    rows: int
    runs: int


Spooled = AlignmentBatch | _OnDisk


class Spool:
    """A store of hits: up to `most_bytes` in memory, and the rest in a temporary file."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._held = self._end = self._on_disk = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # it tries again to write what a full disk refused
                self._file.close()

    def put(self, hits: AlignmentBatch) -> Spooled:
        with self._lock:
            if self._held + _bytes(hits) <= self.most_bytes:
                self._held += _bytes(hits)
                return hits
            from tempfile import TemporaryFile

            with temporary_space("hits"):
                self._file = self._file or TemporaryFile()  # noqa: SIM115
                self._file.seek(self._end)
                self._file.write(hits.rows.view(np.uint8).data)
                self._file.write(hits.runs.data)
                self._file.flush()
            place = _OnDisk(self._end, len(hits), len(hits.runs))
            self._end += _bytes(hits)
            self._on_disk += 1
            return place

    def get(self, kept: Spooled) -> AlignmentBatch:
        if isinstance(kept, AlignmentBatch):
            return kept
        assert self._file
        hits = AlignmentBatch(np.empty(kept.rows, HIT), np.empty(kept.runs, np.uint32))
        os.preadv(self._file.fileno(), [hits.rows.view(np.uint8).data, hits.runs.data], kept.offset)
        return hits

    def drop(self, kept: Spooled) -> None:
        with self._lock:
            if isinstance(kept, AlignmentBatch):
                self._held -= _bytes(kept)
            else:
                self._on_disk -= 1
                self._end *= self._on_disk > 0


class HitBuffer:
    """The hits found so far for a batch of queries. Any thread may add to it.

    The `copies` of earlier queries are not among those `to_search`.
    """

    def __init__(self, queries: Sequences, spool: Spool, copies: Sequence[int] = ()) -> None:
        self.queries = queries
        self._searched = np.delete(np.arange(len(queries)), np.array(copies, np.intp))
        self.stats = new_stats()
        self._spool = spool
        self._kept: list[Spooled] = []
        self._costs = np.zeros(len(queries), np.int64)  # of merging each query's hits
        self.remarks = np.zeros(len(queries), np.uint16)
        self._lock = threading.Lock()

    @property
    def to_search(self) -> Sequences:
        if len(self._searched) == len(self.queries):
            return self.queries
        return self.queries.take(self._searched) if len(self._searched) else self.queries.part(0, 0)

    def add(self, first: int, result: BatchResult) -> None:
        """The result numbers its queries from the `first` of those to search."""
        self._add(self._searched[first : first + len(result.remarks)], result)

    def add_copies(self, result: BatchResult) -> None:
        """The result numbers its queries as the batch does."""
        self._add(np.arange(len(self.queries)), result)

    def unmerged(self) -> Iterator[AlignmentBatch]:
        return map(self._spool.get, self._kept)

    def _add(self, numbers: NDArray[np.intp], result: BatchResult) -> None:
        with self._lock:
            self.stats.add(result.stats.values())
            self.remarks[numbers] |= result.remarks
            for hits in filter(len, result.hits):
                hits.rows["query"] = numbers[hits.rows["query"]]
                costs = BYTES["alignments"] + BYTES["runs"] * hits.rows["run_count"]
                self._costs += np.bincount(hits.rows["query"], costs, len(self.queries)).astype(int)
                self._kept.append(self._spool.put(hits))

    def rankings(
        self, targets: Sequences, limits: Limits, most_bytes: int, reserve: Reserve
    ) -> Iterator[tuple[Sequences, AlignmentBatch]]:
        """The queries with their hits, as many at a time as take `most_bytes` to merge."""
        totals, first = np.cumsum(self._costs), 0
        while first < len(self.queries):
            goal = totals[first] - self._costs[first] + most_bytes
            end = max(int(np.searchsorted(totals, goal, "right")), first + 1)
            room: AbstractContextManager[None] = nullcontext()
            if not (limits.count_only and limits.max_hits) and self._costs[first] > most_bytes:
                purpose = f"for all the hits of query {short_id(self.queries.header(first))}"
                room = reserve(int(self._costs[first]) - most_bytes, purpose)
            with room:
                hits = self._merged(first, end, targets, limits, most_bytes)
                yield self.queries.part(first, end), hits
                del hits
            first = end
        while self._kept:
            self._spool.drop(self._kept.pop())

    def _merged(
        self, first: int, end: int, targets: Sequences, limits: Limits, most_bytes: int
    ) -> AlignmentBatch:
        parts: list[AlignmentBatch] = []

        def fold(final: bool) -> None:
            if len(parts) > 1 or (final and not limits.count_only):
                hits = merge(parts, targets, limits, final=final)
                self.stats["rank"].left -= sum(map(len, parts)) - len(hits)
                parts[:] = [hits]

        for hits in self.unmerged():
            if end - first < len(self.queries):
                hits = of_queries(hits, first, end)
            parts += filter(len, [hits])
            if (
                limits.count_only
                and limits.max_hits
                and sum(map(len, parts)) * BYTES["alignments"] > most_bytes
            ):
                fold(final=False)
        if not parts:
            return AlignmentBatch.empty(HIT)
        fold(final=True)
        return parts[0]


def of_queries(hits: AlignmentBatch, first: int, end: int) -> AlignmentBatch:
    """A copy. A ranking's rows go by query, and its runs by row."""
    low, high = np.searchsorted(hits.rows["query"], [first, end])
    rows = hits.rows[low:high].copy()
    start = int(rows["first_run"][0]) if len(rows) else 0
    rows["query"] -= first
    rows["first_run"] -= start
    return AlignmentBatch(rows, hits.runs[start : start + rows["run_count"].sum()].copy())


def _bytes(hits: AlignmentBatch) -> int:
    return hits.rows.nbytes + hits.runs.nbytes
