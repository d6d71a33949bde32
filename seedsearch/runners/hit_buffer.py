"""Hits that wait for their batch's other blocks, or for the reader: in memory, or else on disk."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.held import temporary_space
from seedsearch.hits import Hits
from seedsearch.pipeline.plan import Limits
from seedsearch.pipeline.quota import BYTES
from seedsearch.pipeline.ranking.limits import merge
from seedsearch.pipeline.stages import new_stats
from seedsearch.runners.tasks import Piece
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id

Reserve = Callable[[int, str, int], AbstractContextManager[None]]

_FOR_LATER_QUERIES = 1.5  # which may have more hits than any of this batch


class _OnDisk(NamedTuple):
    """The place of some hits in the spool's file."""

    offset: int
    size: int


Spooled = Hits | _OnDisk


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

    def put(self, hits: Hits) -> Spooled:
        with self._lock:
            if self._held + hits.bytes <= self.most_bytes:
                self._held += hits.bytes
                return hits
            import pickle
            from tempfile import TemporaryFile

            with temporary_space("hits"):
                self._file = self._file or TemporaryFile()  # noqa: SIM115
                start = self._file.seek(self._end)
                pickle.dump(hits, self._file, pickle.HIGHEST_PROTOCOL)
                self._file.flush()
            self._end, self._on_disk = self._file.tell(), self._on_disk + 1
            return _OnDisk(start, self._end - start)

    def get(self, kept: Spooled) -> Hits:
        if isinstance(kept, Hits):
            return kept
        import pickle

        assert self._file
        hits: Hits = pickle.loads(os.pread(self._file.fileno(), kept.size, kept.offset))
        return hits

    def drop(self, kept: Spooled) -> None:
        with self._lock:
            if isinstance(kept, Hits):
                self._held -= kept.bytes
            else:
                self._on_disk -= 1
                self._end *= self._on_disk > 0


class HitBuffer:
    """The hits found so far for a batch of queries. Any thread may add to it.

    Only the hits of a query's last pass count. The `copies` of earlier queries are not among those
    `to_search`, whose places are `searched`.
    """

    def __init__(
        self, queries: Sequences, spool: Spool, alphabet: Alphabet, copies: Sequence[int] = ()
    ) -> None:
        """`alphabet` is that of the targets."""
        self.queries, self.stats = queries, new_stats()
        self.remarks = np.zeros(len(queries), np.uint16)
        self.searched = np.delete(np.arange(len(queries)), np.array(copies, np.intp))
        self._spool, self._alphabet = spool, alphabet
        self._kept: list[tuple[int, Spooled]] = []  # with the number of its pass
        self._last_passes = np.zeros(len(queries), np.int64)
        self._costs = np.zeros(len(queries), np.int64)  # of merging each query's hits
        self._lock = threading.Lock()

    @property
    def to_search(self) -> Sequences:
        is_all = len(self.searched) == len(self.queries)
        return self.queries if is_all else self.queries.take(self.searched)

    def add(self, piece: Piece) -> None:
        """The piece numbers its queries among those to search."""
        numbers, findings = self.searched[piece.numbers], piece.findings
        findings.hits.rows["query"] = numbers[findings.hits.rows["query"]]
        with self._lock:
            self.stats.add(findings.stats.values())
            self.remarks[numbers] |= findings.remarks
            self._last_passes[numbers] = piece.pass_number
            self.keep(findings.hits, piece.pass_number)

    def keep(self, hits: Hits, pass_number: int = 0) -> None:
        """Takes a ranking that numbers its queries as the batch does."""
        if len(rows := hits.rows):
            costs = BYTES["alignments"] + BYTES["runs"] * rows["run_count"]
            costs = costs + BYTES["fetched_bytes"] * hits.targets.lengths[rows["target"]]
            self._costs += np.bincount(rows["query"], costs, len(self.queries)).astype(int)
            self._kept.append((pass_number, self._spool.put(hits)))

    def unmerged(self) -> Iterator[Hits]:
        for pass_number, kept in self._kept:
            hits = self._spool.get(kept)
            counts = self._last_passes[hits.rows["query"]] == pass_number
            yield hits if counts.all() else hits.with_rows(hits.rows.compress(counts))

    def rankings(
        self, limits: Limits, most_bytes: int, reserve: Reserve
    ) -> Iterator[tuple[Sequences, NDArray[np.uint16], Hits]]:
        """The queries with their remarks and hits, as many at a time as take `most_bytes`."""
        totals, first = np.cumsum(self._costs), 0
        while first < len(self.queries):
            goal = totals[first] - self._costs[first] + most_bytes
            end = max(int(np.searchsorted(totals, goal, "right")), first + 1)
            room: AbstractContextManager[None] = nullcontext()
            if not (limits.count_only and limits.max_hits) and self._costs[first] > most_bytes:
                purpose = f"for all the hits of query {short_id(self.queries.header(first))}"
                enough = int(self._costs.max() * _FOR_LATER_QUERIES)
                room = reserve(int(self._costs[first]) - most_bytes, purpose, enough)
            with room:
                hits = self._merged(first, end, limits, most_bytes)
                yield self.queries.part(first, end), self.remarks[first:end], hits
                del hits
            first = end
        while self._kept:
            self._spool.drop(self._kept.pop()[1])

    def _merged(self, first: int, end: int, limits: Limits, most_bytes: int) -> Hits:
        parts, folds = list[Hits](), limits.count_only and limits.max_hits
        lengths = self.queries.lengths[first:end]
        for hits in self.unmerged():
            if end - first < len(self.queries):
                hits = hits.of_queries(first, end)
            parts += filter(len, [hits])
            if folds and len(parts) > 1 and sum(p.bytes for p in parts) > most_bytes // 3:
                parts = [merge(parts, limits, lengths)]
        if not parts:
            return Hits.empty(self._alphabet)
        is_final = len(parts) == 1 and limits.count_only
        return parts[0] if is_final else merge(parts, limits, lengths, final=True)
