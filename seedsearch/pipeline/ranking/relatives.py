"""A DNA query with very many relatives meets only the best of them.

An amplicon is related to nearly every gene of its database, and would make millions of fragments.
Such a crowded query first meets the few targets that share the most words with it. Their hits set
the score to beat, and it then meets only the targets whose shared words can still reach that score.
The stages are the usual ones, on a copy of those targets' postings, so nothing is lost.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.lanes import best_scores
from seedsearch.database.index import SLACK_BYTES, SeedIndex
from seedsearch.hits import HIT
from seedsearch.kernels.records import Records, distinct, join_records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking import tuning
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags
from seedsearch.pipeline.ranking.filter_bounds import Leeway, least_filtered_scores
from seedsearch.pipeline.ranking.limits import places_by_id, rank_keys
from seedsearch.pipeline.ranking.shared_words import LONGEST_QUERY, Strand, WordCounter
from seedsearch.pipeline.records import pair_keys, places_in_runs, run_starts
from seedsearch.pipeline.seed import seed
from seedsearch.pipeline.stages import new_stats
from seedsearch.pipeline.verify import bound
from seedsearch.pipeline.windows import whole_matrices
from seedsearch.pipeline.words import Words

Pairs = NDArray[np.int64]
PairFilter = Callable[[Pairs], Flags]
RunStages = Callable[[Job, Words, PairFilter], list[Records]]
"""Searches the pairs that pass the filter, lowers the cut-offs, and returns the rows of HIT."""


class Crowded(NamedTuple):
    """The crowded queries of a job."""

    job: Job
    words: Words
    queries: list[int]


def split_off_crowded(
    job: Job, words: Words | None, cutoffs: Cutoffs, quota: MemoryQuota
) -> tuple[tuple[Job, Words | None], Crowded | None]:
    """The job and the words of the ordinary queries, and the crowded ones if there are any."""
    if not (words and (crowded := _crowded(job, words, cutoffs)).any()):
        return (job, words), None
    quota.need(crowded_letters=int(job.batch.records.lengths[crowded].sum()))
    return _of_queries(job, words, ~crowded), Crowded(job, words, np.flatnonzero(crowded).tolist())


def meet_best_relatives(crowded: Crowded, cutoffs: Cutoffs, run_stages: RunStages) -> None:
    relatives = _Relatives(crowded, cutoffs, run_stages)
    relatives.meet_likeliest()
    relatives.meet_others()


def _crowded(job: Job, words: Words, best: Cutoffs) -> Flags:
    """Whether each query has many more relatives than it wants, by a sample of its lookups."""
    index, batch, frames = job.block.index, job.batch, len(job.plan.query_frame_spec)
    crowded = np.zeros(len(batch.records), np.bool_)
    is_plain_dna = job.plan.stranded and batch.scores.profile is None
    if not (is_plain_dna and index and index.seed.stride == 1 and best.wanted.any()):
        return crowded
    with job.stats.timing("seed"):
        by_chance = len(job.targets.letters) / index.seed.buckets
        least_targets = tuning.RELATIVES_FOR_A_HIT * best.wanted + tuning.LEAST_RELATIVES
        least = np.maximum(least_targets, by_chance)
        sizes = index.sizes(words.lookups["bucket"])
        queries = words.owners_of(words.lookups["query_position"]) // frames
        totals = np.bincount(queries, sizes, len(crowded))
        possible = totals > least * np.bincount(queries, minlength=len(crowded))
        possible &= job.block.searched_frames.sum() > least_targets  # not a few chromosomes
        possible &= (best.wanted > 0) & (batch.records.lengths <= LONGEST_QUERY)
        possible &= batch.seeded_records
        if not possible.any():
            return crowded

        rows = np.flatnonzero(possible[queries])
        rows = rows[np.lexsort((sizes[rows], queries[rows]))]
        totals = totals[possible]
        goals = np.cumsum(totals)[:, None] - totals[:, None] * (1 - np.array(tuning.SAMPLED_SHARES))
        rows = rows[np.cumsum(sizes[rows]).searchsorted(goals)]
        crowded[possible] = sizes[rows[:, 0]] > tuning.BEYOND_DOUBT * least[possible]
        rows = distinct(rows[~crowded[possible]])
        sample = replace(words, lookups=words.lookups[rows])
        relatives = np.zeros(len(words.hidden), np.int64)
        for fragments in seed(replace(job, stats=new_stats()), sample):
            relatives += np.bincount(fragments["query_position"], minlength=len(relatives))
        many = relatives[sample.lookups["query_position"]] > least[queries[rows]]
        crowded[queries[rows[many]]] = True
    return crowded


def _of_queries(job: Job, words: Words, chosen: Flags) -> tuple[Job, Words]:
    searched = job.batch.searched & np.repeat(chosen, len(job.plan.query_frame_spec))
    lookups = words.lookups.compress(searched[words.owners_of(words.lookups["query_position"])])
    return replace(job, batch=replace(job.batch, searched=searched)), replace(
        words, lookups=lookups
    )


class _Relatives:
    """The crowded queries of one job, and the pairs that they have met."""

    def __init__(self, crowded: Crowded, cutoffs: Cutoffs, run_stages: RunStages) -> None:
        self._job, self._words, queries = crowded
        self._best, self._run_stages = cutoffs, run_stages
        scores, count = self._job.batch.scores, len(self._job.plan.query_frame_spec)
        self._queries = {
            query: [
                Strand.of(scores, query * count + k, self._words.seeding.seed) for k in range(count)
            ]
            for query in queries
        }
        self._counter = WordCounter(self._job.block)
        self._first_few = cutoffs.wanted * 5 // 4 + tuning.SPARE_RELATIVES
        self._done, self._rows = np.empty(0, np.int64), [np.empty(0, HIT)]

    def meet_likeliest(self) -> None:
        """A few more targets than each query wants."""
        counter, windows = self._counter, []
        with self._job.stats.timing("seed"):
            for query, strands in self._queries.items():
                most = tuning.STRETCHES_FOR_A_TARGET * int(self._first_few[query])
                for strand in strands:
                    lookups = counter.rarest_first(strand.lookups)
                    found = counter.likeliest(strand, lookups[: len(lookups) // 3], most)
                    windows.append(found)
        pairs, _ = self._ranked(np.concatenate(windows), exactly=False)
        self._meet(pairs[places_in_runs(pairs >> 32) < self._first_few[pairs >> 32]])

    def meet_others(self) -> None:
        """Those that may yet be reported. Where shared words cannot tell, that is all of them."""
        counter, least_scores = self._counter, self._least_scores()
        windows, count, unsettled = list[Records](), 0, list[int]()
        for query, strands in self._queries.items():
            own = []
            with self._job.stats.timing("seed"):
                for strand in strands:
                    least = int(least_scores[strand.frame])
                    leeway = Leeway.of(self._job.plan.filters, len(strand.letters))
                    found = counter.reaching(strand, least, leeway, tuning.MOST_STRETCHES)
                    if found is None:
                        unsettled.append(query)
                        break
                    own.append(found)
                else:
                    windows += own
                    count += sum(map(len, own))
            if count > tuning.MOST_STRETCHES:
                self._best_first(np.concatenate(windows))
                windows, count = [], 0
        if count:
            self._best_first(np.concatenate(windows))
        for query in unsettled:
            alone = _of_queries(self._job, self._words, np.arange(len(self._best.worst)) == query)
            done = self._done[self._done >> 32 == query]
            self._run_stages(*alone, partial(np.isin, test_elements=done, invert=True))

    def _best_first(self, windows: Records) -> None:
        """An amplicon may tie in thousands of targets, of which only the first ids count."""
        pairs, scores = self._ranked(windows, exactly=True)
        queries = pairs >> 32
        first = places_in_runs(queries) < self._first_few[queries]
        self._meet(pairs[first & ~np.isin(pairs, self._done)])
        limits, left = self._job.plan.limits, ~first & ~np.isin(pairs, self._done)
        if limits.count_only:
            rows = join_records(self._rows)
            rows = rows.compress(rows["rank_key"] == rank_keys(rows, limits))
            known = pair_keys(rows)
            attained = set(zip(known.tolist(), rows["score"].tolist(), strict=True))
            hoped = zip(pairs[first].tolist(), scores[first].tolist(), strict=True)
            proved = np.bincount(
                queries[first], [each in attained for each in hoped], len(self._best.worst)
            )
            left &= proved[queries] < limits.max_hits
        least = self._least_scores().reshape(len(self._best.worst), -1).min(axis=1)
        self._meet(pairs[left & (scores >= least[queries])])

    def _least_scores(self) -> NDArray[np.int32]:
        """What each frame must score in any target to be reported."""
        job, frames = self._job, np.arange(len(self._job.queries))
        # A DNA E-value does not depend on the target's length, so any target will do.
        windows = whole_matrices(job, frames, np.zeros_like(frames))
        return np.maximum(self._best.least_scores(job, windows), least_filtered_scores(job, frames))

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
        targets, which = np.unique(windows["target"], return_inverse=True)
        by_id = places_by_id(job.block.headers(targets), np.arange(len(targets)))[which]
        order = np.lexsort((by_id, -scores, pairs >> 32))
        order = order[np.sort(np.unique(pairs[order], return_index=True)[1])]
        return pairs[order], scores[order]

    def _meet(self, pairs: Pairs) -> None:
        self._done = np.append(self._done, pairs)
        letters = np.cumsum(self._job.batch.records.lengths[pairs >> 32])
        for some in np.split(pairs, run_starts(letters // tuning.PAIR_LETTERS_AT_ONCE))[1:]:
            with self._job.stats.timing("seed"):
                chosen = np.zeros(len(self._best.worst), np.bool_)
                chosen[some >> 32] = True
                narrowed = _of_pairs(*_of_queries(self._job, self._words, chosen), np.sort(some))
            self._rows += self._run_stages(*narrowed, partial(np.isin, test_elements=some))


def _of_pairs(job: Job, words: Words, pairs: Pairs) -> tuple[Job, Words]:
    """With an index in which each lookup has a bucket, with its postings in its query's targets."""
    index = job.block.index
    assert index
    queries, targets = pairs >> 32, pairs & 0xFFFFFFFF
    starts = job.targets.starts[targets]
    ends = starts + job.targets.lengths[targets]
    sizes, postings = [np.zeros(1, np.uint32)], []
    for some in index.by_window(words.lookups):
        owners = words.owners_of(some["query_position"]) // len(job.plan.query_frame_spec)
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
    return replace(job, block=replace(job.block, index=copy)), replace(words, lookups=lookups)
