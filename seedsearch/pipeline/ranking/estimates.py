"""What `bulk` expects of a pair before it is aligned: first by its chains, then by a band.

The pair then counts for no more than that, whatever it scores. So the limits still cut one order of
all pairs, which does not depend on the blocks.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import whole_bands
from seedsearch.pipeline.chain import gains_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.cutoffs import Keys, targets_wanted
from seedsearch.pipeline.ranking.tuning import LONG_LIST, OUTSIDE_FACTOR, STRAYING_LENGTHS
from seedsearch.pipeline.records import pair_keys, places, run_starts
from seedsearch.pipeline.verify import UNBOUNDED
from seedsearch.settings import Heuristics

Rows = NDArray[np.intp]


class Estimate(NamedTuple):
    """The scores that some matrices are expected to have, and the best rank keys they count for."""

    scores: NDArray[np.number]
    keys: Keys


@frozen
class Chains:
    """Anchors, with a row for each matrix that has some: its frames, and what its chains score."""

    anchors: Records
    gains: NDArray[np.int64]
    edges: NDArray[np.intp]
    queries: NDArray[np.int32]
    targets: NDArray[np.int32]
    scores: NDArray[np.int64]

    @classmethod
    def of(cls, anchors: Records) -> Self:
        firsts, gains = run_starts(pair_keys(anchors)), gains_of(anchors)
        edges = np.append(firsts, len(anchors))
        scores = np.diff(np.append(0, gains.cumsum())[edges]).clip(1, UNBOUNDED)
        return cls(
            anchors, gains, edges, anchors["query"][firsts], anchors["target"][firsts], scores
        )

    def by_chains(self, job: Job, rows: Rows | slice) -> Estimate:
        """A multiple of what the chains score."""
        heuristics, significance = _heuristics(job), job.plan.significance
        margin = heuristics.estimate_margin_bits * math.log(2) / significance.lambda_
        scores = heuristics.estimate_factor * self.scores[rows] + margin
        if not heuristics.estimate_band_width:
            return Estimate(scores, self._keys(job, rows, scores))
        # A finer estimate follows.
        lengths = job.batch.records.lengths.repeat(len(job.plan.query_frame_spec))
        keys = rough_keys(job.plan, lengths[self.queries[rows]], significance.bits(scores))
        return Estimate(scores, keys)

    def by_band(self, job: Job, rows: Rows) -> Estimate:
        """What a band along the pair's whole length scores, with the chains that lie outside it."""
        heuristics, width = _heuristics(job), _heuristics(job).estimate_band_width
        anchors, outside = self._best_anchors(rows, width, job.plan.scoring.gap_extend)
        bands = np.minimum(whole_bands(job, anchors, width) + outside, UNBOUNDED)
        # In a long list, an estimate under the true score spares aligning the pairs just past the
        # limit. In a short one each hit counts, and a long pair may stray from its band unseen.
        if targets_wanted(job.plan, job.batch.records).max() >= LONG_LIST:
            scores = heuristics.estimate_band_factor * bands
        else:
            lengths = job.queries.lengths[anchors["query"]], job.targets.lengths[anchors["target"]]
            strays = np.interp(np.minimum(*lengths), STRAYING_LENGTHS, (0, not job.plan.stranded))
            scores = bands * (1 + strays) + outside
        keys = self._keys(job, rows, scores)
        # A copy of a short target is reported with a lower score.
        is_long = (
            job.targets.lengths[anchors["target"]] > job.batch.significance.copy_rule.longest_target
        )
        keys[
            is_long & (bands < heuristics.estimate_least * job.batch.cutoffs[anchors["query"]])
        ] = np.inf
        return Estimate(bands, keys)

    def _keys(self, job: Job, rows: Rows | slice, scores: NDArray[np.number]) -> Keys:
        if job.plan.limits.keys_are_scores:
            return -job.plan.significance.bits(scores)
        lengths = job.targets.lengths[self.targets[rows]]
        return job.batch.significance.plain_log_evalues(
            self.queries[rows], scores.astype(float), lengths
        )

    def _best_anchors(
        self, rows: Rows, width: int, gap_extend: int
    ) -> tuple[Records, NDArray[np.int64]]:
        """The anchor that adds most to each matrix, and what those outside its band add."""
        best, outside = self.edges[rows], np.zeros(len(rows), np.int64)
        counts = self.edges[rows + 1] - best
        several = np.flatnonzero(counts > 1)
        counts = counts[several]
        starts, own = np.cumsum(counts) - counts, np.repeat(best[several], counts) + places(counts)
        best[several] = np.maximum.reduceat(self.gains[own] << 32 | own, starts) & 0xFFFFFFFF
        anchors, leads = self.anchors.take(own), self.anchors.take(best[several].repeat(counts))
        down, across = (anchors[at] - leads[at] for at in ("query_position", "target_position"))
        shifts = np.abs(across - down)
        # The other copies of a repeated domain lie beside the band, where no one path can go.
        in_line = (np.sign(down) == np.sign(across)) & (
            2 * np.minimum(np.abs(down), np.abs(across)) >= shifts
        )
        gains = np.maximum(OUTSIDE_FACTOR * self.gains[own] - shifts * gap_extend / 2, 0)
        outside[several] = np.add.reduceat(gains * (in_line & (shifts >= width // 2)), starts)
        return self.anchors.take(best), outside


def rough_keys(plan: Plan, query_lengths: NDArray[np.int64], bits: Keys) -> Keys:
    """About the rank keys of hits with these bit scores, whatever their targets."""
    if plan.limits.keys_are_scores:
        return -bits.astype(float)
    lengths = np.maximum(query_lengths / plan.query_frame_spec.step, 1)
    keys: Keys = np.log(lengths * plan.significance.formula.database_letters) - bits * math.log(2)
    return keys


def _heuristics(job: Job) -> Heuristics:
    assert job.plan.seeding
    return job.plan.seeding.heuristics
