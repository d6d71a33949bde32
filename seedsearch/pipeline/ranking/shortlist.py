"""`bulk` keeps each query's best candidates of the whole database, and only then aligns them."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.hits import hit_starts
from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Keys
from seedsearch.pipeline.ranking.selection import Selection
from seedsearch.pipeline.ranking.tuning import SHORTLIST_SPARE
from seedsearch.pipeline.records import places, places_in_runs

LISTED = np.dtype(
    [("key", "f8"), ("ordinal", "i8"), ("number", "i8"), ("query", "i4"), ("frame", "i4")]
)
"""A frame of a query and a protein, with the estimated rank key of their pair of records."""


def shortlist_length(plan: Plan) -> int:
    """The targets that a query keeps, or 0 if its pairs must be aligned block by block.

    That is so for long targets, and wherever a filter or a limit could pass over many of the best.
    """
    limits, is_filtered = plan.limits, plan.filters.need_alignments
    if not (plan.seeding and plan.seeding.heuristics.estimates) or is_filtered or plan.shifts:
        return 0
    if plan.target_frame_spec.frames != (0,) or not (limits.count_only and limits.max_hits):
        return 0
    return min(limits.max_hits + SHORTLIST_SPARE, 1 << 30)


def list_best(job: Job, candidates: Candidates, worst: Keys) -> Records:
    """Those of a block's estimated pairs that may be among the best. Each is within `worst`."""
    cutoffs = Cutoffs(np.full(len(worst), shortlist_length(job.plan)), worst)
    selection = Selection(job, candidates, cutoffs)
    selection.open &= candidates.estimated
    likeliest = selection.likeliest(cutoffs.wanted)
    for pairs in (likeliest, ~likeliest):
        selection.tighten(pairs)
        counted = pairs & selection.open
        cutoffs.count(candidates.queries[counted], candidates.keys[counted])
    rows = candidates.rows_of(selection.open & candidates.can_reach(cutoffs))
    rows = rows[np.argsort(candidates.pair_of[rows], kind="stable")]
    windows, listed = candidates.windows.take(rows), np.empty(len(rows), LISTED)
    listed["key"] = candidates.keys[candidates.pair_of[rows]]
    listed["query"], listed["frame"] = np.divmod(windows["query"], len(job.plan.query_frame_spec))
    listed["ordinal"] = job.block.ordinals[windows["target"]]
    listed["number"] = job.block.numbers[windows["target"]]
    return listed


class Shortlist:
    """Each query's best pairs so far, as `rows` of LISTED in order of query.

    `worst` has the key of the last of a full list, and `counts` the pairs in each.
    """

    def __init__(self, length: int, worst: Keys) -> None:
        self._length, self.worst = length, worst.copy()
        self.rows: Records = np.empty(0, LISTED)
        self.counts: NDArray[np.intp] = np.zeros(len(worst), np.intp)

    def add(self, listed: Records) -> None:
        """Pairs that tie go by their place in the database, whichever block came first."""
        if not len(listed):
            return
        rows = join_records([self.rows, listed])
        firsts = hit_starts(rows)
        sizes, queries, keys = (
            np.diff(firsts, append=len(rows)),
            rows["query"][firsts],
            rows["key"][firsts],
        )
        order = np.lexsort((rows["number"][firsts], keys, queries))
        ranks = places_in_runs(queries[order])
        kept, last = order[ranks < self._length], order[ranks == self._length - 1]
        self.rows = rows.take(np.repeat(firsts[kept], sizes[kept]) + places(sizes[kept]))
        self.worst[queries[last]] = keys[last]
        self.counts = np.bincount(queries[kept], minlength=len(self.worst))
