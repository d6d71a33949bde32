"""Stage 1: the queries' words are looked up, and hits with good flanks become fragments."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.index import SeedIndex, build_index
from seedsearch.kernels.records import Records, distinct, from_kernel, to_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.records import FRAGMENT, places_in_runs
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.scan import is_quicker_to_scan, scan
from seedsearch.pipeline.words import MOST_COPIES, Words
from seedsearch.sequences.collection import SPACER
from seedsearch.threads import Threads

# These bound the memory that fragments take before the next stage thins them out.
_FRAGMENTS_AT_ONCE = 1 << 19
_CELLS_AT_ONCE = 1 << 33
_COPIES_KEPT = 4  # as kKept in fragments.hpp
_LETTERS_THAT_MATTER = 512  # a microsatellite is shorter, and a window finds all its shifts


def ready_to_seed(job: Job, words: Words) -> Job:
    """Unless a scan is quicker, a block without an index gets one of just the batch's words."""
    with job.stats.timing("seed"), Threads(1) as workers:
        if job.block.index or is_quicker_to_scan(job, words):
            return job
        wanted = np.zeros(words.seeding.seed.buckets, np.bool_)
        wanted[words.lookups["bucket"]] = True
        wanted |= job.plan.stranded and job.plan.filters.bound_differences  # all words tell then
        index = build_index(job.targets, words.seeding.seed, workers, wanted)
    return replace(job, block=replace(job.block, index=index))


def _index(job: Job) -> SeedIndex:
    assert job.block.index
    return job.block.index


def seed(job: Job, words: Words) -> Iterator[Records]:
    """The fragments, some at a time."""
    found = _from_index(job, words) if job.block.index else _by_scan(job, words)
    while True:
        with job.stats.timing("seed") as stage:
            if (some := next(found, None)) is None:
                break
            fragments = job.block.among_searched(from_kernel(some[0], FRAGMENT))
            if job.plan.masking.lowercase:
                masked = job.targets.is_lowercase(fragments["target_position"])
                job.batch.remark(
                    Remark.MASKED, words.owners_of(fragments["query_position"][masked])
                )
                fragments = fragments[~masked]
            stage.entered += some[1]
            stage.left += len(fragments)
        yield fragments


def thinned(job: Job, words: Words, quota: MemoryQuota) -> Iterator[Records]:
    """As `seed`. Under `thin_fragments`, only the best of neighbours on a diagonal is given."""
    if not words.seeding.heuristics.thin_fragments:
        yield from seed(job, words)
        return
    parts = list(map(to_kernel, quota.collect("fragments", seed(job, words))))
    with job.stats.timing("seed") as stage:
        kept = np.empty(sum(map(len, parts)), FRAGMENT)
        letters = len(job.queries.letters), len(job.targets.letters)
        spacing = SPACER + len(words.seeding.seed.pattern)  # no words of two records lie nearer
        count = kernels.portable.thin_fragments(parts, *letters, spacing, to_kernel(kept))
        stage.left -= len(kept) - count
    del parts
    for first in range(0, count, _FRAGMENTS_AT_ONCE):
        yield kept[first : min(first + _FRAGMENTS_AT_ONCE, count)]


def _by_scan(job: Job, words: Words) -> Iterator[tuple[NDArray[np.int32], int]]:
    """The fragments of late copies are held back, and cut short as `_late_hits` cuts them."""
    late_positions, late = words.ordinary_and_late[1]["query_position"], np.empty(0, FRAGMENT)
    for rows, hits in scan(job, words, _FRAGMENTS_AT_ONCE):
        if len(late_positions):
            is_late = np.isin(
                (fragments := from_kernel(rows, FRAGMENT))["query_position"], late_positions
            )
            rows, late = rows[~is_late], np.append(late, fragments[is_late])
            late = late[np.lexsort((late["target_position"], late["query_position"]))]
            late = late[places_in_runs(_lookup_and_target(job, late)) <= MOST_COPIES]
        yield rows, hits
    if len(late):
        pairs = _lookup_and_target(job, late)
        places = places_in_runs(pairs)
        is_cut = np.isin(pairs, pairs[places == MOST_COPIES])
        _remark_on_repeats(job, words, distinct(late["query_position"][is_cut]))
        yield to_kernel(late[~is_cut | (places < _COPIES_KEPT)]), 0


def _lookup_and_target(job: Job, fragments: Records) -> NDArray[np.int64]:
    targets = job.targets.starts.searchsorted(fragments["target_position"], "right")
    return np.asarray(fragments["query_position"].astype(np.int64) << 32 | targets)


def _remark_on_repeats(job: Job, words: Words, cut_short: NDArray[np.integer]) -> None:
    letters = np.bincount(words.owners_of(cut_short)) * words.seeding.heuristics.query_stride
    job.batch.remark(Remark.REPEATS, np.flatnonzero(letters >= _LETTERS_THAT_MATTER))


def _from_index(job: Job, words: Words) -> Iterator[tuple[NDArray[np.int32], int]]:
    scores = job.batch.scores.divided(words.seeding.shrink)
    arguments = (
        scores.for_kernel,
        job.targets.letters,
        _index(job).for_kernel,
        words.seeding.seed.flank_scores(scores),
        words.by_position("fragment"),
    )
    is_single = words.seeding.heuristics.rule == "single"
    return (_single_hits if is_single else _hits_on_diagonals)(job, words, arguments)


def _single_hits(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any]
) -> Iterator[tuple[NDArray[np.int32], int]]:
    ordinary, late = words.ordinary_and_late
    # The next stage sorts fragments by target, and reads the fewer pages the more it gets at once.
    parts, room, total = list[NDArray[np.int32]](), _FRAGMENTS_AT_ONCE, 0
    for left in map(to_kernel, _index(job).by_window(ordinary)):
        while len(left):
            rows, hits, done = kernels.vector.find_fragments(*arguments, left, room)
            left, room, total = left[done:], room - len(rows), total + hits
            parts.append(rows)
            if room <= 0:
                yield np.concatenate(parts) if len(parts) > 1 else rows, total
                parts, room, total = [], _FRAGMENTS_AT_ONCE, 0
    if parts:
        yield np.concatenate(parts), total
    if len(late):
        yield from _late_hits(job, words, arguments, late)


def _late_hits(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any], lookups: Records
) -> Iterator[tuple[NDArray[np.int32], int]]:
    """Every copy of a satellite would hit every other, so the late ones meet only the first few."""
    cut_short = np.zeros(len(words.hidden), np.bool_)
    for left in map(to_kernel, _index(job).by_window(lookups)):
        while len(left):
            (rows, hits, done), positions = kernels.vector.find_late_fragments(
                *arguments, left, _FRAGMENTS_AT_ONCE, job.targets.starts, MOST_COPIES
            )
            left, cut_short[positions] = left[done:], True
            yield rows, hits
    _remark_on_repeats(job, words, np.flatnonzero(cut_short))


def _hits_on_diagonals(
    job: Job, words: Words, arguments: tuple[Any, Any, Any, Any, Any]
) -> Iterator[tuple[NDArray[np.int32], int]]:
    rule, starts = words.seeding.heuristics, job.queries.starts.tolist()
    if checks := _index(job).checks:
        checks.test(distinct(words.lookups["bucket"]))
    edges = np.searchsorted(words.lookups["query_position"], starts)
    for query, (first, end) in enumerate(pairwise(edges)):
        if first == end:
            continue
        least_sum = max(words.thresholds["diagonal_sum"][query], 1) * (rule.rule == "diagonal-sum")
        step = max(_CELLS_AT_ONCE // (starts[query + 1] - starts[query]), 1 << 16)
        diagonals = range(-starts[query + 1], len(job.targets.letters) - starts[query], step)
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
