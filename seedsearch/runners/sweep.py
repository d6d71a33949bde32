"""One round of queries through the whole database, pass by pass and block by block."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seedsearch.database.spans import Span
from seedsearch.hits import hit_starts
from seedsearch.pipeline.passes import Pass
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags, targets_wanted
from seedsearch.pipeline.ranking.shortlist import Shortlist, shortlist_length
from seedsearch.runners.kept_queries import KeptQueries
from seedsearch.runners.tasks import Piece, Sink, Step
from seedsearch.sequences.collection import Sequences

Run = Callable[[Iterable[tuple[Step, Sink]]], Iterator[Step]]
"""Does steps, perhaps several at once, and gives each back when it is done."""

_SHARE_OF_A_TENTATIVE_PASS = 0.35  # a guess at its share of the time that is left, for progress


def sweep(
    passes: Sequence[Pass],
    batches: Sequence[tuple[Sequences, Sink]],
    groups: Sequence[Sequence[tuple[Span, ...]]],
    run: Run,
) -> Iterator[float]:
    """Gives each batch's findings to its sink, and now and then yields the share that is done.

    Each of `groups` lists the spans of some steps, which every batch takes before the next group.
    """
    unsettled = [np.ones(len(queries), np.bool_) for queries, _ in batches]
    total = sum(span.bytes for group in groups for spans in group for span in spans)
    share = 0.0
    for search in passes:
        entries = [
            _Entry(search, batch, *batches[batch], left, is_sole=len(batches) == 1)
            for batch, left in enumerate(unsettled)
            if (left & search.takes(batches[batch][0])).any()
        ]
        weight = (1 - share) * (_SHARE_OF_A_TENTATIVE_PASS if search.tier.is_tentative else 1)
        steps = ((e.against(spans), e.add) for group in groups for e in entries for spans in group)
        for step in run(steps):
            share += weight * sum(span.bytes for span in step.spans) / total / len(entries)
            yield min(share, 1)
        for _ in run((last, entry.add) for entry in entries if (last := entry.of_shortlist())):
            pass
        for entry in entries:
            entry.settle()


class _Entry:
    """A batch's queries in one pass, with their cut-offs and shortlists so far."""

    def __init__(
        self,
        search: Pass,
        batch: int,
        queries: Sequences,
        sink: Sink,
        unsettled: Flags,
        *,
        is_sole: bool,
    ) -> None:
        numbers = np.flatnonzero(unsettled & search.takes(queries))
        queries = queries if len(numbers) == len(queries) else queries.take(numbers)
        self._sink, self._unsettled, self._lock = sink, unsettled, threading.Lock()
        self._bars = search.bars(queries)
        self._cutoffs = Cutoffs(targets_wanted(search.plan, queries), self._bars)
        self._shortlist = Shortlist(shortlist_length(search.plan), self._bars)
        worst = self._cutoffs.worst, self._shortlist.worst  # which fall as findings come in
        kept = KeptQueries(len(queries) * is_sole)
        self._step = Step(search, queries, numbers, *worst, batch=batch, kept=kept)

    def against(self, spans: tuple[Span, ...]) -> Step:
        return replace(self._step, spans=spans)

    def add(self, piece: Piece) -> None:
        findings = piece.findings
        findings.listed["query"] += piece.first
        with self._lock:
            self._cutoffs.merge(findings.cutoffs, piece.first)
            self._shortlist.add(findings.listed)
        self._sink(piece._replace(findings=replace(findings, listed=findings.listed[:0].copy())))

    def of_shortlist(self) -> Step | None:
        """The step that aligns the shortlists, but for those too short to settle their query."""
        listed, cutoffs = self._shortlist.rows(), self._cutoffs
        if self._step.search.tier.is_tentative:
            queries = np.append(listed["query"][hit_starts(listed)], cutoffs.queries)
            counts = np.bincount(queries, minlength=len(self._bars))
            listed = listed.compress((counts >= cutoffs.wanted)[listed["query"]])
        return replace(self._step, listed=listed) if len(listed) else None

    def settle(self) -> None:
        self._step.kept.parts.clear()
        is_settled = (self._cutoffs.worst < self._bars) | np.isinf(self._bars)
        self._unsettled[self._step.numbers[is_settled]] = False
