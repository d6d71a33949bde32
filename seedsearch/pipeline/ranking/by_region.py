"""The selection of --long-reads, which aligns only what may be the best at its place."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.frameshifts.verify import best_scores
from seedsearch.pipeline.frameshifts.windows import Windows
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.ranking.places import CORE, BestByPlace, outshone_among, share_that_counts
from seedsearch.pipeline.records import pair_keys, places

Rows = NDArray[np.intp]
"""Numbers of windows."""


class SelectionByRegion:
    """The windows of one job, in order of their pairs of records. places.py has the rule."""

    def __init__(self, job: Job, found: Windows) -> None:
        pairs = record_pairs(job.plan, found.windows)
        order = np.argsort(pairs, kind="stable")
        self._job, self._pairs = job, pairs[order]
        self._windows, self._cores = found.windows.take(order), _cores(job, found).take(order)
        self._scores = np.full(len(order), -1)  # where not known
        self._best = BestByPlace(job.batch.records.lengths)

    def run(self, align: Callable[[Records], AlignmentBatch]) -> list[AlignmentBatch]:
        """Aligns the leaders at each place by their ceilings, then by their scores, then the rest.

        Each turn leaves out what the hits of the earlier ones outshine.
        """
        left = np.arange(len(self._windows))
        self._score(left[np.isinf(self._cores["rank_key"])])
        first, left = self._turn(align, self._leaders(self._hopeful(left)), left)
        self._score(self._hopeful(left))
        second, left = self._turn(align, self._leaders(self._hopeful(left)), left)
        return [first, second, self._turn(align, left, left)[0]]

    def _score(self, rows: Rows) -> None:
        """A window counts for no more than it scores."""
        rows = rows[self._scores[rows] < 0]
        self._scores[rows] = best_scores(self._job, self._windows.take(rows))
        keys = -self._job.plan.significance.bits(self._scores[rows])
        self._cores["rank_key"][rows] = np.maximum(self._cores["rank_key"][rows], keys)

    def _may_reach_cutoff(self, rows: Rows) -> Rows:
        scores = self._scores[rows]
        return rows.compress((scores < 0) | (scores >= self._windows["least_score"][rows]))

    def _hopeful(self, rows: Rows) -> Rows:
        rows, share = self._may_reach_cutoff(rows), share_that_counts(self._job.plan.limits)
        return rows[~self._best.outshine(self._cores.take(rows), share)]

    def _leaders(self, rows: Rows) -> Rows:
        return rows[~outshone_among(self._cores.take(rows), 1)]

    def _turn(
        self, align: Callable[[Records], AlignmentBatch], chosen: Rows, left: Rows
    ) -> tuple[AlignmentBatch, Rows]:
        """The hits of the pairs of these windows, and the other windows that are left."""
        self._score(chosen := self._hopeful(chosen))
        taken = np.isin(self._pairs[left], self._pairs[self._hopeful(chosen)])
        self._score(left[taken])
        rows = self._may_reach_cutoff(left[taken])
        hits = align(self._windows.take(rows))
        _give_cores(hits.rows, self._cores.take(rows), self._pairs[rows])
        self._best.add(hits.rows)
        return hits, left[~taken]


def _cores(job: Job, found: Windows) -> Records:
    """Without an estimate, a window has no ceiling but its score."""
    cores, plan, spans = np.empty(len(found.windows), CORE), job.plan, found.cores
    cores["query"], _, cores["core_start"], cores["core_end"] = plan.query_frame_spec.locate(
        spans["query"], spans["query_start"], spans["query_end"], job.batch.records.lengths
    )
    cores["target_length"], cores["rank_key"] = job.targets.lengths[spans["target"]], -np.inf
    if plan.seeding:
        heuristics, seeded = plan.seeding.heuristics, found.chains > 0
        bits = np.maximum(plan.significance.bits(found.chains[seeded]), 1)
        ceilings = heuristics.estimate_factor * bits + heuristics.estimate_margin_bits
        cores["rank_key"][seeded] = -ceilings
    return cores


def _give_cores(rows: Records, cores: Records, pairs: NDArray[np.int64]) -> None:
    """Each row of HIT gets its part of the core of its pair that it overlaps most."""
    firsts = pairs.searchsorted(pair_keys(rows))
    counts = pairs.searchsorted(pair_keys(rows), "right") - firsts
    owners = np.repeat(np.arange(len(rows)), counts)
    own = cores.take(np.repeat(firsts, counts) + places(counts))
    starts = np.clip(rows["query_start"][owners], own["core_start"], own["core_end"] - 1)
    ends = np.clip(rows["query_end"][owners], starts + 1, own["core_end"])
    most = np.lexsort((starts - ends, owners))[np.cumsum(counts) - counts]
    rows["core_start"], rows["core_end"] = starts[most], ends[most]
    rows["rank_key"] = np.maximum(rows["rank_key"], own["rank_key"][most])
