"""The ways to tell, without aligning it, how good a pair can be.

A proved bound is on the score of each window, and loses nothing. An estimate, which only `bulk`
uses, is on the pair's rank key.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seedsearch.pipeline.frameshifts.verify import best_scores
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.cutoffs import Flags
from seedsearch.pipeline.ranking.estimates import Rows, by_band, by_rough_band
from seedsearch.pipeline.ranking.identity import fined
from seedsearch.pipeline.verify import UNBOUNDED, bound


class Bound(NamedTuple):
    """`serves` tells the pairs that it is for, and `tighten` applies it to all their windows.

    One that is `for_ranking` costs nearly what an alignment does, and pays only if pairs compete.
    """

    for_ranking: bool
    serves: Callable[[Job, Candidates], Flags]
    tighten: Callable[[Job, Candidates, Rows], None]


def _by_chains(job: Job, candidates: Candidates, rows: Rows) -> None:
    candidates.expect(job, rows, candidates.chains.by_chains(job, rows))


def _by_rough_band(job: Job, candidates: Candidates, rows: Rows) -> None:
    with job.stats.timing("band"):
        candidates.expect(job, rows, by_rough_band(job, candidates.leads(job, rows)))


def _by_band(job: Job, candidates: Candidates, rows: Rows) -> None:
    with job.stats.timing("band"):
        candidates.expect(job, rows, by_band(job, candidates.leads(job, rows)))


def _by_identity(job: Job, candidates: Candidates, rows: Rows) -> None:
    """Gives up the pairs in which no alignment of enough identity reaches the least score.

    Others keep all their windows, as an alignment that fails may still be one of the k best.
    """
    scores = fined(job)
    assert scores
    windows = candidates.contending(rows)
    least = windows["least_score"].copy()
    windows["least_score"] = np.minimum(least, UNBOUNDED // scores.scale) * scores.scale
    is_hopeful = np.zeros(len(candidates.pairs), np.bool_)
    is_hopeful[candidates.pair_of[rows[scores.unscaled(bound(scores.job, windows)) >= least]]] = (
        True
    )
    candidates.bounds[rows[~is_hopeful[candidates.pair_of[rows]]]] = 0


def _by_lanes(job: Job, candidates: Candidates, rows: Rows) -> None:
    """A quick pass over the whole matrix, which gives a few points more than the best score."""
    rows = rows[candidates.bounds[rows] == UNBOUNDED]
    score = best_scores if job.plan.shifts else bound
    candidates.bounds[rows] = score(job, candidates.contending(rows))


BOUNDS = (
    Bound(False, lambda _, candidates: candidates.to_estimate, _by_chains),
    Bound(
        False,
        lambda job, candidates: candidates.to_estimate & job.plan.estimates_by_rough_band,
        _by_rough_band,
    ),
    Bound(
        False, lambda job, candidates: candidates.estimated & job.plan.estimates_by_band, _by_band
    ),
    Bound(False, lambda job, candidates: ~candidates.estimated & bool(fined(job)), _by_identity),
    Bound(True, lambda _, candidates: ~candidates.estimated, _by_lanes),
)
"""Cheapest first."""
