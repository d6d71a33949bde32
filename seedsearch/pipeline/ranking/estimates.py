"""What `bulk` expects of a pair before it is aligned: by its chains, a rough band and a true one.

The pair then counts for no more than that, whatever it scores. So the limits still cut one order of
all pairs, which does not depend on the blocks.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import rough_bands, whole_bands
from seedsearch.pipeline.chain import gains_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.cutoffs import Keys, targets_wanted
from seedsearch.pipeline.ranking.identity import fined
from seedsearch.pipeline.ranking.tuning import (
    LONG_LIST,
    OUTSIDE_FACTOR,
    ROUGH_FACTOR,
    SHARE_OF_A_PIECE,
    SHARE_OF_A_WHOLE,
    STRAYING_LENGTHS,
)
from seedsearch.pipeline.records import pair_keys, places, run_starts
from seedsearch.pipeline.verify import UNBOUNDED
from seedsearch.pipeline.windows import Integers
from seedsearch.settings import Heuristics

Rows = NDArray[np.intp]
_WIDEST_ROUGH_BAND = 64  # as kWidest in estimate.hpp


class Estimate(NamedTuple):
    """The scores that some matrices are expected to have, and the best rank keys they count for."""

    scores: NDArray[np.number]
    keys: Keys


class Leads(NamedTuple):
    """The anchor that adds most to each of some matrices, and what those outside its band add."""

    anchors: Records
    outside: NDArray[np.int32]

    def take(self, rows: Rows) -> "Leads":
        return Leads(self.anchors.take(rows), self.outside[rows])


@frozen
class Chains:
    """Anchors, with a row for each matrix that has some: its frames, and what its chains score."""

    anchors: Records
    gains: NDArray[np.int64]
    edges: NDArray[np.intp]
    queries: NDArray[np.intp]
    targets: NDArray[np.intp]
    scores: NDArray[np.int64]

    @classmethod
    def of(cls, anchors: Records) -> Self:
        firsts, gains = run_starts(pair_keys(anchors)), gains_of(anchors)
        edges = np.append(firsts, len(anchors))
        scores = np.diff(np.append(0, gains.cumsum())[edges]).clip(1, UNBOUNDED)
        queries, targets = (anchors[side][firsts].astype(np.intp) for side in ("query", "target"))
        return cls(anchors, gains, edges, queries, targets, scores)

    def by_chains(self, job: Job, rows: Rows | slice) -> Estimate:
        """A multiple of what the chains score."""
        heuristics, significance = _heuristics(job), job.plan.significance
        margin = heuristics.estimate_margin_bits * math.log(2) / significance.lambda_
        scores = heuristics.estimate_factor * self.scores[rows] + margin
        if not heuristics.estimate_band_width:
            return Estimate(scores, _keys(job, self.queries[rows], self.targets[rows], scores))
        # A finer estimate follows.
        lengths = job.batch.records.lengths.repeat(len(job.plan.query_frame_spec))
        keys = rough_keys(job.plan, lengths[self.queries[rows]], significance.bits(scores))
        return Estimate(scores, keys)

    def within(self, job: Job, worst: Keys) -> "Chains":
        """Without the pairs of records whose chains cannot reach their queries' cut-offs."""
        bars = worst.repeat(len(job.plan.query_frame_spec))[self.queries]
        kept = self.by_chains(job, slice(None)).keys <= bars
        kept[self.other_frames(job, np.flatnonzero(kept))] = True
        return Chains.of(self.anchors.compress(kept.repeat(np.diff(self.edges))))

    def pairs(self, job: Job, rows: Rows) -> NDArray[np.int64]:
        return job.plan.record_pairs(self.queries[rows], self.targets[rows])

    def other_frames(self, job: Job, rows: Rows) -> Rows:
        """The other rows of these rows' pairs of records, which a reported target needs too."""
        count, is_other = len(job.plan.query_frame_spec), np.ones(len(self.queries), np.bool_)
        if not len(rows):
            return rows
        is_other[rows] = False
        if len(job.plan.target_frame_spec) == 1:  # mostly, one frame of a query has all the rows
            own = np.bincount(self.queries[rows], minlength=len(job.queries))
            is_other &= (own.reshape(-1, count).sum(axis=1).repeat(count) > own)[self.queries]
        others = np.flatnonzero(is_other)
        pairs, wanted = np.sort(self.pairs(job, rows)), self.pairs(job, others)
        return others.compress(pairs.take(pairs.searchsorted(wanted), mode="clip") == wanted)

    def leads(self, job: Job, rows: Rows) -> Leads:
        width = min(_heuristics(job).estimate_band_width, _WIDEST_ROUGH_BAND)
        gap_extend = job.plan.scoring.gap_extend
        best, outside = self.edges[rows], np.zeros(len(rows), np.int32)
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
        sums = np.add.reduceat(gains * (in_line & (shifts >= width // 2)), starts)
        outside[several] = np.minimum(sums, UNBOUNDED)
        return Leads(self.anchors.take(best), outside)


def by_rough_band(job: Job, leads: Leads) -> Estimate:
    """As `by_band`, and generous, since it may put a gap in the wrong place."""
    scoring, (scored, scale) = job.plan.scoring, fined(job) or (job, 1)
    bands = rough_bands(scored, leads.anchors, _heuristics(job).estimate_band_width) / scale
    return _of_bands(job, leads, bands + scoring.gap_open + scoring.gap_extend, ROUGH_FACTOR)


def by_band(job: Job, leads: Leads) -> Estimate:
    """What a band along the pair's whole length scores, with the chains that lie outside it."""
    width = _heuristics(job).estimate_band_width
    bands = whole_bands(job, leads.anchors, width).astype(float)
    estimate = _of_bands(job, leads, bands, 1)
    if scores := fined(job):
        # A best alignment that passes the filter on identity loses nothing by the fines.
        share = SHARE_OF_A_PIECE if job.plan.x_drop or job.plan.k_best != 1 else SHARE_OF_A_WHOLE
        kept = scores.unscaled(whole_bands(scores.job, leads.anchors, width))
        estimate.keys[kept + leads.outside < share * bands] = np.inf
    return estimate


def _of_bands(job: Job, leads: Leads, bands: NDArray[np.float64], factor: float) -> Estimate:
    heuristics, bands = _heuristics(job), bands + leads.outside
    queries, targets = leads.anchors["query"], leads.anchors["target"]
    lengths = job.targets.lengths[targets]
    # In a long list, an estimate under the true score spares aligning the pairs just past the
    # limit. In a short one each hit counts, and a long pair may stray from its band unseen.
    if targets_wanted(job.plan, job.batch.records).max() >= LONG_LIST:
        scores = heuristics.estimate_band_factor * bands
    else:
        shorter = np.minimum(job.queries.lengths[queries], lengths)
        strays = np.interp(shorter, STRAYING_LENGTHS, (0, not job.plan.stranded))
        scores = bands * (1 + strays) + leads.outside
    keys = _keys(job, queries, targets, factor * scores)
    is_weak = bands < heuristics.estimate_least * job.batch.cutoffs[queries]
    # A copy of a short target is reported with a lower score.
    keys[is_weak & (lengths > job.batch.significance.copy_rule.longest_target)] = np.inf
    return Estimate(factor * bands, keys)


def _keys(job: Job, queries: Integers, targets: Integers, scores: NDArray[np.number]) -> Keys:
    if job.plan.limits.keys_are_scores:
        return -job.plan.significance.bits(scores)
    lengths = job.targets.lengths[targets]
    return job.batch.significance.plain_log_evalues(queries, scores.astype(float), lengths)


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
