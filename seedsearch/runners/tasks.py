"""The units of work that a runner hands to a thread or to a machine."""

from collections.abc import Callable
from dataclasses import field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.spans import Span
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.pipeline.passes import Pass
from seedsearch.pipeline.ranking.cutoffs import Keys
from seedsearch.pipeline.run import Findings
from seedsearch.runners.kept_queries import KeptQueries
from seedsearch.sequences.collection import Sequences


@frozen
class Step:
    """Some queries against some `spans` in one pass, or else against their `listed` targets.

    `numbers` has each query's place in its batch, and `first` the first one's among those of the
    pass. `worst` and `worst_listed` are their cut-offs so far. Steps that share `kept` make
    their queries ready only once. `batch` is the batch's place in its round. The records before the
    ordinal `start` are not searched.
    """

    search: Pass
    queries: Sequences
    numbers: NDArray[np.intp]
    worst: Keys
    worst_listed: Keys
    spans: tuple[Span, ...] = ()
    listed: Records | None = None
    first: int = 0
    batch: int = 0
    start: int = 0
    kept: KeptQueries = field(default_factory=KeptQueries)

    def part(self, first: int, end: int) -> "Step":
        if (first, end) == (0, len(self.queries)):
            return self
        if (listed := self.listed) is not None:
            low, high = listed["query"].searchsorted([first, end])
            listed = listed.take(np.arange(low, high))
            listed["query"] -= first
        return replace(
            self,
            queries=self.queries.part(first, end),
            numbers=self.numbers[first:end],
            worst=self.worst[first:end],
            worst_listed=self.worst_listed[first:end],
            listed=listed,
            first=self.first + first,
        )


class WholeSearch(NamedTuple):
    """A batch through every pass of a database that is one block."""

    queries: Sequences


class Piece(NamedTuple):
    """The findings of a step or a part of one, with that part's `numbers` and `first`."""

    pass_number: int
    numbers: NDArray[np.intp]
    first: int
    findings: Findings


Task = Step | WholeSearch
Sink = Callable[[Piece], None]
"""Takes a task's results as they come, in any thread."""
