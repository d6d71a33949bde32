"""The real stages, run on only a few chosen pairs.

What the heuristic stages do with a pair depends on the pair and the plan alone. So a tiny block of
chosen targets meets the same fate as it did inside the whole database.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.block import Block
from seedsearch.database.index import build_index
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import FRAGMENT
from seedsearch.pipeline.seed import seed
from seedsearch.pipeline.stages import FILTERS, Filter, new_stats, words_of
from seedsearch.pipeline.thresholds import OPEN, Scores, raw_threshold
from seedsearch.pipeline.verify import is_whole
from seedsearch.pipeline.windows import SIDES, size
from seedsearch.pipeline.words import Words
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sensitivity.sites import frame_lengths, in_frames, target_pieces
from seedsearch.sequences.collection import Sequences
from seedsearch.threads import Threads

_BESIDE_AN_ALIGNMENT = 32
# A probe's queries meet one another's targets in vain, but each probe pays for an index's buckets.
_CELLS_FOR_A_BUCKET = 20_000
# These keep a probe within the memory that a thread has for a batch.
_MOST_QUERY_LETTERS = {"protein": 1 << 13, "dna": 1 << 17}
_MOST_TARGET_LETTERS = 1 << 20


def small_job(plan: Plan, queries: Sequences, target_frames: Sequences) -> Job:
    assert plan.seeding
    with Threads(1) as workers:
        index = build_index(target_frames, plan.seeding.seed, workers)
    block = replace(Block.of(target_frames), index=index)
    return Job(plan, Batch.of(plan, queries), block, new_stats())


def sites_of(
    plan: Plan, queries: Sequences, targets: Sequences, hits: Records
) -> tuple[Records, NDArray[np.intp]]:
    """The windows in which an anchor leads to these alignments, and which is each one's."""
    sites = in_frames(plan, queries, targets, hits)
    lengths = (
        frame_lengths(plan.query_frame_spec, queries, sites["query"]),
        frame_lengths(plan.target_frame_spec, targets, sites["target"]),
    )
    margins = np.where(is_whole(plan, lengths[0] * lengths[1]), 1 << 40, _BESIDE_AN_ALIGNMENT)
    for side, length in zip(SIDES, lengths, strict=True):
        sites[f"{side}_start"] = np.maximum(sites[f"{side}_start"] - margins, 0)
        sites[f"{side}_end"] = np.minimum(sites[f"{side}_end"] + margins, length)
    return np.unique(sites, return_inverse=True)


def groups(plan: Plan, queries: Sequences, sites: Records) -> Iterator[slice]:
    """Runs of sites that are worth one probe. The sites are in order of query."""
    assert plan.seeding
    most_cells = plan.seeding.seed.buckets * _CELLS_FOR_A_BUCKET
    most_letters = _MOST_QUERY_LETTERS[plan.scoring.alphabet.name]
    records = sites["query"] // len(plan.query_frame_spec)
    first = query_letters = target_letters = 0
    last = -1
    letters = zip(records.tolist(), size(sites, "target").tolist(), strict=True)
    for site, (record, length) in enumerate(letters):
        full = query_letters * target_letters > most_cells or query_letters > most_letters
        if (full and record != last) or target_letters > _MOST_TARGET_LETTERS:
            yield slice(first, site)
            first, query_letters, target_letters, last = site, 0, 0, -1
        query_letters += int(queries.lengths[record]) * (record != last)
        target_letters += length
        last = record
    if len(sites):
        yield slice(first, len(sites))


@dataclass(frozen=True, eq=False)
class Probe:
    """A tiny search of chosen pairs: target i holds site i. Without `sites`, all pairs count."""

    job: Job
    sites: Records | None = None

    @classmethod
    def of(cls, plan: Plan, queries: Sequences, targets: Sequences, sites: Records) -> Self:
        assert plan.seeding
        heuristics, frames = plan.seeding.heuristics, len(plan.query_frame_spec)
        context = heuristics.band_reach + heuristics.rule_window + 2 * _BESIDE_AN_ALIGNMENT
        lengths = frame_lengths(plan.target_frame_spec, targets, sites["target"])
        cuts = sites.copy()
        cuts["target_start"] = np.maximum(sites["target_start"] - context, 0)
        cuts["target_start"] -= cuts["target_start"] % heuristics.stride  # to index the same words
        cuts["target_end"] = np.minimum(sites["target_end"] + context, lengths)

        records, numbers = np.unique(sites["query"] // frames, return_inverse=True)
        job = small_job(plan, excerpt(queries, records), target_pieces(plan, targets, cuts))
        local = sites.copy()
        local["query"] = numbers * frames + sites["query"] % frames
        for edge in ("start", "end"):  # as positions in the joined letters, like a fragment's
            local[f"query_{edge}"] += job.queries.starts[local["query"]]
            local[f"target_{edge}"] += job.targets.starts[:-1] - cuts["target_start"]
        return cls(job, local)

    def under(self, plan: Plan) -> Self:
        """The same pairs under a plan with the same seed."""
        return replace(self, job=replace(self.job, plan=plan, stats=new_stats()))

    def words(self) -> Words:
        return words_of(self.job.plan, self.job.batch)

    def fragments(self, words: Words) -> Records:
        kept = [some[self._in_own_site(some)] for some in seed(self.job, words)]
        return np.concatenate([np.empty(0, FRAGMENT), *kept])

    def sites_of(self, candidates: Records) -> NDArray[np.integer]:
        """Of fragments, segments or anchors."""
        fields = candidates.dtype.names or ()
        if "target" in fields:
            return candidates["target"].astype(np.intp)
        middles = candidates["length"] // 2 if "length" in fields else 0
        starts = self.job.targets.starts
        positions: NDArray[np.integer] = candidates["target_position"] + middles
        return np.searchsorted(starts, positions, "right") - 1

    def threshold(self, step: Filter, bits: float) -> Scores:
        """What another value of a filter's key comes to, for each query."""
        plan = self.job.plan.with_heuristics(**{step.key: bits})
        return raw_threshold(plan, self.job.batch, step.name, step.easing)

    def _in_own_site(self, fragments: Records) -> NDArray[np.bool_]:
        inside = np.ones(len(fragments), np.bool_)
        if self.sites is not None:
            sites = self.sites_of(fragments)
            for side in SIDES:
                positions = fragments[f"{side}_position"]
                inside &= positions >= self.sites[f"{side}_start"][sites]
                inside &= positions < self.sites[f"{side}_end"][sites]
        return inside


def opened(words: Words) -> Words:
    """The same lookups, with thresholds that let every candidate show its score."""
    lowest = np.full_like(words.thresholds["word"], OPEN)
    return replace(words, thresholds=words.thresholds | {step.name: lowest for step in FILTERS})
