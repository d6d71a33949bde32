"""The selection of --long-reads, which aligns only what may be the best at its place."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.frameshifts.verify import best_scores
from seedsearch.pipeline.frameshifts.windows import Windows
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.places import CORE, BestByPlace, outshone_among, share_that_counts
from seedsearch.pipeline.ranking.rank import best_first

Rows = NDArray[np.intp]
"""Numbers of windows."""
Align = Callable[[Records], AlignmentBatch]
"""Gives the rows of HIT of some windows, each of which it aligns by itself."""


class SelectionByRegion:
    """The windows of one job, and the best hits so far at each place. places.py has the rule."""

    def __init__(self, job: Job, found: Windows) -> None:
        self._job, self._windows, self._cores = job, found.windows, _cores(job, found)
        self._scores = np.full(len(found.windows), -1)  # where not known
        self._open = np.ones(len(found.windows), np.bool_)
        self._best = BestByPlace(job.batch.records.lengths)

    def run(self, align: Align) -> AlignmentBatch:
        """Aligns the leaders at each place by their ceilings, then by their scores, then the rest.

        Each turn leaves out what the hits of the earlier ones outshine.
        """
        self._score(np.flatnonzero(np.isinf(self._cores["rank_key"])))
        first = self._align(align, self._leaders())
        self._score(self._hopeful())
        second = self._align(align, self._leaders())
        hits = AlignmentBatch.concatenate([first, second, self._align(align, self._hopeful())])
        return hits[best_first(hits.rows)]

    def _score(self, rows: Rows) -> None:
        """A window counts for no more than it scores."""
        rows = rows[self._scores[rows] < 0]
        scores = self._scores[rows] = best_scores(self._job, self._windows.take(rows))
        keys = -self._job.plan.significance.bits(scores)
        self._cores["rank_key"][rows] = np.maximum(self._cores["rank_key"][rows], keys)
        self._open[rows] &= scores >= self._windows["least_score"][rows]

    def _hopeful(self) -> Rows:
        """Closes the windows that are outshone, and gives the others."""
        rows, share = np.flatnonzero(self._open), share_that_counts(self._job.plan.limits)
        self._open[rows] = ~self._best.outshine(self._cores.take(rows), share)
        return np.flatnonzero(self._open)

    def _leaders(self) -> Rows:
        rows = self._hopeful()
        return rows[~outshone_among(self._cores.take(rows), 1)]

    def _align(self, align: Align, rows: Rows) -> AlignmentBatch:
        self._score(rows)
        rows = rows[self._open[rows]]
        self._open[rows] = False
        hits = align(self._windows.take(rows))
        _give_cores(hits.rows, self._cores.take(rows[hits.rows["window"]]))
        self._best.add(hits.rows)
        return hits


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


def _give_cores(rows: Records, cores: Records) -> None:
    """Each row of HIT gets its part of its window's core, and counts for no more than that does."""
    starts = np.clip(rows["query_start"], cores["core_start"], cores["core_end"] - 1)
    rows["core_start"] = starts
    rows["core_end"] = np.clip(rows["query_end"], starts + 1, cores["core_end"])
    rows["rank_key"] = np.maximum(rows["rank_key"], cores["rank_key"])
