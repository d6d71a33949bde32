"""Score, select, trace: only the pairs that may yet be reported are aligned in full."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.ceilings import Ceilings
from seedsearch.pipeline.ranking.places import BestByPlace
from seedsearch.pipeline.records import pair_keys, places_in_runs, run_starts
from seedsearch.pipeline.verify import UNBOUNDED, bound

Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]
Keys = NDArray[np.float64]

_LANES = 32
_FIRST_FOR_TOP = 8
_MOST_SPARE = 7  # targets past the limit that the first round aligns, as bounds are not scores
_GROWTH = 8
_LONGEST_SPANNED = 5000  # a longer query's hits seldom cover all of it


class BestHits:
    """What the hits so far tell of the rest: `worst` has each query's last rank key that counts.

    `wanted` is about how many targets settle that, or 0 if no limit does.
    """

    def __init__(self, plan: Plan, batch: Batch) -> None:
        self._plan, self._batch, limits = plan, batch, plan.limits
        self.worst = np.full(len(batch.records), np.inf)
        self.by_place = BestByPlace(batch.records.lengths * limits.by_region)
        self._queries, self._keys = np.empty(0, np.int32), np.empty(0)
        self.wanted = np.full(len(batch.records), min(limits.max_hits, 1 << 30))
        if limits.top is not None:
            self.wanted[:] = _FIRST_FOR_TOP
        elif limits.per_region:
            spanned = plan.stranded & (batch.records.lengths <= _LONGEST_SPANNED)
            self.wanted = spanned * (min(limits.per_region, 1 << 30) + 1)

    def add(self, rows: Records) -> None:
        """Takes rows of HIT, with all those of a pair together."""
        limits = self._plan.limits
        if limits.top is not None:
            np.minimum.at(self.worst, rows["query"], rows["rank_key"] * (1 - limits.top / 100))
        elif self.wanted.any():
            if limits.per_region:
                rows = rows[self._span_their_queries(rows)]
            firsts = run_starts(pair_keys(rows))
            queries = np.append(self._queries, rows["query"][firsts])
            keys = np.append(self._keys, np.minimum.reduceat(rows["rank_key"], firsts))
            order = np.lexsort((keys, queries))
            queries, keys = queries[order], keys[order]
            left = self.wanted[queries] - places_in_runs(queries)
            np.minimum.at(self.worst, queries[left == 1], keys[left == 1])
            self._queries, self._keys = queries[left > 0], keys[left > 0]

    def settled(self, lowest: Keys) -> NDArray[np.intp]:
        """How many of each query's targets are better than any with a key from `lowest` on."""
        better = self._keys < lowest[self._queries]
        return np.bincount(self._queries[better], minlength=len(self.worst))

    def least_scores(self, job: Job, windows: Records, worst: Keys) -> NDArray[np.int32]:
        """A window that scores less has no alignment within its query's `worst` key."""
        least: NDArray[np.int32] = windows["least_score"].copy()
        worst = np.repeat(worst, len(self._plan.query_frame_spec))
        known = np.flatnonzero(np.isfinite(worst)[windows["query"]])
        queries = windows["query"][known]
        if self._plan.limits.keys_are_scores:
            needed = self._plan.significance.least_scores_for_bits(-worst[queries])
        else:
            lengths = job.targets.lengths[windows["target"][known]]
            needed = self._batch.significance.within(worst).least_scores(queries, lengths)
        least[known] = np.maximum(least[known], needed)
        return least

    def _span_their_queries(self, rows: Records) -> NDArray[np.bool_]:
        """Whether each covers half of any alignment that its query can have."""
        frames = rows["query"] * len(self._plan.query_frame_spec)
        slack = self._batch.cutoffs[frames] // (2 * self._plan.scoring.matrix.max())
        left_over = self._batch.records.lengths[rows["query"]] - rows["query_end"]
        spans: NDArray[np.bool_] = np.maximum(rows["query_start"], left_over) <= slack
        return spans


def select(
    job: Job, candidates: Candidates, best: BestHits, ceilings: Ceilings, limit: Keys
) -> Iterator[Records]:
    """The windows to align, round by round, best bounds first.

    The caller adds each round's hits to `best`. A pair of records comes with all its windows, and
    the first round has the long pairs. No pair counts past its query's `limit`.
    """
    windows, bounds, pair_of = candidates.windows, candidates.bounds, candidates.pair_of
    queries = candidates.pairs >> 32
    spare = np.minimum(-(-best.wanted // 4), 2 if ceilings.estimated.any() else _MOST_SPARE)
    at_once = best.wanted - best.settled(ceilings.lowest) + spare
    unranked = candidates.long | (best.wanted == 0)[queries]
    pending, tried = np.arange(len(windows)), (bounds < UNBOUNDED) | ceilings.estimated[pair_of]

    def first_by(merits: NDArray[np.integer], most: NDArray[np.int64]) -> Flags:
        """Each query's pairs with the highest merits, of those above 0."""
        ranked = np.flatnonzero((merits > 0) & ~unranked)
        ranked = ranked[np.argsort(queries[ranked] << 32 | UNBOUNDED - merits[ranked])]
        chosen = np.zeros(len(queries), np.bool_)
        chosen[ranked] = places_in_runs(queries[ranked]) < most[queries[ranked]]
        return chosen

    # The first round looks only at the likeliest pairs. What they score spares work on the rest.
    likely = first_by(candidates.highest(candidates.estimates, pending), _whole_passes(2 * at_once))
    if ceilings.estimated.any():  # their bands tell, before any alignment, which others may count
        ceilings.refine(likely & (ceilings.keys <= np.minimum(best.worst, limit)[queries]))
        leading, last = first_by(ceilings.merits * likely, at_once), np.full(len(at_once), -np.inf)
        np.maximum.at(last, queries[leading], ceilings.keys[leading])
        likely |= ceilings.keys <= last[queries]
    looked_at = likely | unranked | candidates.unseeded
    while True:
        worst = np.minimum(best.worst, limit)
        ceilings.refine(looked_at & (ceilings.keys <= worst[queries]))
        possible = (ceilings.keys <= worst[queries]) | unranked
        pending = pending[possible[pair_of[pending]]]
        rows = pending[looked_at[pair_of[pending]]]
        some = windows.take(rows)
        some["least_score"] = best.least_scores(job, some, worst)
        crowded = np.bincount(queries[possible], minlength=len(at_once)) > at_once
        contested = (crowded | np.isfinite(best.worst))[queries] & ~unranked
        due = contested[pair_of[rows]] & ~tried[rows]
        bounds[rows[due]], tried[rows[due]] = bound(job, some.compress(due)), True

        hopeful = rows[bounds[rows] >= some["least_score"]]
        merits = candidates.highest(bounds, hopeful)
        merits = np.where(ceilings.estimated & (merits > 0), ceilings.merits, merits)
        chosen = first_by(merits, at_once) | unranked
        if job.plan.several_alignments:  # a target that is reported needs its weak ones too
            some["least_score"] = windows["least_score"][rows]
        yield some.compress(chosen[pair_of[rows]] & (bounds[rows] >= some["least_score"]))
        alive = ~looked_at
        alive[pair_of[hopeful]] = True
        pending = pending[(alive & ~chosen)[pair_of[pending]]]
        if not len(pending):
            break
        looked_at[:], at_once = True, np.minimum(at_once * _GROWTH, UNBOUNDED)


def _whole_passes(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    return -(-counts // _LANES) * _LANES
