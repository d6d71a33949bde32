"""Scores under which an alignment loses nothing if it has the identity that the filter asks for.

Each match earns a bonus and each other column pays a fine, in the ratio at which they cancel at
just that identity. So the best such score of a pair bounds those of its alignments that pass, and
is low for a pair that is only distantly related.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.job import Job
from seedsearch.sequences.alphabet import CODES

_FINEST = 8  # small scores are scaled up to this, so that the bonus is a small part of a match
_MOST_FINE = 48
_WIDEST_EXTENSION = 4  # as LaneBounder takes


class Fined(NamedTuple):
    """A job that scores in that way, and `scale` times as high."""

    job: Job
    scale: int

    def unscaled(self, scores: NDArray[np.int32]) -> NDArray[np.int32]:
        return scores // np.int32(self.scale)


def fined(job: Job) -> Fined | None:
    """None where there is no filter on identity, or too lax a one to bound anything."""
    identity, scores, scoring = job.plan.filters.min_identity, job.batch.scores, job.plan.scoring
    if not identity or job.plan.shifts or scores.profile is not None:
        return None
    highest = int(scoring.matrix.max())
    scale = max(_FINEST // highest, 1)
    bonus = max(highest // _FINEST, 1) * (1 if identity >= 75 else 2)
    fine = min(math.floor(bonus * identity / max(100 - identity, 1e-9)), _MOST_FINE)
    if fine <= 0 or highest + bonus > 127:
        return None
    # A database may hold a rare letter as X, which then scores as the letter itself.
    is_same = np.eye(CODES, dtype=np.bool_)
    unknown, core = scoring.alphabet.unknown, scoring.alphabet.core
    is_same[core:, unknown] |= (scoring.matrix[:, unknown] == scoring.matrix.diagonal())[core:]
    is_same[len(scoring.alphabet.letters) :] = False
    matrix = np.maximum(scale * scoring.matrix + np.where(is_same, bonus, -fine), -128)
    # A gap's first letter pays the fine. Cheaper extension only loosens the bound.
    extension = min(scale * scoring.gap_extend, max(_WIDEST_EXTENSION, scoring.gap_extend))
    opening = scale * (scoring.gap_open + scoring.gap_extend) + fine - extension
    scoring = replace(
        scoring, matrix=matrix.astype(np.int32), gap_open=min(opening, 10_000), gap_extend=extension
    )
    return Fined(
        replace(job, batch=replace(job.batch, scores=replace(scores, scoring=scoring))), scale
    )
