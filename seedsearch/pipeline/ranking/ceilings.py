"""The best rank key that each pair can have, by an estimate of its score.

Under `bulk` a pair counts for no more than its chains suggest, and then for no more than a band
along its whole length does. Most pairs can so be passed over unaligned. Other presets have no
ceilings.
"""

import math

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.band import whole_bands
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.verify import UNBOUNDED

Keys = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Ceilings:
    """`keys` has the best rank key of each of the candidates' pairs. Only `estimated` ones fall."""

    def __init__(self, job: Job, candidates: Candidates, lowest: Keys, limited: Flags) -> None:
        """`lowest` has each query's best key, and `limited` whether a limit can spare it work."""
        self._job, self._candidates = job, candidates
        queries, seeding = candidates.pairs >> 32, job.plan.seeding
        self.keys: Keys = lowest[queries]
        self.estimated = np.zeros(len(queries), np.bool_)
        self._unbanded = self.estimated
        if seeding and math.isfinite(seeding.heuristics.estimate_factor):
            self._heuristics = heuristics = seeding.heuristics
            self.estimated = limited[queries] & ~candidates.unseeded & ~candidates.long
            self._unbanded = self.estimated & (heuristics.estimate_band_width > 0)
            self._lower(self.estimated, heuristics.estimate_factor, heuristics.estimate_margin_bits)

    def of(self, pairs: NDArray[np.int64]) -> Keys:
        return self.keys[self._candidates.pairs.searchsorted(pairs)]

    def refine(self, pairs: Flags) -> None:
        """Gives these pairs the estimates and the ceilings of their bands."""
        if (due := pairs & self._unbanded).any():
            candidates, width = self._candidates, self._heuristics.estimate_band_width
            rows = np.flatnonzero(due[candidates.pair_of])
            anchors, outside = candidates.best_anchors(
                rows, width, self._job.plan.scoring.gap_extend
            )
            bands = whole_bands(self._job, anchors, width)
            bands = np.minimum(bands + outside, UNBOUNDED)
            candidates.estimates[rows] = np.maximum(bands, 1)
            self._lower(due, 1, 0)
            self._unbanded &= ~due

    def _lower(self, pairs: Flags, factor: float, margin: float) -> None:
        job, candidates = self._job, self._candidates
        rows = np.flatnonzero(pairs[candidates.pair_of])
        scores = (
            factor * candidates.estimates[rows]
            + margin * math.log(2) / job.plan.significance.lambda_
        )
        if job.plan.limits.keys_are_scores:
            keys = -job.plan.significance.bits(scores)
        else:
            lengths = job.targets.lengths[candidates.windows["target"][rows]]
            keys = job.batch.significance.plain_log_evalues(
                candidates.windows["query"][rows], scores, lengths
            )
        best = np.where(pairs, np.inf, -np.inf)
        np.minimum.at(best, candidates.pair_of[rows], keys)
        np.maximum(self.keys, best, out=self.keys)
