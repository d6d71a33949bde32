"""The choice of the best hits: only the pairs that may yet be reported are aligned."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.bounds import BOUNDS
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags
from seedsearch.pipeline.ranking.tuning import ESTIMATED_SPARE, GROWTH, LANES, MOST_SPARE
from seedsearch.pipeline.records import pair_keys, places_in_runs
from seedsearch.pipeline.verify import UNBOUNDED

Align = Callable[[Records, Records], AlignmentBatch]
"""Takes all the windows of some pairs and their anchors in long pairs, and gives rows of HIT."""


class Selection:
    """The candidates of one job, and which of their pairs are still `open`."""

    def __init__(self, job: Job, candidates: Candidates, cutoffs: Cutoffs) -> None:
        self._job, self._candidates, self._cutoffs = job, candidates, cutoffs
        self._queries = candidates.queries
        self.open = np.ones(len(self._queries), np.bool_)
        # No bound helps with these, so they are aligned whatever the others score.
        self._unranked = candidates.long | (cutoffs.wanted == 0)[self._queries]
        self._unused = [each.serves(job, candidates) & ~self._unranked for each in BOUNDS]

    def run(self, align: Align) -> list[AlignmentBatch]:
        """Takes turns until no pair is open: tighten the bounds, take the best, align, add.

        The first turn looks only at the likeliest pairs, whose hits spare work on the others.
        """
        candidates, wanted, hits = self._candidates, self._cutoffs.wanted, []
        most_spare = ESTIMATED_SPARE if candidates.estimated.any() else MOST_SPARE
        at_once = wanted + np.minimum(-(-wanted // 4), most_spare)
        considered = self._likeliest(2 * at_once) | self._unranked | candidates.unseeded
        while self.open.any():
            self._tighten(considered, self._contested(at_once))
            chosen = self._first(candidates.merits, considered, at_once) | (
                self._unranked & self.open
            )
            hits.append(align(*candidates.to_align(self._job, chosen)))
            rows = hits[-1].rows
            rows["rank_key"] = np.maximum(rows["rank_key"], candidates.keys_of(pair_keys(rows)))
            self._cutoffs.add(self._job, rows)
            self.open &= ~chosen
            considered, at_once = self.open, np.minimum(at_once * GROWTH, UNBOUNDED)
        return hits

    def _likeliest(self, counts: NDArray[np.int64]) -> Flags:
        """At least so many of each query's pairs, by what their chains score."""
        return self._first(self._candidates.promise, self.open, -(-counts // LANES) * LANES)

    def _tighten(self, pairs: Flags, contested: Flags) -> None:
        """Applies each bound to those of these pairs that the cheaper ones have left open."""
        candidates, pairs = self._candidates, pairs & self.open & ~self._unranked
        candidates.raise_least_scores(self._job, self._cutoffs, pairs)
        for each, unused in zip(BOUNDS, self._unused, strict=True):
            self._close_hopeless(pairs)
            due = pairs & self.open & unused & (contested | (not each.for_ranking))
            if due.any():
                each.tighten(self._job, candidates, candidates.rows_of(due))
                unused &= ~due
        self._close_hopeless(pairs)

    def _close_hopeless(self, pairs: Flags) -> None:
        self.open &= ~pairs | self._candidates.can_reach(self._cutoffs)

    def _contested(self, at_once: NDArray[np.int64]) -> Flags:
        """The pairs of queries that have a cut-off, or more pairs than one turn aligns."""
        counts = np.bincount(self._queries[self.open], minlength=len(at_once))
        return np.asarray(((counts > at_once) | np.isfinite(self._cutoffs.worst))[self._queries])

    def _first(self, merits: NDArray[np.int32], among: Flags, most: NDArray[np.int64]) -> Flags:
        """Each query's open pairs with the highest merits."""
        queries, ranked = self._queries, np.flatnonzero(among & self.open & ~self._unranked)
        ranked = ranked[np.argsort(queries[ranked] << 32 | UNBOUNDED - merits[ranked])]
        chosen = np.zeros(len(queries), np.bool_)
        chosen[ranked] = places_in_runs(queries[ranked]) < most[queries[ranked]]
        return chosen
