"""What the filters on score, identity and cover ask of a pair, before it is aligned.

The covers give the fewest columns that an alignment can have, and the identity how many of those
are matches. All of it is proved, so a filter still gives just the rows of the search that pass it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Filters
from seedsearch.pipeline.windows import Integers

_ROUNDING = 1e-6


class Leeway(NamedTuple):
    """The most letters of a query that an alignment leaves out, and its most differences."""

    clipped: int
    differences: int

    @classmethod
    def of(cls, filters: Filters, length: int) -> "Leeway | None":
        if not filters.bound_differences:
            return None
        return cls(
            math.floor(length * (1 - filters.min_query_cover / 100) + _ROUNDING),
            math.floor(length * (100 / filters.min_identity - 1) + _ROUNDING),
        )


def least_filtered_scores(
    job: Job, queries: Integers, target_lengths: Integers | int = 0
) -> NDArray[np.int32]:
    """No alignment of these frames that scores less passes the filters."""
    plan, filters = job.plan, job.plan.filters
    least = np.full(len(queries), filters.min_score * plan.scoring.scale, np.int32)
    if filters.min_bitscore:
        least = least.clip(plan.significance.least_scores_for_bits(np.array(filters.min_bitscore)))
    if not _counts_matches(job):
        return least
    matrix, core = plan.scoring.matrix, plan.scoring.alphabet.core
    match, share = int(matrix.diagonal()[:core].min()), filters.min_identity / 100
    letters = len(plan.scoring.alphabet.letters)
    loss = max(plan.scoring.gap_open + plan.scoring.gap_extend, -matrix[:letters, :letters].min())
    scores = _columns(job, queries, target_lengths) * max(share * match - (1 - share) * loss, 0)
    return np.asarray(
        np.maximum(least, scores - job.batch.unusual[queries] * (match + loss)), np.int32
    )


def are_long_enough(job: Job, queries: Integers, target_lengths: Integers) -> NDArray[np.bool_]:
    """Whether the shorter of each pair has letters for all the matches that are asked for."""
    if not _counts_matches(job):
        return np.ones(len(queries), np.bool_)
    matches = _columns(job, queries, target_lengths) * job.plan.filters.min_identity / 100
    return np.asarray(matches <= np.minimum(job.queries.lengths[queries], target_lengths))


def _counts_matches(job: Job) -> bool:
    """A profile gives a match no least score."""
    return bool(job.plan.filters.min_identity) and job.batch.scores.profile is None


def _columns(job: Job, queries: Integers, target_lengths: Integers | int) -> NDArray[np.float64]:
    filters = job.plan.filters
    of_queries = filters.min_query_cover * job.queries.lengths[queries]
    covered: NDArray[np.float64] = np.maximum(of_queries, filters.min_target_cover * target_lengths)
    return covered / 100 - _ROUNDING
