"""Which stage lost each missed alignment, and by how much."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.passes import passes_of
from seedsearch.pipeline.plan import Masking, Plan
from seedsearch.pipeline.records import run_starts
from seedsearch.pipeline.stages import AFTER_SEEDING, FILTERS, Filter, apply
from seedsearch.pipeline.thresholds import OPEN
from seedsearch.pipeline.windows import SIDES
from seedsearch.pipeline.words import Words
from seedsearch.results import HitTable
from seedsearch.sensitivity.probe import Probe, groups, opened, sites_of
from seedsearch.sensitivity.pruning import blame_tiers, last_bits, lowest_estimates
from seedsearch.sensitivity.sites import aligned_cells, in_frames
from seedsearch.sensitivity.stretches import in_single_frames
from seedsearch.threads import Threads

CAUSES = {"masked": "masking hid the seeds that it needed"}
CAUSES |= {step.miss: step.cause for step in FILTERS}
CAUSES["pruned"] = "it passes the thresholds, but a tier or an estimate of its score left it out"
STAGES = tuple(CAUSES)
"""Where a pair can be lost, in the order in which it gets there. Only `bulk` has the last."""
MASKED, SEED, FRAGMENT, _PASSED = 0, 1, 2, len(STAGES) - 1
FILTER_AT = dict(enumerate(FILTERS, SEED))

LOSS = np.dtype([("stage", "i1"), ("shortcut", "i1"), ("bits", "f8"), ("needed", "f8")])
"""`bits` is the highest value of the stage's key, in tenths, that passes, and `needed` its value.

A pruned pair has its place in SHORTCUTS, the `bits` that it counted for, and those of the last hit
kept. NaN stands for none.
"""

Cells = NDArray[np.int64]
"""Sorted pairs of positions in a probe's letters, the query's in the high half."""

_LOWER_WORDS_BY_BITS = 3.0  # each bit takes about three times as many lookups
_TENTHS = 1000


def stages_of(plan: Plan) -> tuple[str, ...]:
    return STAGES if plan.is_lossy else STAGES[:-1]


def explain(
    plan: Plan,
    table: HitTable,
    missed: NDArray[np.bool_],
    threads: int | None = 1,
    reported: Records | None = None,
) -> Records:
    """A LOSS for each of the table's rows that a search under this plan missed.

    `reported` are the rows of that search, if the plan has a limit.
    """
    queries, losses = table.rows["query"][missed], np.zeros(np.count_nonzero(missed), LOSS)
    left = missed.copy()
    for each in passes_of(plan):  # a query has the thresholds of the first pass that is sure of it
        own = left & each.takes(table.queries)[table.rows["query"]] & (not each.tier.is_tentative)
        losses[own[missed]] = _in_one_pass(each.plan, table, own, threads)
        left &= ~own
    is_pruned = losses["stage"] == _PASSED
    pruned = losses[is_pruned]
    if reported is not None:
        pruned["needed"] = last_bits(plan, table, reported)[queries[is_pruned]]
    blame_tiers(plan, table, queries[is_pruned], pruned)
    losses[is_pruned] = pruned
    return losses


def _in_one_pass(
    plan: Plan, table: HitTable, missed: NDArray[np.bool_], threads: int | None
) -> Records:
    if not missed.any():
        return np.empty(0, LOSS)
    if plan.shifts:  # an alignment is lost where the last of its stretches is
        stretches, wholes = in_single_frames(plan, replace(table, rows=table.rows[missed]))
        each = _in_one_pass(replace(plan, shifts=None), stretches, wholes >= 0, threads)
        order = np.lexsort((-each["bits"], -each["stage"], wholes))
        return each[order[run_starts(wholes)]]
    queries, targets = table.queries, table.targets
    hits = AlignmentBatch(table.rows[missed], table.runs)
    windows = in_frames(plan, queries, targets, hits.rows)
    sites, site_of = sites_of(plan, queries, targets, hits.rows)

    def work(group: slice) -> Records:
        probe = Probe.of(plan, queries, targets, sites[group])
        assert probe.sites is not None
        own = np.flatnonzero((site_of >= group.start) & (site_of < group.stop))
        rows, *cells = aligned_cells(plan, windows[own], hits[own])
        for side, positions in zip(SIDES, cells, strict=True):
            shifts = probe.sites[f"{side}_start"] - sites[group][f"{side}_start"]
            positions += shifts[site_of[own][rows] - group.start]
        return _losses(probe, np.sort(cells[0] << 32 | cells[1]))

    with Threads(threads) as workers:
        losses = list(workers.map(work, groups(plan, queries, sites)))
    return np.concatenate([np.empty(0, LOSS), *losses])[site_of]


def _losses(probe: Probe, aligned: Cells) -> Records:
    plan = probe.job.plan
    stages, scores, anchors = _follow(probe, aligned)
    if probe.words().hidden.any() or plan.masking.lowercase:
        unmasked, *_ = _follow(probe.under(replace(plan, masking=Masking())), aligned)
        lost_its_seeds = (stages == SEED) & (unmasked > SEED)
        stages[lost_its_seeds | ((stages < _PASSED) & (unmasked == _PASSED))] = MASKED
    scores[stages == SEED] = _best_words(probe, aligned, stages == SEED)

    losses = np.zeros(len(stages), LOSS)
    # In a large pair a band may pass, and yet the window round it not hold the alignment.
    losses["stage"], losses["needed"] = np.minimum(stages, len(stages_of(plan)) - 1), np.nan
    losses["shortcut"], losses["bits"] = lowest_estimates(
        probe.job, anchors[stages[anchors["target"]] == _PASSED]
    )
    assert plan.seeding
    for stage, step in FILTER_AT.items():
        losses["needed"][losses["stage"] == stage] = getattr(plan.seeding.heuristics, step.key)
        sites = np.flatnonzero((stages == stage) & (scores > OPEN))
        losses["bits"][sites] = _in_bits(probe, step, sites, scores[sites])
    return losses


def _follow(probe: Probe, aligned: Cells) -> tuple[NDArray[np.int64], NDArray[np.int64], Records]:
    """The stage at which each site's last candidate fell, its best score there, and the anchors.

    Each stage runs twice: as it is, for the survivors, and wide open, for the scores.
    """
    job, words = probe.job, probe.words()
    stages, scores = np.full(len(job.targets), SEED), np.full(len(job.targets), OPEN)

    def reach(stage: int, entering: Records, scored: Records) -> None:
        sites = probe.sites_of(entering)
        stages[sites], scores[sites] = stage, OPEN
        np.maximum.at(scores, probe.sites_of(scored), scored["score"])

    hits = _seed_hits(probe, words, aligned)
    reach(FRAGMENT, hits, hits)
    candidates = probe.fragments(words)
    for stage, step in enumerate(AFTER_SEEDING, FRAGMENT + 1):
        reach(stage, candidates, apply(step, job, opened(words), candidates))
        candidates = apply(step, job, words, candidates)
    stages[probe.sites_of(candidates)] = _PASSED
    return stages, scores, candidates


def _seed_hits(probe: Probe, words: Words, aligned: Cells) -> Records:
    """Those on the exact alignment. Any two proteins share a few words elsewhere, by chance."""
    hits = probe.fragments(opened(words))
    centre = len(words.seeding.seed.pattern) // 2
    cells = (hits["query_position"].astype(np.int64) + centre) << 32
    cells |= hits["target_position"] + centre
    return hits.compress(aligned.take(aligned.searchsorted(cells), mode="clip") == cells)


def _best_words(probe: Probe, aligned: Cells, seedless: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each of these sites, the highest word threshold that would give it a seed."""
    plan, scores = probe.job.plan, np.full(len(seedless), OPEN)
    assert plan.seeding and probe.sites is not None
    word_bits = plan.seeding.heuristics.word_bits
    if not seedless.any() or math.isinf(word_bits):
        return scores[seedless]
    queries = probe.sites["query"]
    usual = probe.threshold(FILTER_AT[SEED], word_bits)
    words = probe.under(plan.with_heuristics(word_bits=word_bits - _LOWER_WORDS_BY_BITS)).words()
    owners = words.owners_of(words.lookups["query_position"])
    waiting = seedless.copy()
    for drop in range(1, int((usual - words.thresholds["word"]).max()) + 1):
        least = np.maximum(usual - drop, words.thresholds["word"])
        wanted = np.isin(owners, queries[waiting]) & (words.lookups["word_score"] >= least[owners])
        hits = _seed_hits(probe, replace(words, lookups=words.lookups[wanted]), aligned)
        seeded = probe.sites_of(hits)
        seeded = seeded[waiting[seeded]]
        scores[seeded], waiting[seeded] = least[queries[seeded]], False
    return scores[seedless]


def _in_bits(
    probe: Probe, step: Filter, sites: NDArray[np.intp], scores: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Bisects the real conversion, so that easing and rounding are undone as they were done."""
    assert probe.sites is not None
    queries = probe.sites["query"][sites]

    raw = cache(lambda tenths: probe.threshold(step, tenths / 10))
    passes, fails = np.full(len(sites), -_TENTHS), np.full(len(sites), _TENTHS)
    while (fails - passes > 1).any():
        middles = (passes + fails) // 2
        needed = [raw(middle)[query] for middle, query in zip(middles, queries, strict=True)]
        passes = np.where(scores >= needed, middles, passes)
        fails = np.where(scores >= needed, fails, middles)
    return passes.astype(np.float64) / 10
