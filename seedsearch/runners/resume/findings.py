"""The journal of the round under way: what each step found, and how far each query has come.

Steps are recorded in the order in which they were given out. So a query's place is a pass and an
ordinal, before which it has met every record, however the next run cuts its batches and blocks.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.spans import Span
from seedsearch.database.store import Store
from seedsearch.pipeline.passes import Pass
from seedsearch.pipeline.ranking.cutoffs import Cutoffs
from seedsearch.pipeline.ranking.shortlist import LISTED
from seedsearch.pipeline.run import Findings
from seedsearch.pipeline.stages import new_stats
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.resume.identity import digests
from seedsearch.runners.resume.journal import Entry, Journal
from seedsearch.runners.resume.packing import PACKED_HITS, Unpacker, pack, require
from seedsearch.runners.resume.refusals import of_another_search, reading
from seedsearch.runners.sweep import Run, sweep
from seedsearch.runners.tasks import Piece, Sink, Step
from seedsearch.sequences.collection import Sequences

_KEY = np.dtype([("query", "i4"), ("key", "f8")])
_CHANGE = np.dtype([("query", "i4"), ("worst", "f8"), ("remarks", "u2")])
_PIECE = *PACKED_HITS, LISTED, _KEY, _CHANGE
_ALIGNED = 1 << 62  # the ordinal that a query has reached once its shortlist is aligned

Numbers = NDArray[np.int64]


@dataclass(eq=False)
class _Batch:
    """Queries that have all come as far. `numbers` are theirs among all of the search.

    `worst` and `remarks` are those that the journal has, for the pass that is `begun`.
    """

    numbers: Numbers
    pass_number: int
    ordinal: int
    begun: int = -1

    def begin(self, pass_number: int) -> None:
        self.begun = pass_number
        self.worst = np.full(len(self.numbers), np.inf)
        self.remarks = np.zeros(len(self.numbers), np.uint16)

    def rest_of(self, step: Step) -> Step | None:
        if step.search.number != self.pass_number:
            return step if step.search.number > self.pass_number else None
        if step.listed is not None:
            return step if self.ordinal < _ALIGNED else None
        spans = tuple(span for span in step.spans if span.end > self.ordinal)
        return replace(step, spans=spans, start=self.ordinal) if spans else None


class RoundJournal:
    """`end` is the number after the last query that it knows of.

    A round starts with an entry of its queries' digests. A step's entry counts its queries from
    `first`, has the runs of them that it took as `edges`, and then the arrays of each piece.
    """

    def __init__(self, journal: Journal, store: Store, unpacker: Unpacker) -> None:
        self._journal, self._store, self._unpacker = journal, store, unpacker
        self.end = max((entry.facts["end"] for entry in journal.entries()), default=0)
        self._steps = np.empty((0, 4), np.int64)  # the start, pass, first and end of each entry
        self._batches: list[_Batch] = []
        self._is_replaying = False

    def clear(self) -> None:
        self._journal.clear()
        self.end = 0

    def begin(self, first: int, queries: Sequence[Sequences]) -> Numbers:
        """The pass and the ordinal that each has reached. Refuses other queries than before."""
        own = np.concatenate(list(map(digests, queries)))
        with reading(self._journal.path):
            places = self._places(first, own)
        self._journal.append({"first": first, "end": first + len(own)}, [own])
        self.end = max(self.end, first + len(own))
        return places

    def sweep(
        self,
        first: int,
        passes: Sequence[Pass],
        buffers: Sequence[HitBuffer],
        groups: Sequence[Sequence[tuple[Span, ...]]],
        run: Run,
    ) -> Generator[float, None, None]:
        """As `Checkpoint.sweep`, for the queries from number `first` on."""
        places = self.begin(first, [buffer.queries for buffer in buffers])
        batches, self._batches, offset = list[tuple[Sequences, Sink]](), [], 0
        for buffer in buffers:
            queries, numbers = buffer.to_search, offset + buffer.searched
            left = np.arange(len(numbers))
            while len(left):
                place = places[numbers[left[0]]]
                is_there = (places[numbers[left]] == place).all(axis=1)
                some, left = left[is_there], left[~is_there]
                part = queries if len(some) == len(queries) else queries.take(some)
                batches.append((part, partial(_renumbered, buffer.add, some)))
                self._batches.append(_Batch(first + numbers[some], *place.tolist()))
            offset += len(buffer.queries)
        for share in sweep(passes, batches, groups, partial(self._run, run)):
            if not self._is_replaying:  # which would make the pace seem too quick
                yield share

    def _places(self, first: int, own: NDArray[np.uint32]) -> Numbers:
        places, steps, end = np.zeros((len(own), 2), np.int64), [], first + len(own)
        for entry in self._journal.entries():
            facts = entry.facts
            low, high = max(facts["first"], first), min(facts["end"], end)
            if low >= high:
                continue
            if "pass" not in facts:
                found = entry.arrays([np.uint32])[0][low - facts["first"] : high - facts["first"]]
                if not np.array_equal(found, own[low - first : high - first]):
                    raise of_another_search(self._journal.path, "other queries")
                continue
            reached = facts["reached"]
            ordinal = self._unpacker.ordinal(reached, facts["keys"]) if reached else _ALIGNED
            edges = facts["first"] - first + entry.arrays([np.int64])[0]
            for start, stop in edges.clip(0, len(own)).reshape(-1, 2).tolist():
                places[start:stop] = facts["pass"], ordinal
            if len(facts["counts"]) > 1:
                steps.append((entry.start, facts["pass"], low, high))
        self._steps = np.array(steps, np.int64).reshape(-1, 4)
        return places

    def _run(self, run: Run, steps: Iterable[tuple[Step, Sink]]) -> Iterator[Step]:
        """A Run that does only what is left of each step, and records that."""
        waiting = deque[tuple[Step, list[Any] | None]]()

        def left() -> Iterator[tuple[Step, Sink]]:
            for step, sink in steps:
                batch = self._batches[step.batch]
                if batch.begun != step.search.number:
                    batch.begin(step.search.number)
                    self._restore(batch, step, sink)
                if rest := batch.rest_of(step):
                    waiting.append((step, pieces := list[Any]()))
                    yield rest, partial(_copying, batch, pieces, sink)
                else:
                    waiting.append((step, None))

        def skipped() -> Iterator[Step]:
            self._is_replaying = True
            while waiting and waiting[0][1] is None:
                yield waiting.popleft()[0]
            self._is_replaying = False

        for _ in run(left()):
            yield from skipped()
            step, pieces = waiting.popleft()
            self._record(step, pieces or [])
            yield step
        yield from skipped()

    def _record(self, step: Step, pieces: list[Any]) -> None:
        batch, arrays = self._batches[step.batch], []
        first = int(batch.numbers[0])
        for numbers, worst, remarks, own in pieces:
            worst = np.minimum(worst, batch.worst[numbers])
            changed = (worst < batch.worst[numbers]) | (remarks & ~batch.remarks[numbers] > 0)
            batch.worst[numbers] = worst
            batch.remarks[numbers] |= remarks
            changes = np.empty(changed.sum(), _CHANGE)
            changes["query"] = batch.numbers[numbers[changed]] - first
            changes["worst"], changes["remarks"] = worst[changed], remarks[changed]
            if len(changes) or any(map(len, own)):
                arrays += [*own, changes]
        taken = np.zeros(batch.numbers[-1] - first + 3, np.bool_)
        taken[batch.numbers[step.numbers] - first + 1] = True
        last = step.spans[-1] if step.spans else None
        facts = {
            "pass": step.search.number,
            "first": first,
            "end": int(batch.numbers[-1]) + 1,
            "keys": self._store.ordinals,
            "reached": last and (last.end, last.first + last.records),
        }
        self._journal.append(facts, [np.flatnonzero(np.diff(taken)), *arrays])

    def _restore(self, batch: _Batch, step: Step, sink: Sink) -> None:
        """Gives the sink all that earlier runs found for this step's queries in its pass."""
        numbers, (starts, passes, firsts, ends) = batch.numbers[step.numbers], self._steps.T
        is_theirs = (passes == step.search.number) & (firsts <= numbers[-1]) & (ends > numbers[0])
        for start in starts[is_theirs].tolist():
            with reading(self._journal.path):
                pieces = list(self._pieces(next(self._journal.entries(start)), step, numbers))
            for findings in pieces:
                sink(Piece(step.search.number, step.numbers, 0, findings))

    def _pieces(self, entry: Entry, step: Step, numbers: Numbers) -> Iterator[Findings]:
        def renumber(rows: NDArray[Any]) -> NDArray[np.bool_]:
            """Numbers the queries as the step does, and says which rows are of those."""
            theirs = rows["query"].astype(np.int64) + entry.facts["first"]
            rows["query"] = places = numbers.searchsorted(theirs).clip(max=len(numbers) - 1)
            return np.asarray(numbers[places] == theirs)

        pieces = (len(entry.facts["counts"]) - 1) // len(_PIECE)
        arrays = entry.arrays([np.int64, *_PIECE * pieces])
        for at in range(1, len(arrays), len(_PIECE)):
            own = arrays[at : at + len(_PIECE)]
            hits = self._unpacker.hits(own[:3], entry.facts["keys"], renumber(own[0]))
            require(hits.rows["query_end"] <= step.queries.lengths[hits.rows["query"]])
            listed, keys, changes = (rows.compress(renumber(rows)) for rows in own[3:])
            self._unpacker.rekey(listed, entry.facts["keys"])
            cutoffs = Cutoffs(np.zeros(len(numbers), np.int64), np.full(len(numbers), np.inf))
            cutoffs.queries, cutoffs.keys = keys["query"].astype(np.int64), keys["key"].copy()
            cutoffs.worst[changes["query"]] = changes["worst"]
            remarks = np.zeros(len(numbers), np.uint16)
            remarks[changes["query"]] = changes["remarks"]
            yield Findings(hits, cutoffs, new_stats(), remarks, listed)


def _renumbered(sink: Sink, numbers: NDArray[np.intp], piece: Piece) -> None:
    sink(piece._replace(numbers=numbers[piece.numbers]))


def _copying(batch: _Batch, copies: list[Any], sink: Sink, piece: Piece) -> None:
    """The copy is made first, since a sink changes what it is given."""
    findings, numbers = piece.findings, batch.numbers[piece.numbers] - batch.numbers[0]
    keys = np.empty(len(findings.cutoffs.keys), _KEY)
    keys["query"], keys["key"] = findings.cutoffs.queries, findings.cutoffs.keys
    rows, listed = findings.hits.rows.copy(), findings.listed.copy()
    for each in (rows, listed, keys):
        each["query"] = numbers[each["query"]]
    arrays = [*pack(findings.hits, rows), listed, keys]
    copies.append((piece.numbers, findings.cutoffs.worst, findings.remarks, arrays))
    sink(piece)
