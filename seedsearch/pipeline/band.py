"""Stage 3: banded Smith-Waterman round each chain."""

import numpy as np

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records, to_kernel
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.raw_thresholds import score_of_a_bit
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.seed import Words

HIGHEST_BAND_SCORE = 255


def band(job: Job, words: Words, anchors: Records) -> Records:
    """The anchors that pass, each with the better of its chain's and its band's score."""
    with job.stats.timing("band") as stage:
        job.quota.need(chains=len(anchors))
        heuristics = words.seeding.heuristics
        least = np.minimum(words.thresholds.band, HIGHEST_BAND_SCORE)[anchors["query"]]
        scores = anchors["score"].copy()
        doubtful = np.flatnonzero(scores < least)
        rows = job.queries.starts[anchors["query"]] + anchors["query_position"]
        doubtful = doubtful[np.argsort(rows[doubtful])]
        band_scores = kernels.vector.score_bands(
            job.queries.for_kernel,
            job.targets.for_kernel,
            to_kernel(anchors)[doubtful],
            job.plan.scoring.for_kernel,
            heuristics.band_width,
            heuristics.band_reach,
        )
        scores[doubtful] = np.maximum(scores[doubtful], band_scores)
        passed: Records = anchors[scores >= least]
        passed["score"] = scores[scores >= least]
        stage.entered += len(anchors)
        stage.left += len(passed)
        stage.cells += len(doubtful) * heuristics.band_width * 2 * heuristics.band_reach
    return passed


def widen(job: Job, anchors: Records) -> AlignmentBatch:
    """Follows each anchor's alignment to its ends, in a band that adapts to it."""
    if not len(anchors):
        return AlignmentBatch.empty()
    assert job.plan.seeding
    with job.stats.timing("band") as stage:
        drop = job.plan.seeding.heuristics.band_drop_bits * score_of_a_bit(job.plan.significance)
        paths, cells = kernels.vector.widen_bands(
            job.queries.for_kernel,
            job.targets.for_kernel,
            to_kernel(anchors[np.lexsort((-anchors["score"], pair_keys(anchors)))]),
            job.plan.scoring.for_kernel,
            round(drop),
        )
        stage.cells += cells
    return AlignmentBatch.from_kernel(paths)
