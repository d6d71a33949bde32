"""Stage 2, the threshold: fragments are extended without gaps, chained, and cut by score."""

from seedsearch import kernels
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import ANCHOR, SEGMENT
from seedsearch.pipeline.words import Words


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
