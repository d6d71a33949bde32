"""Stage 1: the queries' words are looked up, and hits with good flanks become fragments."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.batch import MASKED, Batch, Job
from seedsearch.pipeline.masking import SPARED_LETTERS, between_stops, hidden_letters, spare_seeds
from seedsearch.pipeline.plan import Plan, Seeding
from seedsearch.pipeline.records import FRAGMENT, LOOKUP
from seedsearch.pipeline.thresholds import HIGHEST_BAND_SCORE, Scores, Thresholds
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import MARGIN, Sequences

# These bound the memory that fragments take before the next stage thins them out.
_FRAGMENTS_AT_ONCE = 1 << 19
_CELLS_AT_ONCE = 1 << 33
_SHARE_OF_A_COPY = 0.8
_MOST_COPIES = 32  # of a repeat in both query and target, past which not all pairs are seeded
_LETTERS_THAT_MATTER = 512  # a microsatellite is shorter, and a window finds all its shifts


@dataclass(frozen=True, eq=False)
class Words:
    """What a batch looks up, and the scores its finds must reach. It serves every shard.

    `hidden` tells which of the joined letters are masked.
    """

    queries: Sequences
    seeding: Seeding
    thresholds: Thresholds
    hidden: NDArray[np.bool_]
    lookups: Records
    _by_position: dict[str, Scores] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, plan: Plan, batch: Batch, thresholds: Thresholds, most_lookups: int) -> Self:
        """Stops listing lookups once there are over `most_lookups`."""
        seeding, queries = plan.seeding, batch.frames
        assert seeding
        hidden = hidden_letters(queries, plan.masking)
        spared = spare_seeds(queries, hidden, plan.masking, seeding)
        if plan.stranded and spared.any():
            thresholds = thresholds | {"band": _for_copies(batch, spared, thresholds["band"])}
        unused = hidden | _at_each_position(queries, ~(batch.seeded & batch.searched))
        if plan.query_frame_spec.step > 1 and seeding.heuristics.open_frame:
            unused |= between_stops(queries, seeding.heuristics.open_frame)
        lookups = kernels.portable.list_words(
            batch.scores.divided(seeding.shrink).for_kernel,
            unused,
            seeding.seed.word_offsets,
            seeding.seed.alphabet.core,
            seeding.heuristics.query_stride,
            thresholds["word"],
            by_bucket=seeding.heuristics.rule == "single",  # so that each bucket is read once
            most=most_lookups,
            every_copy=_bounds_late_copies(seeding),
        )
        return cls(queries, seeding, thresholds, hidden, from_kernel(lookups, LOOKUP))

    @cached_property
    def owners(self) -> NDArray[np.int32]:
        """The query at each position of the joined letters."""
        return _at_each_position(self.queries, np.arange(len(self.queries), dtype=np.int32))

    @cached_property
    def ordinary_and_late(self) -> tuple[Records, Records]:
        """The lookups, with those from the late copies of a much repeated stretch of DNA apart."""
        if _bounds_late_copies(self.seeding):
            marks = kernels.portable.find_late_copies(self.queries.for_kernel, _MOST_COPIES)
            if len(marks):
                late = marks.view(np.bool_)[self.lookups["query_position"]]
                return self.lookups.compress(~late), self.lookups.compress(late)
        return self.lookups, self.lookups[:0]

    def by_position(self, threshold: str) -> Scores:
        if threshold not in self._by_position:
            self._by_position[threshold] = _at_each_position(
                self.queries, self.thresholds[threshold]
            )
        return self._by_position[threshold]


def _bounds_late_copies(seeding: Seeding) -> bool:
    return seeding.seed.alphabet == DNA and seeding.heuristics.rule == "single"


def _at_each_position(queries: Sequences, values: NDArray[Any]) -> NDArray[Any]:
    """Each query's value for each of its letters. The margins have the first query's."""
    counts = np.diff(queries.starts, prepend=0, append=queries.starts[-1] + MARGIN)
    return np.repeat(np.concatenate([values[:1], values, values[:1]]), counts)


def _for_copies(batch: Batch, spared: NDArray[np.bool_], band: Scores) -> Scores:
    """A DNA repeat is seeded only to find its copies, and not each of a genome's shorter runs."""
    share = _SHARE_OF_A_COPY * SPARED_LETTERS / np.maximum(batch.frames.lengths, SPARED_LETTERS)
    least = np.minimum(share * batch.significance.copies.exact, HIGHEST_BAND_SCORE)
    return np.maximum(band, (least * spared).astype(np.int32))


def seed(job: Job, words: Words) -> Iterator[Records]:
    """The fragments, some at a time."""
    assert job.shard.index
    scores = job.batch.scores.divided(words.seeding.shrink)
    arguments = (
        scores.for_kernel,
        job.shard.indexed_letters,
        job.shard.index.for_kernel,
        words.seeding.seed.flank_scores(scores),
        words.by_position("fragment"),
    )
    if words.seeding.heuristics.rule == "single":
        found = _single_hits(job, words, arguments)
    else:
        found = _hits_on_diagonals(job, words, arguments)
    while True:
        with job.stats.timing("seed") as stage:
            if (some := next(found, None)) is None:
                break
            fragments = job.shard.among_searched(from_kernel(some[0], FRAGMENT))
            if job.plan.masking.lowercase:
                masked = job.targets.is_lowercase(fragments["target_position"])
                job.batch.losses[words.owners[fragments["query_position"][masked]]] |= MASKED
                fragments = fragments[~masked]
            stage.entered += some[1]
            stage.left += len(fragments)
        yield fragments


def _single_hits(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any]
) -> Iterator[tuple[NDArray[np.int32], int]]:
    ordinary, late = words.ordinary_and_late
    for left in map(to_kernel, job.shard.by_window(ordinary)):
        while len(left):
            rows, hits, done = kernels.vector.find_fragments(*arguments, left, _FRAGMENTS_AT_ONCE)
            left = left[done:]
            yield rows, hits
    if len(late):
        yield from _late_hits(job, words, arguments, late)


def _late_hits(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any], lookups: Records
) -> Iterator[tuple[NDArray[np.int32], int]]:
    """Every copy of a satellite would hit every other, so the late ones meet only the first few."""
    cut_short = np.zeros(len(words.hidden), np.bool_)
    for left in map(to_kernel, job.shard.by_window(lookups)):
        while len(left):
            (rows, hits, done), positions = kernels.vector.find_late_fragments(
                *arguments, left, _FRAGMENTS_AT_ONCE, job.shard.indexed_frames.starts, _MOST_COPIES
            )
            left, cut_short[positions] = left[done:], True
            yield rows, hits
    letters = np.bincount(words.owners[cut_short]) * words.seeding.heuristics.query_stride
    job.tell_of_repeats(np.flatnonzero(letters >= _LETTERS_THAT_MATTER))


def _hits_on_diagonals(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any]
) -> Iterator[tuple[NDArray[np.int32], int]]:
    rule, starts = words.seeding.heuristics, job.queries.starts.tolist()
    job.shard.check_buckets(words.lookups["bucket"])
    edges = np.searchsorted(words.lookups["query_position"], starts)
    for query, (first, end) in enumerate(pairwise(edges)):
        if first == end:
            continue
        least_sum = max(words.thresholds["diagonal_sum"][query], 1) * (rule.rule == "diagonal-sum")
        step = max(_CELLS_AT_ONCE // (starts[query + 1] - starts[query]), 1 << 16)
        diagonals = range(-starts[query + 1], len(job.shard.indexed_letters) - starts[query], step)
        for low in diagonals:
            rows, hits, _ = kernels.vector.find_fragments_on_diagonals(
                *arguments,
                to_kernel(words.lookups[first:end]),
                low,
                min(low + step, diagonals.stop),
                rule.rule_window,
                rule.diagonal_slack,
                int(least_sum),
            )
            yield rows, hits
