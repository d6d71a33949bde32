"""The real stages, run on only a few chosen pairs.

What the heuristic stages do with a pair depends on the pair and the plan alone. So a tiny shard of
chosen targets meets the same fate as it did inside the whole database.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.index import build_index
from seedsearch.database.shard import Shard
from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import band
from seedsearch.pipeline.batch import Batch, Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.raw_thresholds import Scores, Thresholds
from seedsearch.pipeline.records import FRAGMENT
from seedsearch.pipeline.seed import Words, seed
from seedsearch.pipeline.stages import StageStats
from seedsearch.pipeline.verify import is_whole
from seedsearch.pipeline.windows import SIDES, size
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sensitivity.sites import frame_lengths, in_frames, target_pieces
from seedsearch.sequences.collection import Sequences

LOWEST = -(1 << 24)
"""A threshold that anything passes."""

_BESIDE_AN_ALIGNMENT = 32
# A probe's queries meet one another's targets in vain, but each probe pays for an index's buckets.
_CELLS_FOR_A_BUCKET = 20_000
# These keep a probe within the memory that a thread has for a batch.
_MOST_QUERY_LETTERS = {"protein": 1 << 13, "dna": 1 << 17}
_MOST_TARGET_LETTERS = 1 << 20


class _ThisThread:
    threads = 1

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        return map(work, items)


def small_job(plan: Plan, queries: Sequences, target_frames: Sequences) -> Job:
    assert plan.seeding
    index = build_index(target_frames, plan.seeding.seed, _ThisThread())
    shard = Shard(0, target_frames, target_frames, index)
    return Job(plan, Batch.of(plan, queries), shard, StageStats())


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
    """Target i of `job` is a piece that holds site i. Without `sites`, all pairs count."""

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
        return replace(self, job=replace(self.job, plan=plan, stats=StageStats()))

    def words(self) -> Words:
        return Words.of(self.job.plan, self.job.batch)

    def fragments(self, words: Words) -> Records:
        kept = [some[self._in_own_site(some)] for some in seed(self.job, words)]
        return np.concatenate([np.empty(0, FRAGMENT), *kept])

    def site_at(self, target_positions: NDArray[np.integer]) -> NDArray[np.intp]:
        return np.searchsorted(self.job.targets.starts, target_positions, "right") - 1

    def band_scores(self, words: Words, anchors: Records) -> Scores:
        """What the band stage holds against its threshold: its own score, or the chain's."""
        unscored = anchors.copy()
        unscored["score"] = LOWEST - 1  # so that no chain is spared its band
        scores: Scores = band(self.job, opened(words), unscored)["score"]
        np.maximum(scores, anchors["score"], out=scores)
        return scores

    def thresholds(self, **bits: Any) -> Thresholds:
        """What other values of the config's keys come to, for each query."""
        plan = self.job.plan
        assert plan.seeding
        seeding = replace(plan.seeding, heuristics=replace(plan.seeding.heuristics, **bits))
        return Thresholds.of(seeding, plan.significance, self._cutoffs)

    @cached_property
    def _cutoffs(self) -> Scores:
        batch = self.job.batch
        return self.job.plan.significance.typical_cutoffs(batch.frames.lengths, batch.evalues)

    def _in_own_site(self, fragments: Records) -> NDArray[np.bool_]:
        inside = np.ones(len(fragments), np.bool_)
        if self.sites is not None:
            sites = self.site_at(fragments["target_position"])
            for side in SIDES:
                positions = fragments[f"{side}_position"]
                inside &= positions >= self.sites[f"{side}_start"][sites]
                inside &= positions < self.sites[f"{side}_end"][sites]
        return inside


def opened(words: Words) -> Words:
    """The same lookups, with thresholds that let every candidate show its score."""
    lowest = np.full_like(words.thresholds.fragment, LOWEST)
    keys = dict.fromkeys(("fragment", "extension", "chain", "band"), lowest)
    return replace(words, thresholds=replace(words.thresholds, **keys))


def with_heuristics(plan: Plan, **values: Any) -> Plan:
    """For keys that leave the seed and its index as they are."""
    assert plan.seeding
    heuristics = replace(plan.seeding.heuristics, **values)
    table: dict[str, Any] = {plan.scoring.alphabet.name: heuristics}
    settings = replace(plan.settings, **table)
    return replace(plan, settings=settings, seeding=replace(plan.seeding, heuristics=heuristics))
