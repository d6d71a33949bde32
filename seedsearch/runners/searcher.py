"""Does tasks in this process, within the budget. Any number of threads may call it."""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from seedsearch.database.block import Block
from seedsearch.database.store import Store
from seedsearch.kernels.records import kinds_of
from seedsearch.machine import MB, return_freed_memory
from seedsearch.pipeline.passes import passes_of
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota, QuotaExceeded
from seedsearch.pipeline.run import Findings, Prepared, align_listed, search_block
from seedsearch.runners.budget import Budget, MemoryRefusal
from seedsearch.runners.kept_queries import KeptPart, KeptQueries
from seedsearch.runners.layout import Layout
from seedsearch.runners.longest_query import LongestQuery
from seedsearch.runners.open_blocks import OpenBlocks
from seedsearch.runners.sweep import sweep
from seedsearch.runners.tasks import Piece, Sink, Step, Task, WholeSearch
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id
from seedsearch.threads import ReadWriteLock

_FIRST_GUESS = 1024  # bytes for each letter of a batch
_STRETCH = 1 / 3  # of a part, to spare a small one that would read as much of the index
_AMPLE_BYTES = 384 * MB  # a larger batch is hardly faster
_MOST_KEPT = 768 * MB  # a whole round of reads


class Searcher:
    """Searches the blocks of one layout. A step that outgrows its quota is done in parts."""

    def __init__(
        self, plan: Plan, store: Store, budget: Budget, layout: Layout, *, keeps_index: bool
    ) -> None:
        self._plan, self._store, self._budget, self._layout = plan, store, budget, layout
        self._blocks = OpenBlocks(plan, store, budget, layout, keeps_index=keeps_index)
        self._aim = min(budget.batch_bytes * 2 // 3, _AMPLE_BYTES)
        self._letters_at_once: dict[tuple[int, bool], int] = {}  # for each kind of step
        self._turns, self._keeping = ReadWriteLock(), threading.Lock()
        self._kept: WeakSet[KeptQueries] = WeakSet()
        # Prepared queries are kept only in memory that the batches can well spare.
        spare = min(max(budget.batch_bytes // 2 - _AMPLE_BYTES, 0), _MOST_KEPT // budget.threads)
        self._most_kept, self._batch_bytes = spare * budget.threads, budget.batch_bytes - spare
        self._passes = passes_of(plan)

    def close(self) -> None:
        self._blocks.close()

    def run(self, task: Task, sink: Sink) -> None:
        if isinstance(task, WholeSearch):
            groups = [[tuple(self._layout.spans)]]
            for _ in sweep(self._passes, [(task.queries, sink)], groups, self._one_by_one):
                pass
        elif task.listed is not None:
            self._in_parts(task, None, sink)
        else:
            for span in task.spans:
                with self._blocks.use(span, task.search.plan) as block:
                    if rest := _from_ordinal(block, task.start):
                        self._in_parts(task, rest, sink)
                del block, rest

    @contextmanager
    def reserve(self, size: int, purpose: str, enough: int) -> Iterator[None]:
        """Holds the threads back and lets go of all that can be had again, for the caller."""
        limit = self._budget.limit
        with self._alone():
            if limit.given and size > self._budget.alone_bytes:
                self._store.release()
                if size > limit.available():
                    raise MemoryRefusal.of(self._budget.needs, purpose, enough)
            yield

    def _one_by_one(self, steps: Iterable[tuple[Step, Sink]]) -> Iterator[Step]:
        for step, sink in steps:
            self.run(step, sink)
            yield step

    def _in_parts(self, step: Step, block: Block | None, sink: Sink) -> None:
        """Takes as many queries at once as have lately fitted a thread's quota."""
        queries, first, kind = step.queries, 0, (step.search.number, block is None)
        while first < len(queries):
            left = int(queries.starts[-1] - queries.starts[first])
            at_once = self._letters_at_once.get(kind, self._aim // _FIRST_GUESS)
            parts = max(math.ceil(left / max(at_once, 1) - _STRETCH), 1)  # of equal size
            goal = queries.starts[first] + left // parts
            end = max(int(np.searchsorted(queries.starts, goal, "right")) - 1, first + 1)
            end = step.kept.end_of_part(first, end)
            part, quota = step.part(first, end), MemoryQuota(self._batch_bytes)
            outcome = self._attempt(part, block, quota, self._turns.shared())
            if isinstance(outcome, Findings):
                letters = len(part.queries.letters)
                fitting = letters * self._aim // max(quota.peak, 1)
                if end < len(queries) or fitting < letters:
                    self._letters_at_once[kind] = min(fitting, 4 * letters)
                outcomes: Iterable[Findings] = [outcome]
            elif end - first > 1:
                self._letters_at_once[kind] = part.queries.letter_count // 2
                step.kept.parts.pop(first, None)
                continue
            else:
                outcomes = self._one_query(part, block, outcome)
            for findings in outcomes:
                sink(Piece(step.search.number, part.numbers, part.first, findings))
            first = end

    def _one_query(
        self, step: Step, block: Block | None, overflow: QuotaExceeded
    ) -> Iterator[Findings]:
        """In halves of the block if it has too many hits there, and alone if it is too long."""
        budget, halves = self._budget, block.halves() if block else []
        outcome: Findings | QuotaExceeded = overflow
        if not (overflow.by_targets and halves):
            quota = MemoryQuota(budget.alone_bytes if budget.limit.given else math.inf)
            outcome = self._attempt(step, block, quota, self._alone())
            if isinstance(outcome, QuotaExceeded):  # fewer targets are slow, but the last resort
                outcome.by_targets = quota.held < quota.most * 0.9
        if isinstance(outcome, Findings):
            yield outcome
            return
        if not (outcome.by_targets and halves):
            raise self._too_small(step.queries, outcome)
        for half in halves:
            quota = MemoryQuota(self._batch_bytes)
            outcome = self._attempt(step, half, quota, self._turns.shared())
            if isinstance(outcome, Findings):
                yield outcome
            else:
                yield from self._one_query(step, half, outcome)

    def _attempt(
        self,
        step: Step,
        block: Block | None,
        quota: MemoryQuota,
        turn: AbstractContextManager[None],
    ) -> Findings | QuotaExceeded:
        try:
            with turn:
                queries, is_new = self._prepared(step, quota)
                if block:
                    findings = search_block(queries, block, step.worst, step.worst_listed, quota)
                else:
                    findings = self._align_listed(queries, step, quota)
        except QuotaExceeded as overflow:
            return overflow.with_traceback(None)  # whose frames hold the batch's arrays
        findings.stats.add(queries.stats.values() if is_new else ())
        return findings

    def _prepared(self, step: Step, quota: MemoryQuota) -> tuple[Prepared, bool]:
        """The step's queries made ready, and whether that was done just now."""
        plan, end, parts = step.search.plan, step.first + len(step.queries), step.kept.parts
        with step.kept.lock:  # threads that have one batch need the same, each for its own block
            if (part := parts.get(step.first)) and part.end == end:
                quota.held = part.held
                return part.prepared, False
            parts.pop(step.first, None)
            prepared = Prepared.of(plan, step.queries, quota, seeds=step.listed is None)
            if step.listed is None:
                self._keep(step, KeptPart(end, prepared, quota.held))
        return prepared, True

    def _keep(self, step: Step, part: KeptPart) -> None:
        with self._keeping:
            self._kept.add(step.kept)
            total = part.prepared.bytes + sum(each.bytes for each in self._kept)
            if total <= self._most_kept or len(step.queries) == step.kept.sole:
                step.kept.parts[step.first] = part

    def _align_listed(self, queries: Prepared, step: Step, quota: MemoryQuota) -> Findings:
        assert step.listed is not None
        examples = step.listed.take(kinds_of(step.listed["ordinal"])[0])
        records = self._store.fetch(ordinals := examples["ordinal"].copy())
        quota.hold(fetched_bytes=len(records.letters) + len(records.headers))
        quota.need(anchors=len(step.listed))
        block = Block(records, records, ordinals, examples["number"].copy())
        return align_listed(queries, block, step.listed, step.worst, quota)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._turns.exclusive():
            for kept in list(self._kept):
                kept.parts.clear()
            return_freed_memory()
            try:
                yield
            finally:
                return_freed_memory()

    def _too_small(self, query: Sequences, overflow: QuotaExceeded) -> MemoryRefusal:
        """The stage was stopped early. What it would have found in one target is only a guess."""
        (longest := LongestQuery(self._plan)).see(query)
        return MemoryRefusal.of(
            self._budget.needs,
            f"for query {short_id(query.header(0))}",
            max(longest.work_bytes, overflow.needed * (4 if overflow.by_targets else 1)),
            is_sure=not overflow.by_targets,
        )


def _from_ordinal(block: Block, start: int) -> Block | None:
    """The block with only its records from `start` on searched, if it has any."""
    if start <= block.ordinals[0]:
        return block
    searched = block.ordinals >= start
    if block.searched is not None:
        searched &= block.searched
    return replace(block, searched=searched) if searched.any() else None
