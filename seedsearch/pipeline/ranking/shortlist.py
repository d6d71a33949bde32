"""`bulk` keeps each query's best candidates of the whole database, and only then aligns them."""

import numpy as np

from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.cutoffs import Keys
from seedsearch.pipeline.ranking.estimates import Chains, Rows, by_rough_band
from seedsearch.pipeline.ranking.limits import pair_ranges
from seedsearch.pipeline.ranking.tuning import SHORTLIST_SPARE
from seedsearch.pipeline.records import order_by, places, places_in_runs, run_starts
from seedsearch.pipeline.verify import is_whole

LISTED = np.dtype(
    [("key", "f8"), ("ordinal", "i8"), ("number", "i8")]
    + [(name, "i4") for name in ("query", "frame", "query_position", "target_position", "outside")],
    align=True,
)
"""A frame of a query and a protein, with their lead and the estimated rank key of their records."""
_STEPS_A_KEY = 64
_NO_BAR = 1e300  # which only a pair that is given up fails


def shortlist_length(plan: Plan) -> int:
    """The targets that a query keeps, or 0 if its pairs must be aligned block by block.

    That is so for long targets, and wherever a filter or a limit could pass over many of the best.
    """
    limits, is_filtered = plan.limits, plan.filters.need_alignments
    if not plan.estimates or is_filtered or plan.shifts:
        return 0
    if plan.target_frame_spec.frames != (0,) or not (limits.count_only and limits.max_hits):
        return 0
    return min(limits.max_hits + SHORTLIST_SPARE, 1 << 30)


def list_best(job: Job, anchors: Records, worst: Keys) -> tuple[Records, Records]:
    """The pairs that may be among the best, each within `worst`, and the anchors that none has.

    Those are of queries with a frame that is not seeded, and of pairs too long to fill.
    """
    count, length = len(job.plan.query_frame_spec), shortlist_length(job.plan)
    is_seeded = job.batch.seeded_records.repeat(count)
    longest = job.queries.lengths.reshape(-1, count).max(axis=1).repeat(count)
    others = anchors[:0]
    if not (is_seeded.all() and is_whole(job.plan, longest.max() * job.targets.lengths.max())):
        cells = longest[anchors["query"]] * job.targets.lengths[anchors["target"]]
        taken = is_seeded[anchors["query"]] & is_whole(job.plan, cells)
        anchors, others = anchors.compress(taken), anchors.compress(~taken)
    chains = Chains.of(anchors)
    keys, frames = chains.by_chains(job, slice(None)).keys, chains.queries

    def last_keys(rows: Rows) -> Keys:
        """For each frame, a key within which a full list of these rows lies."""
        return _nth_keys(frames[rows], keys[rows], length, len(job.queries))

    # The likeliest come first, since their estimates spare those of the others.
    bars = np.minimum(worst, _NO_BAR).repeat(count)
    due = np.flatnonzero(keys <= bars[frames])
    is_likely, rows = keys[due] <= last_keys(due)[frames[due]], due[:0]
    for some in (due[is_likely], due[~is_likely]):
        some = some[keys[some] <= bars[frames[some]]]
        if len(some) and job.plan.estimates_by_rough_band:
            keys[some] = np.maximum(keys[some], by_rough_band(job, chains.leads(job, some)).keys)
        rows = np.append(rows, some[keys[some] <= bars[frames[some]]])
        bars = np.minimum(bars, last_keys(rows).reshape(-1, count).min(axis=1).repeat(count))
    return _listed(job, chains, rows[keys[rows] <= bars[frames[rows]]], keys), others


def _nth_keys(frames: Rows, keys: Keys, n: int, count: int) -> Keys:
    """For each frame, a little more than its n-th lowest key, or infinity if it has fewer."""
    steps = np.ceil(np.clip(keys * _STEPS_A_KEY, -(1 << 30), 1 << 30)).astype(np.int64)
    ordered = np.sort((frames << 32) + steps)
    counts, nth = np.bincount(frames, minlength=count), np.full(count, np.inf)
    full = np.flatnonzero(counts >= n)
    nth[full] = (ordered[(counts.cumsum() - counts)[full] + n - 1] - (full << 32)) / _STEPS_A_KEY
    return nth


def _listed(job: Job, chains: Chains, rows: Rows, keys: Keys) -> Records:
    """These rows and those of their pairs' other frames, each with its pair's key."""
    count, others = len(job.plan.query_frame_spec), chains.other_frames(job, rows)
    rows, keys = np.append(rows, others), np.append(keys[rows], np.full(len(others), np.inf))
    pairs = chains.pairs(job, rows)
    order = np.argsort(pairs * count + chains.queries[rows] % count)
    rows, listed = rows[order], np.zeros(len(rows), LISTED)
    firsts = run_starts(pairs[order])
    listed["key"] = np.minimum.reduceat(keys[order], firsts).repeat(
        np.diff(firsts, append=len(rows))
    )
    listed["query"], listed["frame"] = np.divmod(chains.queries[rows], count)
    listed["ordinal"] = job.block.ordinals[chains.targets[rows]]
    listed["number"] = job.block.numbers[chains.targets[rows]]
    anchors, listed["outside"] = chains.leads(job, rows)
    for position in ("query_position", "target_position"):
        listed[position] = anchors[position]
    return listed


class Shortlist:
    """Each query's best pairs so far. `worst` has about the key of the last of a full list."""

    def __init__(self, length: int, worst: Keys) -> None:
        self._length, self.worst = length, worst.copy()
        self._rows: Records = np.empty(0, LISTED)
        self._waiting: list[Records] = []

    def add(self, listed: Records) -> None:
        """The list is sorted only once it has grown by half."""
        self._waiting += filter(len, [listed])
        if sum(map(len, self._waiting)) > len(self._rows) // 2:
            self.rows()

    def rows(self) -> Records:
        """Of LISTED, by query. Ties go by their place in the database, whichever came first."""
        if self._waiting:
            rows, self._waiting = join_records([self._rows, *self._waiting]), []
            firsts, sizes = pair_ranges(rows)
            queries, keys = rows["query"][firsts], rows["key"][firsts]
            order = order_by(queries, keys, rows["number"][firsts])
            ranks = places_in_runs(queries[order])
            kept, last = order[ranks < self._length], order[ranks == self._length - 1]
            self._rows = rows.take(np.repeat(firsts[kept], sizes[kept]) + places(sizes[kept]))
            self.worst[queries[last]] = keys[last]
        return self._rows
