"""The best rank key that each pair can have, by an estimate of its score.

Under `bulk` a pair counts for no more than its chains suggest, and then for no more than a band
along its whole length does. Most pairs can so be passed over unaligned. Other presets have no
ceilings.
"""

import math

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.band import whole_bands
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.verify import UNBOUNDED
from seedsearch.pipeline.windows import Integers

Keys = NDArray[np.float64]
Flags = NDArray[np.bool_]

_LONG_LIST = 10
_MERITS_A_NAT, _WORST_KEY = 256, 1000


class Ceilings:
    """`keys` has the best rank key of each of the candidates' pairs. Only `estimated` ones fall."""

    def __init__(self, job: Job, candidates: Candidates, lowest: Keys, wanted: Integers) -> None:
        """`lowest` has each query's best key, and `wanted` how many targets settle it, or 0."""
        self._job, self._candidates, self.lowest = job, candidates, lowest
        queries, seeding = candidates.pairs >> 32, job.plan.seeding
        self.keys: Keys = lowest[queries]
        self.estimated = np.zeros(len(queries), np.bool_)
        self._unbanded = self.estimated
        if seeding and math.isfinite(seeding.heuristics.estimate_factor):
            self._heuristics = heuristics = seeding.heuristics
            self._long_list = wanted[queries] >= _LONG_LIST
            self.estimated = (wanted[queries] > 0) & ~candidates.unseeded & ~candidates.long
            self._unbanded = self.estimated & (heuristics.estimate_band_width > 0)
            rows = np.flatnonzero(self.estimated[candidates.pair_of])
            margin = heuristics.estimate_margin_bits * math.log(2) / job.plan.significance.lambda_
            scores = heuristics.estimate_factor * candidates.estimates[rows] + margin
            if heuristics.estimate_band_width:  # a finer ceiling follows
                lengths = job.batch.records.lengths[queries[candidates.pair_of[rows]]]
                self._lower(rows, rough_keys(job.plan, lengths, job.plan.significance.bits(scores)))
            else:
                self._lower(rows, self._keys(rows, scores))

    @property
    def merits(self) -> NDArray[np.int32]:
        """Positive whole numbers that rise as the keys fall."""
        return np.clip(_MERITS_A_NAT * (_WORST_KEY - self.keys), 1, UNBOUNDED - 1).astype(np.int32)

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
            # A ceiling under the true key spares the pairs just past the limit. In a long list,
            # that only swaps a few of the last hits for others that are much the same.
            factors = np.where(
                self._long_list[candidates.pair_of[rows]], self._heuristics.estimate_band_factor, 1
            )
            self._lower(rows, self._keys(rows, factors * bands))
            self._unbanded &= ~due

    def _lower(self, rows: NDArray[np.intp], keys: Keys) -> None:
        """`keys` are of these windows, which are all that their pairs have."""
        pairs = self._candidates.pair_of[rows]
        best = np.full(len(self.keys), -np.inf)
        best[pairs] = np.inf
        np.minimum.at(best, pairs, keys)
        np.maximum(self.keys, best, out=self.keys)

    def _keys(self, rows: NDArray[np.intp], scores: NDArray[np.number]) -> Keys:
        job, windows = self._job, self._candidates.windows
        if job.plan.limits.keys_are_scores:
            return -job.plan.significance.bits(scores)
        lengths = job.targets.lengths[windows["target"][rows]]
        return job.batch.significance.plain_log_evalues(
            windows["query"][rows], scores.astype(float), lengths
        )


def rough_keys(plan: Plan, query_lengths: NDArray[np.int64], bits: Keys) -> Keys:
    """About the rank keys of hits with these bit scores, whatever their targets."""
    if plan.limits.keys_are_scores:
        return -bits.astype(float)
    lengths = np.maximum(query_lengths / plan.query_frame_spec.step, 1)
    keys: Keys = np.log(lengths * plan.significance.formula.database_letters) - bits * math.log(2)
    return keys
