"""Which of `bulk`'s shortcuts left out a pair that passes every threshold."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.passes import passes_of
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.estimates import Chains, by_band, by_rough_band
from seedsearch.pipeline.records import pair_keys
from seedsearch.results import HitTable

SHORTCUTS = {
    "estimate_factor": "its chains made it seem too weak for the list",
    "estimate_band_width": "its band made it seem too weak for the list",
    "estimate_least": "its band made it seem too weak for the cut-off or the filter on identity",
    "tiers": "a cheaper first search, which missed it, had settled its query",
}
"""For the key of each in a config, the cause."""
CHAINS, BAND, WEAK, TIER = range(len(SHORTCUTS))
NO_SHORTCUT = -1

Bits = NDArray[np.float64]


def last_bits(plan: Plan, table: HitTable, reported: Records) -> Bits:
    """What the last hit of each query's full list counts for, or NaN.

    `reported` are the rows of the search under the plan's limit, numbered as in `table`.
    """
    pairs, which = np.unique(pair_keys(reported), return_inverse=True)
    best, queries = np.zeros(len(pairs)), pairs >> 32
    counted = -reported["rank_key"] if plan.limits.keys_are_scores else reported["bitscore"]
    np.maximum.at(best, which, counted)
    last = np.full(len(table.queries), np.inf)
    np.minimum.at(last, queries, best)
    is_full = np.bincount(queries, minlength=len(last)) >= max(plan.limits.max_hits, 1)
    return np.where(is_full & (plan.limits.max_hits > 0), last, np.nan)


def lowest_estimates(job: Job, anchors: Records) -> tuple[NDArray[np.int8], Bits]:
    """For each target of a probe, the estimate that makes least of it, and that one's bits."""
    shortcuts, bits = (
        np.full(len(job.targets), NO_SHORTCUT, np.int8),
        np.full(len(job.targets), np.nan),
    )
    if not (job.plan.estimates and len(anchors)):
        return shortcuts, bits
    job = replace(job, plan=replace(job.plan, limits=replace(job.plan.limits, rank_by="score")))
    chains = Chains.of(anchors)
    rows = np.arange(len(chains.targets))
    keys = [chains.by_chains(job, rows).keys]
    if job.plan.estimates_by_band:
        leads = chains.leads(job, rows)
        steps = [by_rough_band, by_band] if job.plan.estimates_by_rough_band else [by_band]
        keys.append(np.max([step(job, leads).keys for step in steps], axis=0))
    lowest = np.max(keys, axis=0)
    shortcuts[chains.targets] = np.where(np.isinf(lowest), WEAK, np.argmax(keys, axis=0))
    bits[chains.targets] = np.where(np.isinf(lowest), np.nan, -lowest)
    return shortcuts, bits


def blame_tiers(plan: Plan, table: HitTable, queries: NDArray[np.int32], losses: Records) -> None:
    """A pair whose estimates would have put it on the list was never seen, if a tier can tell."""
    may_settle = np.zeros(len(table.queries), np.bool_)
    for each in passes_of(plan):
        may_settle |= each.tier.is_tentative and each.takes(table.queries)
    is_cut = (losses["shortcut"] == WEAK) | (losses["bits"] < losses["needed"])
    unseen = may_settle[queries] & ~is_cut & np.isfinite(losses["needed"])
    losses["shortcut"][~is_cut] = np.where(unseen, TIER, NO_SHORTCUT)[~is_cut]
    losses["bits"][~is_cut] = losses["needed"][~is_cut] = np.nan
