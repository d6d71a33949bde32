"""The jobs of a batch, in which a DNA query with very many relatives meets only the best of them.

An amplicon is related to nearly every gene of its database, and would make millions of fragments.
Such a query first meets the few targets that share the most words with it. Their hits set the score
to beat, and it then meets only the targets that can still reach that score. The stages are the
usual ones, on a copy of those targets' postings, so the output is the same as without a shortlist.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.lanes import best_scores
from seedsearch.database.index import SLACK_BYTES, SeedIndex
from seedsearch.database.shard import Shard
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking.best_hits import BestHits, Keys
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.ranking.limits import places_by_id, rank_keys
from seedsearch.pipeline.ranking.shared_words import LONGEST_QUERY, Strand, WordCounter
from seedsearch.pipeline.records import pair_keys, places_in_runs, run_starts
from seedsearch.pipeline.seed import seed
from seedsearch.pipeline.stages import new_stats
from seedsearch.pipeline.verify import bound
from seedsearch.pipeline.windows import whole_matrices
from seedsearch.pipeline.words import Words
from seedsearch.results import HIT

Pairs = NDArray[np.int64]
Flags = NDArray[np.bool_]

_LEAST_RELATIVES = 256  # fewer take less time to align than to count
_RELATIVES_FOR_A_HIT = 4
_SAMPLED_SHARES = (0.15, 0.3, 0.45)  # of a query's postings lie in shorter buckets
_BEYOND_DOUBT = 8  # times the least: no skew of composition fills most buckets so
_SPARE_TARGETS = 3
_STRETCHES_FOR_A_TARGET = 4
_MOST_STRETCHES = 1 << 17
_LETTERS_AT_ONCE = 1 << 19  # of the queries, counted once for each pair


@dataclass(frozen=True, eq=False)
class Part:
    """A job and its lookups. Earlier parts have `done` some of its pairs of records."""

    job: Job
    words: Words | None
    done: Pairs = field(default_factory=lambda: np.empty(0, np.int64))

    def not_done(self, anchors: Records) -> Records:
        if not len(self.done):
            return anchors
        return anchors.compress(~np.isin(record_pairs(self.job.plan, anchors), self.done))


def parts_of(
    jobs: Sequence[Job],
    words: Words | None,
    best: BestHits,
    limit: Keys,
    hits: Sequence[AlignmentBatch],
    quota: MemoryQuota,
) -> Iterator[Part]:
    """Takes a job for each shard. The caller adds each part's hits to `best`, and to `hits`."""

    @cache
    def strands_of(query: int) -> list[Strand]:
        assert words
        scores, count = jobs[0].batch.scores, len(jobs[0].plan.query_frame_spec)
        return [Strand.of(scores, query * count + k, words.seeding.seed) for k in range(count)]

    shortlists = []
    for job in jobs:
        if words and (crowded := _crowded(job, words, best)).any():
            quota.need(shortlisted_letters=int(job.batch.records.lengths[crowded].sum()))
            queries = {query: strands_of(query) for query in np.flatnonzero(crowded).tolist()}
            shortlists.append(_Shortlist(Part(job, words), queries, best, limit, hits))
            yield _of_queries(job, words, ~crowded)
        else:
            yield Part(job, words)
    for shortlist in shortlists:
        yield from shortlist.likeliest()
    for shortlist in shortlists:
        yield from shortlist.others()


def _crowded(job: Job, words: Words, best: BestHits) -> Flags:
    """Whether each query has many more relatives than it wants, by a sample of its lookups."""
    index, batch, frames = job.shard.index, job.batch, len(job.plan.query_frame_spec)
    crowded = np.zeros(len(batch.records), np.bool_)
    assert index
    is_plain_dna = job.plan.stranded and batch.scores.profile is None
    if not (is_plain_dna and index.seed.stride == 1 and best.wanted.any()):
        return crowded
    with job.stats.timing("seed"):
        by_chance = len(job.shard.indexed_letters) / index.seed.buckets
        least_targets = _RELATIVES_FOR_A_HIT * best.wanted + _LEAST_RELATIVES
        least = np.maximum(least_targets, by_chance)
        sizes = index.sizes(words.lookups["bucket"])
        queries = words.owners[words.lookups["query_position"]] // frames
        totals = np.bincount(queries, sizes, len(crowded))
        possible = totals > least * np.bincount(queries, minlength=len(crowded))
        possible &= len(job.shard.searched_frames) > least_targets  # not a few chromosomes
        possible &= (best.wanted > 0) & (batch.records.lengths <= LONGEST_QUERY)
        possible &= batch.seeded.reshape(-1, frames).all(axis=1)
        if not possible.any():
            return crowded

        rows = np.flatnonzero(possible[queries])
        rows = rows[np.lexsort((sizes[rows], queries[rows]))]
        totals = totals[possible]
        goals = np.cumsum(totals)[:, None] - totals[:, None] * (1 - np.array(_SAMPLED_SHARES))
        rows = rows[np.cumsum(sizes[rows]).searchsorted(goals)]
        crowded[possible] = sizes[rows[:, 0]] > _BEYOND_DOUBT * least[possible]
        rows = np.unique(rows[~crowded[possible]])
        sample = replace(words, lookups=words.lookups[rows])
        relatives = np.zeros(len(words.owners), np.int64)
        for fragments in seed(replace(job, stats=new_stats()), sample):
            relatives += np.bincount(fragments["query_position"], minlength=len(relatives))
        many = relatives[sample.lookups["query_position"]] > least[queries[rows]]
        crowded[queries[rows[many]]] = True
    return crowded


def _of_queries(job: Job, words: Words, chosen: Flags) -> Part:
    searched = job.batch.searched & np.repeat(chosen, len(job.plan.query_frame_spec))
    lookups = words.lookups.compress(searched[words.owners[words.lookups["query_position"]]])
    batch = replace(job.batch, searched=searched)
    return Part(replace(job, batch=batch), replace(words, lookups=lookups))


class _Shortlist:
    """The parts for some crowded queries in one shard. No pair counts past its query's `limit`."""

    def __init__(
        self,
        whole: Part,
        queries: dict[int, list[Strand]],
        best: BestHits,
        limit: Keys,
        hits: Sequence[AlignmentBatch],
    ) -> None:
        assert whole.words
        self._job, self._words, self._queries = whole.job, whole.words, queries
        self._best, self._limit, self._hits = best, limit, hits
        self._done, self._rows = np.empty(0, np.int64), [np.empty(0, HIT)]

    def likeliest(self) -> Iterator[Part]:
        """A few more targets than each query wants."""
        counter, windows = WordCounter(self._job.shard), []
        with self._job.stats.timing("seed"):
            for query, strands in self._queries.items():
                most = _STRETCHES_FOR_A_TARGET * int(self._first_few[query])
                for strand in strands:
                    lookups = counter.rarest_first(strand.lookups)
                    found = counter.likeliest(strand, lookups[: len(lookups) // 3], most)
                    windows.append(found)
        pairs, _ = self._ranked(np.concatenate(windows), exactly=False)
        yield from self._meet(pairs[places_in_runs(pairs >> 32) < self._first_few[pairs >> 32]])

    def others(self) -> Iterator[Part]:
        """Those that may yet be reported. Where shared words cannot tell, that is all of them."""
        counter, least_scores = WordCounter(self._job.shard), self._least_scores()
        windows, count, unsettled = list[Records](), 0, list[int]()
        for query, strands in self._queries.items():
            own = []
            with self._job.stats.timing("seed"):
                for strand in strands:
                    found = counter.reaching(
                        strand, int(least_scores[strand.frame]), _MOST_STRETCHES
                    )
                    if found is None:
                        unsettled.append(query)
                        break
                    own.append(found)
                else:
                    windows += own
                    count += sum(map(len, own))
            if count > _MOST_STRETCHES:
                yield from self._best_first(np.concatenate(windows))
                windows, count = [], 0
        if count:
            yield from self._best_first(np.concatenate(windows))
        for query in unsettled:
            alone = _of_queries(self._job, self._words, np.arange(len(self._limit)) == query)
            yield replace(alone, done=self._done[self._done >> 32 == query])

    @cached_property
    def _first_few(self) -> NDArray[np.int64]:
        return np.asarray(self._best.wanted * 5 // 4 + _SPARE_TARGETS)

    def _best_first(self, windows: Records) -> Iterator[Part]:
        """An amplicon may tie in thousands of targets, of which only the first ids count."""
        pairs, scores = self._ranked(windows, exactly=True)
        queries = pairs >> 32
        first = places_in_runs(queries) < self._first_few[queries]
        yield from self._meet(pairs[first & ~np.isin(pairs, self._done)])
        limits, left = self._job.plan.limits, ~first & ~np.isin(pairs, self._done)
        if limits.count_only:
            rows = np.concatenate(self._rows)
            rows = rows.compress(rows["rank_key"] == rank_keys(rows, limits.keys_are_scores))
            known = pair_keys(rows) - self._job.shard.first
            attained = set(zip(known.tolist(), rows["score"].tolist(), strict=True))
            hoped = zip(pairs[first].tolist(), scores[first].tolist(), strict=True)
            proved = np.bincount(
                queries[first], [each in attained for each in hoped], len(self._limit)
            )
            left &= proved[queries] < limits.max_hits
        least = self._least_scores().reshape(len(self._limit), -1).min(axis=1)
        yield from self._meet(pairs[left & (scores >= least[queries])])

    def _least_scores(self) -> NDArray[np.int32]:
        """What each frame must score in any target to be reported."""
        job, frames = self._job, np.arange(len(self._job.queries))
        # A DNA E-value does not depend on the target's length, so any target will do.
        windows = whole_matrices(job, frames, np.zeros_like(frames))
        return self._best.least_scores(job, windows, np.minimum(self._best.worst, self._limit))

    def _ranked(self, windows: Records, *, exactly: bool) -> tuple[Pairs, NDArray[np.int32]]:
        """The pairs that reach their least score, by query, score and id, and their scores."""
        windows["least_score"] = self._least_scores()[windows["query"]]
        job, scores = self._job, bound(self._job, windows)
        if exactly:
            windows = windows.compress(scores >= windows["least_score"])
            with job.stats.timing("verify"):
                scores = best_scores(job.batch.scores, job.targets, windows)
        windows, scores = (
            windows.compress(passed := scores >= windows["least_score"]),
            scores[passed],
        )
        pairs = record_pairs(job.plan, windows)
        order = np.lexsort(
            (places_by_id(windows["target"], job.shard.records), -scores, pairs >> 32)
        )
        order = order[np.sort(np.unique(pairs[order], return_index=True)[1])]
        return pairs[order], scores[order]

    def _meet(self, pairs: Pairs) -> Iterator[Part]:
        self._done = np.append(self._done, pairs)
        letters = np.cumsum(self._job.batch.records.lengths[pairs >> 32])
        for some in np.split(pairs, run_starts(letters // _LETTERS_AT_ONCE))[1:]:
            with self._job.stats.timing("seed"):
                chosen = np.zeros(len(self._limit), np.bool_)
                chosen[some >> 32] = True
                narrowed = _of_pairs(_of_queries(self._job, self._words, chosen), np.sort(some))
            yield narrowed
            self._rows.append(self._hits[-1].rows)


def _of_pairs(whole: Part, pairs: Pairs) -> Part:
    """With an index in which each lookup has a bucket, with its postings in its query's targets."""
    job, words, shard, index = whole.job, whole.words, whole.job.shard, whole.job.shard.index
    assert words
    assert index
    queries, targets = pairs >> 32, pairs & 0xFFFFFFFF
    starts = shard.indexed_starts[targets]
    ends = starts + job.targets.lengths[targets]
    sizes, postings = [np.zeros(1, np.uint32)], []
    for some in shard.by_window(words.lookups):
        owners = words.owners[some["query_position"]] // len(job.plan.query_frame_spec)
        ranges = queries.searchsorted(owners), queries.searchsorted(owners, "right")
        counts, copies = kernels.vector.copy_postings(
            index.starts, index.postings, some["bucket"].copy(), *ranges, starts, ends
        )
        sizes.append(counts)
        postings.append(copies.view(np.uint8))
    copy = SeedIndex(
        index.seed,
        np.cumsum(np.concatenate(sizes), dtype=np.uint32),
        np.concatenate([*postings, np.zeros(SLACK_BYTES, np.uint8)]),
    )
    kernels.vector.arrange_buckets(index.seed.for_kernel, copy.starts, copy.postings)
    lookups = words.lookups.copy()
    lookups["bucket"] = np.arange(len(lookups))
    shard = replace(shard, index=copy, windowed=False, check_buckets=Shard.check_buckets)
    return Part(replace(job, shard=shard), replace(words, lookups=lookups))
