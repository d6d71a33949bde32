"""Runs the pipeline on this machine: batches of queries go to a pool of threads."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.targets import Targets
from seedsearch.machine import MemoryLimit, granted_cores
from seedsearch.pipeline.allowance import Allowance, Overflow
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.seed import Words
from seedsearch.runners.budget import Budget
from seedsearch.runners.pile import Pile
from seedsearch.runners.shelf import Shelf, groups
from seedsearch.sequences.collection import Sequences
from seedsearch.threads import Threads

_FEW_QUERY_LETTERS = 1 << 13


class LocalRunner:
    """`once` says that the targets serve this search alone, so that no index need outlast it."""

    def __init__(self, plan: Plan, targets: Targets, limit: MemoryLimit, *, once: bool) -> None:
        self.budget = Budget.of(plan, targets, limit, plan.settings.threads or granted_cores())
        self.threads, self.passes = self.budget.threads, len(self.budget.passes)
        self.waiting_bytes = self.budget.waiting_bytes
        self.targets = (self.passes > 1 and targets.paged) or targets.sequences
        self._plan = plan
        self._throws_index_away = (once or self.passes > 1) and not self.budget.stored
        self._shelf = Shelf(plan, targets, self.budget)
        self._workers = Threads(self.threads)

    def close(self) -> None:
        self._workers.close()
        self._shelf.close()

    def room_for(self, size: int, purpose: str) -> AbstractContextManager[None]:
        return self._shelf.room_for(size, purpose)

    def search(self, number: int, piles: Iterable[Pile], only: Sequences | None) -> Iterator[Pile]:
        self._shelf.open(number, self._workers, self._wanted(only))
        parts = groups(self._plan, self.budget.passes[number])

        def work(task: tuple[Pile, slice]) -> tuple[Pile, slice]:
            pile, group = task
            for piece in self._shelf.search(pile.queries, group):
                pile.add(*piece)
            return task

        tasks = ((pile, group) for pile in piles for group in parts)
        return (pile for pile, group in self._workers.map(work, tasks) if group is parts[-1])

    def _wanted(self, queries: Sequences | None) -> NDArray[np.bool_] | None:
        """For a few queries it is quicker to fill only the buckets that they look up."""
        plan = self._plan
        if not (plan.seeding and self._throws_index_away and queries):
            return None
        if queries.letter_count > _FEW_QUERY_LETTERS:
            return None
        try:
            words = Words.of(plan, Batch.of(plan, queries), Allowance(self.budget.batch_bytes))
        except Overflow:
            return None
        wanted = np.zeros(plan.seeding.seed.buckets, np.bool_)
        wanted[words.lookups["bucket"]] = True
        return wanted
