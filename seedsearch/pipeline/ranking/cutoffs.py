"""What a query's hits so far ask of those that are still to come."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.hits import hit_starts
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.tuning import FIRST_FOR_TOP, LONGEST_SPANNED
from seedsearch.pipeline.records import order_by, places_in_runs
from seedsearch.sequences.collection import Sequences
from seedsearch.taxonomy.lca import speak_for_their_queries

Keys = NDArray[np.float64]
"""Rank keys. The lower, the better."""
Flags = NDArray[np.bool_]


def targets_wanted(plan: Plan, queries: Sequences) -> NDArray[np.int64]:
    """About how many targets give each query a cut-off, or 0 if no limit does."""
    limits = plan.limits
    if limits.top is not None:
        return np.full(len(queries), FIRST_FOR_TOP)
    if limits.per_region:
        spanned = plan.stranded & (queries.lengths <= LONGEST_SPANNED)
        return np.asarray(spanned * (min(limits.per_region, 1 << 30) + 1))
    return np.full(len(queries), min(limits.max_hits, 1 << 30))


class Cutoffs:
    """`worst` has each query's last rank key that can still be reported.

    It falls once a query has its `wanted` targets, whose `keys` are kept beside their `queries`.
    """

    def __init__(self, wanted: NDArray[np.int64], worst: Keys) -> None:
        self.wanted, self.worst = wanted, worst.copy()
        self.queries, self.keys = np.empty(0, np.int64), np.empty(0)

    def count(self, queries: NDArray[np.integer], keys: Keys) -> None:
        """Takes one key for each new pair of a query and a target."""
        if not (len(keys) and self.wanted.any()):
            return
        queries, keys = np.append(self.queries, queries), np.append(self.keys, keys)
        order = order_by(queries, keys)
        queries, keys = queries[order], keys[order]
        left = self.wanted[queries] - places_in_runs(queries)
        np.minimum.at(self.worst, queries[left == 1], keys[left == 1])
        self.queries, self.keys = queries[left > 0], keys[left > 0]

    def add(self, job: Job, rows: Records) -> None:
        """Takes rows of HIT, with all those of a pair together."""
        limits = job.plan.limits
        if limits.top is not None:
            if limits.for_votes:
                rows = rows[speak_for_their_queries(rows, job.batch.records.lengths)]
            np.minimum.at(self.worst, rows["query"], rows["rank_key"] * (1 - limits.top / 100))
        elif self.wanted.any():
            if limits.per_region:
                rows = rows[_span_their_queries(job, rows)]
            firsts = hit_starts(rows)
            self.count(rows["query"][firsts], np.minimum.reduceat(rows["rank_key"], firsts))

    def merge(self, other: "Cutoffs", first: int) -> None:
        """Takes in what other targets have given the queries from `first` on."""
        own = self.worst[first : first + len(other.worst)]
        np.minimum(own, other.worst, out=own)
        self.count(other.queries + first, other.keys)

    def least_scores(self, job: Job, windows: Records) -> NDArray[np.int32]:
        """A window that scores less has no alignment that its query could report."""
        least: NDArray[np.int32] = windows["least_score"].copy()
        worst = np.repeat(self.worst, len(job.plan.query_frame_spec))
        known = np.flatnonzero(np.isfinite(worst)[windows["query"]])
        queries = windows["query"][known]
        if job.plan.limits.keys_are_scores:
            needed = job.plan.significance.least_scores_for_bits(-worst[queries])
        else:
            lengths = job.targets.lengths[windows["target"][known]]
            needed = job.batch.significance.within(worst).least_scores(queries, lengths)
        least[known] = np.maximum(least[known], needed)
        return least


def _span_their_queries(job: Job, rows: Records) -> Flags:
    """Whether each covers half of any alignment that its query can have."""
    frames = rows["query"] * len(job.plan.query_frame_spec)
    slack = job.batch.cutoffs[frames] // (2 * job.plan.scoring.matrix.max())
    left_over = job.batch.records.lengths[rows["query"]] - rows["query_end"]
    return np.asarray(np.maximum(rows["query_start"], left_over) <= slack)
