"""From a block's alignments to hits that hold their own targets, and so outlive the block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.block import Block
from seedsearch.hits import LONGEST_HELD, Hits, held_ranges
from seedsearch.kernels.records import kinds_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.limits import merge


def best_of_block(job: Job, parts: Sequence[AlignmentBatch]) -> Hits:
    """One ranking of these rows of HIT, without those that the limits are sure to drop."""
    block, found = job.block, AlignmentBatch.concatenate(parts)
    if not len(found):
        return Hits.empty(block.records.alphabet)
    with job.stats.timing("rank"):
        records, found.rows["target"] = np.unique(found.rows["target"], return_inverse=True)
        named = Hits(found.rows, found.runs, block.headers(records))
        return _with_letters(merge([named], job.plan.limits, job.batch.records.lengths), block)


def _with_letters(hits: Hits, block: Block) -> Hits:
    """A short target is held once and whole. Each row of a long one gets its own stretch."""
    rows = hits.rows
    is_long = rows["target_length"] > LONGEST_HELD
    pieces = np.where(is_long, -1 - np.arange(len(rows)), rows["target"])
    examples, which = kinds_of(pieces)
    rows["target_offset"], ends = held_ranges(rows)
    offsets = rows["target_offset"][examples].astype(np.int64)
    origins = block.records.starts[block.ordinals.searchsorted(rows["ordinal"][examples])] + offsets
    headers = hits.targets.take_headers(rows["target"][examples])
    rows["target"] = which
    lengths = ends[examples] - offsets
    return replace(hits, targets=headers.with_stretches(block.records, origins, lengths))
