"""The ways to tell, without aligning it, how good a pair can be.

A proved bound is on the score of each window, and loses nothing. An estimate, which only `bulk`
uses, is on the pair's rank key: the pair then counts for no more than that, whatever it scores. So
the limits still cut one order of all pairs, which does not depend on the blocks.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.band import whole_bands
from seedsearch.pipeline.frameshifts.verify import best_scores
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.cutoffs import Flags, Keys, targets_wanted
from seedsearch.pipeline.ranking.tuning import LONG_LIST, STRAYING_LENGTHS
from seedsearch.pipeline.verify import UNBOUNDED, bound
from seedsearch.settings import Heuristics

Rows = NDArray[np.intp]
"""Numbers of windows, among which are all those of their pairs."""


class Bound(NamedTuple):
    """`serves` tells the pairs that it is for, and `tighten` applies it to their windows."""

    is_proved: bool
    serves: Callable[[Job, Candidates], Flags]
    tighten: Callable[[Job, Candidates, Rows], None]


def _by_chains(job: Job, candidates: Candidates, rows: Rows) -> None:
    """A multiple of what the pair's chains score."""
    heuristics, significance = _heuristics(job), job.plan.significance
    margin = heuristics.estimate_margin_bits * math.log(2) / significance.lambda_
    scores = heuristics.estimate_factor * candidates.estimates[rows] + margin
    candidates.expect(job, rows, scores)
    if heuristics.estimate_band_width:  # a finer estimate follows
        lengths = job.batch.records.lengths[candidates.queries[candidates.pair_of[rows]]]
        candidates.lower(rows, rough_keys(job.plan, lengths, significance.bits(scores)))
    else:
        candidates.lower(rows, _keys(job, candidates, rows, scores))


def _by_band(job: Job, candidates: Candidates, rows: Rows) -> None:
    """What a band along the pair's whole length scores, with the chains that lie outside it."""
    heuristics, width = _heuristics(job), _heuristics(job).estimate_band_width
    anchors, outside = candidates.best_anchors(rows, width, job.plan.scoring.gap_extend)
    bands = np.minimum(whole_bands(job, anchors, width) + outside, UNBOUNDED)
    candidates.expect(job, rows, bands)
    # In a long list, an estimate under the true score spares aligning the pairs just past the
    # limit. In a short one each hit counts, and a long pair may stray from its band unseen.
    wanted = targets_wanted(job.plan, job.batch.records)[
        candidates.queries[candidates.pair_of[rows]]
    ]
    windows = candidates.windows.take(rows)
    shorter = np.minimum(windows["query_end"], windows["target_end"])
    strays = np.interp(shorter, STRAYING_LENGTHS, (0, not job.plan.stranded))
    generous = bands * (1 + strays) + outside
    scores = np.where(wanted >= LONG_LIST, heuristics.estimate_band_factor * bands, generous)
    candidates.lower(rows, _keys(job, candidates, rows, scores))


def _by_lanes(job: Job, candidates: Candidates, rows: Rows) -> None:
    """A quick pass over the whole matrix, which gives a few points more than the best score."""
    rows = rows[candidates.bounds[rows] == UNBOUNDED]
    score = best_scores if job.plan.shifts else bound
    candidates.bounds[rows] = score(job, candidates.contending(rows))


BOUNDS = (
    Bound(False, lambda _, candidates: candidates.to_estimate, _by_chains),
    Bound(False, lambda job, candidates: candidates.to_estimate & _has_band(job.plan), _by_band),
    Bound(True, lambda _, candidates: ~candidates.estimated, _by_lanes),
)
"""Cheapest first."""


def rough_keys(plan: Plan, query_lengths: NDArray[np.int64], bits: Keys) -> Keys:
    """About the rank keys of hits with these bit scores, whatever their targets."""
    if plan.limits.keys_are_scores:
        return -bits.astype(float)
    lengths = np.maximum(query_lengths / plan.query_frame_spec.step, 1)
    keys: Keys = np.log(lengths * plan.significance.formula.database_letters) - bits * math.log(2)
    return keys


def _keys(job: Job, candidates: Candidates, rows: Rows, scores: NDArray[np.number]) -> Keys:
    if job.plan.limits.keys_are_scores:
        return -job.plan.significance.bits(scores)
    windows = candidates.windows
    lengths = job.targets.lengths[windows["target"][rows]]
    return job.batch.significance.plain_log_evalues(
        windows["query"][rows], scores.astype(float), lengths
    )


def _has_band(plan: Plan) -> bool:
    return bool(plan.seeding and plan.seeding.heuristics.estimate_band_width)


def _heuristics(job: Job) -> Heuristics:
    assert job.plan.seeding
    return job.plan.seeding.heuristics
