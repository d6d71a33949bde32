"""Peptides and tags in the database, whose copies score too little to pass the heuristics."""

import numpy as np

from seedsearch import kernels
from seedsearch.kernels.records import Records, distinct, from_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import ANCHOR, pair_keys
from seedsearch.pipeline.words import Words
from seedsearch.statistics.whole_copies import NO_COPY

_LONGEST_WORD = {"protein": 6, "dna": 12}


def with_short_targets(job: Job, words: Words, anchors: Records) -> Records:
    """These anchors and one in each copy of a short target, in order of query and target."""
    rule = job.batch.significance.copy_rule
    short = np.flatnonzero((job.targets.lengths <= rule.longest_target) & job.block.searched_frames)
    frames = np.flatnonzero(job.batch.seeded & job.batch.searched)
    if not (len(short) and len(frames)):
        return anchors
    with job.stats.timing("seed"):
        # The shorter the query, the more the rule allows.
        shortest = np.maximum(job.queries.lengths[frames].min(), job.targets.lengths[short] + 1)
        allowed = rule.allowed_in_targets(job.targets, short, shortest)
        found = kernels.portable.find_short_targets(
            job.batch.scores.for_kernel,
            frames,
            job.targets.for_kernel,
            short[allowed > NO_COPY],
            allowed[allowed > NO_COPY],
            rule.for_kernel,
            _LONGEST_WORD[job.queries.alphabet.name],
        )
        copies = _allowed(job, words, distinct(from_kernel(found, ANCHOR)))
        if not len(copies):
            return anchors
        anchors = np.concatenate([anchors, copies])
        return anchors.take(np.argsort(pair_keys(anchors), kind="stable"))


def _allowed(job: Job, words: Words, copies: Records) -> Records:
    """Those that are not masked, and that the rule allows for their own query."""
    rule, targets = job.batch.significance.copy_rule, copies["target"].astype(np.int64)
    offsets = copies["query_position"].astype(np.int64) - copies["target_position"]
    differences = kernels.portable.count_differences(
        job.targets.for_kernel,
        targets,
        job.queries.for_kernel,
        copies["query"].astype(np.int64),
        offsets,
        rule.for_kernel,
    )
    lengths = job.queries.lengths[copies["query"]]
    kept = differences <= rule.allowed_in_targets(job.targets, targets, lengths)
    ends = job.targets.lengths[targets] - 1
    places = np.stack([0 * ends, copies["target_position"], ends])  # masked if all three are
    kept &= ~words.hidden[job.queries.starts[copies["query"]] + offsets + places].all(axis=0)
    if job.plan.masking.lowercase:
        kept &= ~job.targets.is_lowercase(job.targets.starts[targets] + copies["target_position"])
    return copies.compress(kept)
