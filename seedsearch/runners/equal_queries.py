"""Equal queries are searched once, and their copies get the same hits.

A query's hits are kept if it comes twice in one chunk, or has come before. So an abundant amplicon
is searched at most twice, until what is kept outgrows its memory and is forgotten.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from seedsearch.hits import Hits
from seedsearch.kernels.records import distinct
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.hit_buffer import HitBuffer, Spool, Spooled
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences

_MOST_BYTES = 64 << 20
_HASH_BYTES, _OBJECT_BYTES = 80, 400  # what Python takes to hold one


@dataclass(eq=False)
class _Answer:
    """A query's part of each ranking, before the final merge."""

    rankings: list[Spooled] = field(default_factory=list)
    remarks: int = 0


@dataclass(eq=False)
class _Roles:
    """The queries of a batch whose answers are kept, and those that copy one.

    No query from this batch on needs a `forgotten` answer.
    """

    forgotten: list[_Answer]
    kept: dict[int, _Answer] = field(default_factory=dict)
    copies: dict[int, _Answer] = field(default_factory=dict)


class EqualQueries:
    """Makes the buffers of a run. Each must then be `complete`d, in the same order."""

    def __init__(self, plan: Plan, spool: Spool, alphabet: Alphabet) -> None:
        self._plan, self._spool, self._alphabet = plan, spool, alphabet
        self._most_bytes, self._bytes = min(spool.most_bytes // 4, _MOST_BYTES), 0
        self._answers: dict[bytes, _Answer] = {}
        self._seen: set[int] = set()
        self._waiting: deque[_Roles] = deque()

    def buffers(self, chunk: Sequences, batches: Iterable[tuple[int, int]]) -> list[HitBuffer]:
        forgotten, buffers = list[_Answer](), []
        if self._bytes + _HASH_BYTES * len(self._seen) > self._most_bytes:
            forgotten = list(self._answers.values())
            self._answers, self._seen, self._bytes = {}, set(), 0
        keys = self._keys(chunk)
        counts = Counter(keys)
        for first, end in batches:
            roles, forgotten = _Roles(forgotten), []
            for query, key in enumerate(keys[first:end]):
                if key in self._answers:
                    roles.copies[query] = self._answers[key]
                elif counts[key] > 1 or hash(key) in self._seen:
                    roles.kept[query] = self._answers[key] = _Answer()
                    self._bytes += len(key) + _OBJECT_BYTES
            self._waiting.append(roles)
            buffers.append(
                HitBuffer(chunk.part(first, end), self._spool, self._alphabet, list(roles.copies))
            )
        self._seen.update(map(hash, keys))
        return buffers

    def complete(self, buffer: HitBuffer) -> None:
        """Gives the copies their hits, once the others have been through every block."""
        roles = self._waiting.popleft()
        for answer in roles.forgotten:
            for ranking in answer.rankings:
                self._spool.drop(ranking)
        if roles.kept:
            self._keep(buffer, roles.kept)
        if roles.copies:
            buffer.remarks[list(roles.copies)] = [each.remarks for each in roles.copies.values()]
            for hits in self._copied(roles.copies):
                buffer.keep(hits)

    def _keys(self, queries: Sequences) -> list[bytes]:
        """All that each query's hits depend on. There are none if its id or profile counts too."""
        if not self._plan.filters.self_hits or queries.profile is not None:
            return []
        letters = queries.letters
        if self._plan.masking.lowercase:
            letters = np.where(queries.is_lowercase(), ~letters, letters)
        joined = letters.tobytes()
        return [joined[start:end] for start, end in pairwise(queries.starts.tolist())]

    def _keep(self, buffer: HitBuffer, answers: dict[int, _Answer]) -> None:
        remarks = buffer.remarks
        for query, answer in answers.items():
            answer.remarks = remarks[query]
        for hits in buffer.unmerged():
            for query in answers.keys() & set(distinct(hits.rows["query"]).tolist()):
                own = hits.of_queries(query, query + 1)
                answers[query].rankings.append(self._spool.put(own))
                self._bytes += own.bytes + _OBJECT_BYTES

    def _copied(self, copies: dict[int, _Answer]) -> Iterator[Hits]:
        """Rankings, each of a few of the copies."""
        for place in range(max(len(answer.rankings) for answer in copies.values())):
            parts, size = dict[int, Hits](), 0
            for query, answer in copies.items():
                if place < len(answer.rankings):
                    parts[query] = hits = self._spool.get(answer.rankings[place])
                    size += hits.bytes
                    if size > self._most_bytes // 4:
                        yield _joined(parts)
                        parts, size = {}, 0
            if parts:
                yield _joined(parts)


def _joined(by_query: dict[int, Hits]) -> Hits:
    parts = list(by_query.values())
    hits = Hits.concatenate(parts)
    rows = hits.rows.copy()
    rows["query"] = np.repeat(list(by_query), list(map(len, parts)))
    return replace(hits, rows=rows)
