"""Seeding a block that has no index, by streaming its letters past the queries' words."""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.seed import KernelSeed
from seedsearch.kernels import portable
from seedsearch.kernels.records import to_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.words import Words
from seedsearch.sequences.collection import MARGIN, SPACER

_SAMPLED_LETTERS = 1 << 15
# In the time that a seed hit takes: scoring one exactly, and indexing one letter.
_EXACT_SCORE, _INDEXED_LETTER = 10, 9
_FRAGMENTS_OF_A_CROWDED_WORD = 64  # in a block; ruling out so many relatives takes an index
_MOST_LATE_LOOKUPS = 1024  # each may hit every copy of a satellite, which an index passes over
_SAFE_SCORES = range(-16, 16)  # the index adds up eight in a byte, where larger ones may saturate


class _Table(NamedTuple):
    """The arguments of the kernel that are the same for every block."""

    queries: portable.QueryScores
    seed: KernelSeed
    letter_scores: NDArray[np.int8]
    least: NDArray[np.int32]
    words: Any


# A batch's table serves all its blocks, in any thread.
_tables: WeakKeyDictionary[Words, _Table] = WeakKeyDictionary()
_lock = threading.Lock()


def is_quicker_to_scan(job: Job, words: Words) -> bool:
    """Whether a scan finds the index's fragments, and by a sample of the block, sooner."""
    seeding, letters = words.seeding, len(job.targets.letters)
    if seeding.heuristics.rule != "single" or seeding.seed.stride > 1:
        return False
    if len(words.lookups) > _INDEXED_LETTER * seeding.seed.buckets:
        return False
    late = words.ordinary_and_late[1]["query_position"]
    if len(late) > _MOST_LATE_LOOKUPS or len(set(late.tolist())) < len(late):
        return False
    scores = _table_of(job, words).letter_scores
    if int(scores.min()) not in _SAFE_SCORES or int(scores.max()) not in _SAFE_SCORES:
        return False
    sampled = min(_SAMPLED_LETTERS, int(job.targets.starts[-1]) - SPACER - MARGIN)
    fragments, hits, scored, _ = _scan(job, words, MARGIN, MARGIN + sampled, 1 << 62)
    expected = len(fragments) * letters / max(sampled * len(words.lookups), 1)
    may_be_crowded = job.plan.stranded and len(job.targets) > _FRAGMENTS_OF_A_CROWDED_WORD
    if may_be_crowded and expected > _FRAGMENTS_OF_A_CROWDED_WORD:
        return False
    return hits + _EXACT_SCORE * scored <= _INDEXED_LETTER * sampled


def scan(job: Job, words: Words, most: int) -> Iterator[tuple[NDArray[np.int32], int]]:
    """About `most` fragments at a time, with the count of their seed hits."""
    first, end = MARGIN, int(job.targets.starts[-1]) - SPACER
    while first < end:
        fragments, hits, _, first = _scan(job, words, first, end, most)
        yield fragments, hits


def _scan(
    job: Job, words: Words, first: int, end: int, most: int
) -> tuple[NDArray[np.int32], int, int, int]:
    return kernels.vector.scan_targets(
        *_table_of(job, words), job.targets.letters, first, end, most
    )


def _table_of(job: Job, words: Words) -> _Table:
    with _lock:
        if words not in _tables:
            seed, scores = words.seeding.seed, job.batch.scores.divided(words.seeding.shrink)
            least = words.by_position("fragment")
            given = scores.for_kernel, seed.for_kernel, seed.letter_scores(scores), least
            table = kernels.vector.make_word_table(*given, to_kernel(words.lookups))
            _tables[words] = _Table(*given, table)
        return _tables[words]
