"""Stage 2, the threshold: fragments are extended without gaps, chained, and cut by score."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import ANCHOR, SEGMENT, pair_keys
from seedsearch.pipeline.words import Words

_SAME_CHAIN = 64
"""Anchors up to so many diagonals apart may be of one chain."""


def extend(job: Job, words: Words, fragments: Records) -> Records:
    """The segments that pass."""
    segments = kernels.portable.extend_fragments(
        job.batch.scores.for_kernel,
        job.targets.letters,
        to_kernel(fragments),
        len(words.seeding.seed.pattern) // 2,
        words.by_position("extension"),
        job.plan.stranded,
    )
    return from_kernel(segments, SEGMENT)


def chain(job: Job, words: Words, segments: Records) -> Records:
    """An anchor for each chain that passes, in order of query and target."""
    anchors = kernels.portable.chain_segments(
        job.batch.scores.for_kernel,
        job.targets.for_kernel,
        to_kernel(segments),
        words.owners,
        words.seeding.heuristics.chain_reach,
        words.thresholds["chain"],
    )
    return from_kernel(anchors, ANCHOR)


def gains_of(anchors: Records) -> NDArray[np.int64]:
    """What each anchor adds to its pair. A chain's later anchors hold the score of its earlier."""
    scores = anchors["score"].astype(np.int64)
    shifts = np.abs(np.diff(anchors["target_position"] - anchors["query_position"]))
    follows = (np.diff(pair_keys(anchors)) == 0) & (shifts <= _SAME_CHAIN) & (np.diff(scores) > 0)
    scores[1:] -= scores[:-1] * follows
    return scores
