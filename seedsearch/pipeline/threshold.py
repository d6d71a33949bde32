"""Stage 2: fragments are extended without gaps, chained, and cut by score."""

from collections.abc import Iterable

import numpy as np

from seedsearch import kernels
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.records import ANCHOR, SEGMENT
from seedsearch.pipeline.seed import Words


def threshold(job: Job, words: Words, fragments: Iterable[Records]) -> Records:
    """An anchor for each chain that passes, in order of query and target."""
    return chain(job, words, extend(job, words, fragments))


def extend(job: Job, words: Words, fragments: Iterable[Records]) -> Records:
    """The segments that pass."""
    least = words.thresholds.extension[words.owners]
    segments, count = [to_kernel(np.empty(0, SEGMENT))], 0
    for some in fragments:
        with job.stats.timing("threshold") as stage:
            stage.entered += len(some)
            segments.append(
                kernels.portable.extend_fragments(
                    job.queries.letters,
                    job.targets.letters,
                    to_kernel(some),
                    len(words.seeding.seed.pattern) // 2,
                    job.plan.scoring.for_kernel,
                    least,
                )
            )
            count += len(segments[-1])
            job.quota.need(segments=count)
    return from_kernel(np.concatenate(segments), SEGMENT)


def chain(job: Job, words: Words, segments: Records) -> Records:
    with job.stats.timing("threshold") as stage:
        anchors = kernels.portable.chain_segments(
            job.queries.for_kernel,
            job.targets.for_kernel,
            to_kernel(segments),
            words.owners,
            job.plan.scoring.for_kernel,
            words.seeding.heuristics.chain_reach,
            words.thresholds.chain,
        )
        stage.left += len(anchors)
    return from_kernel(anchors, ANCHOR)
