"""The order of the hits, and the limits on them: --top, then --per-region, then --max-hits.

A block cannot know what the others hold, so it applies only the first limit that is set, and only
as far as that is safe. The rest waits for the final merge.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.hits import Hits, hit_starts
from seedsearch.kernels.records import Records, kinds_of
from seedsearch.pipeline.plan import Limits
from seedsearch.pipeline.ranking.places import (
    best_of_regions,
    outshone_among,
    share_that_counts,
)
from seedsearch.pipeline.ranking.regions import covered
from seedsearch.pipeline.records import order_by, places, places_in_runs
from seedsearch.sequences.collection import Sequences
from seedsearch.taxonomy.lca import speak_for_their_queries

Flags = NDArray[np.bool_]


def rank_keys(rows: Records, limits: Limits) -> NDArray[np.float64]:
    """What the first of the limits goes by."""
    keys: NDArray[np.float64] = rows["order_key"] if limits.top is None else -rows["bitscore"]
    return keys


def merits(rows: Records) -> tuple[NDArray[np.number], ...]:
    """The keys for `order_by` that put the best row first."""
    return rows["order_key"], rows["log_evalue"], -rows["score"]


def merge(
    parts: Sequence[Hits], limits: Limits, lengths: NDArray[np.int64], *, final: bool = False
) -> Hits:
    """One ranking from parts in which the rows of a pair are together, best first.

    `lengths` are those of the queries.
    """
    hits = Hits.concatenate(parts)
    targets = hits.targets
    rows = _ranked(hits.rows, targets)
    keys = rows["rank_key"]
    if limits.top is not None and limits.for_votes:
        return hits.with_rows(_voters(rows, lengths, 1 - limits.top / 100))
    if limits.by_region:
        rows = rows[~outshone_among(rows, share_that_counts(limits))]
        if not final:
            return hits.with_rows(rows)
        rows = rows[best_of_regions(rows, _by_id(rows, targets), limits)]
        if limits.per_target:
            rows = rows[places(pair_ranges(rows)[1]) < limits.per_target]
        rows = _ranked(rows, targets)
        keys = rows["order_key"]
    elif limits.top is not None:
        rows = rows[_within_top(rows, keys, limits.top)]
        if not final:
            return hits.with_rows(rows)
        rows = rows[_within_top(rows, -rows["bitscore"], limits.top)]
        keys = rows["order_key"]
    if limits.per_region and not limits.by_region:
        crowded_out = _crowded_out(rows, keys, targets, limits.per_region, final=final)
        if crowded_out.any():
            rows = _ranked(rows[~crowded_out], targets)
        if not final:
            return hits.with_rows(rows)
        keys = rows["order_key"]
    if limits.max_hits:
        rows = rows.compress(_among_first(rows, keys, limits.max_hits))
    return hits.with_rows(rows)


def pair_ranges(rows: Records) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each pair of a query and a target, and its count of rows."""
    firsts = hit_starts(rows)
    return firsts, np.diff(firsts, append=len(rows))


def places_by_id(headers: Sequences, records: NDArray[np.integer]) -> NDArray[np.intp]:
    """Each of these records' place in the order of their ids. Equal ids keep their order."""
    joined = headers.headers, headers.header_starts
    return np.argsort(kernels.portable.order_by_id(joined, records.astype(np.int32)))


def _by_id(rows: Records, targets: Sequences) -> NDArray[np.intp]:
    """The place of each row's target among theirs, by id and then by number."""
    examples, which = kinds_of(rows["number"])
    return places_by_id(targets, rows["target"][examples])[which]


def _ranked(rows: Records, targets: Sequences) -> Records:
    """Orders each query's targets by the merits of their first rows, then by id."""
    firsts, counts = pair_ranges(rows)
    best = rows.take(firsts)
    order = order_by(best["query"], *merits(best), _by_id(best, targets))
    return rows.take(np.repeat(firsts[order], counts[order]) + places(counts[order]))


def _within_top(rows: Records, keys: NDArray[np.float64], percent: float) -> Flags:
    """`keys` are bit scores, negated."""
    firsts, counts = pair_ranges(rows)
    of_pairs, queries = np.minimum.reduceat(keys, firsts), rows["query"][firsts]
    best = np.zeros(queries.max(initial=0) + 1)
    np.minimum.at(best, queries, of_pairs)
    return np.repeat(of_pairs <= best[queries] * (1 - percent / 100), counts)


def _voters(rows: Records, lengths: NDArray[np.int64], share: float) -> Records:
    """The rows that have `share` of the bits of any that spans them, or speaks for their query."""
    speakers, best = rows[speak_for_their_queries(rows, lengths)], np.zeros(len(lengths))
    np.minimum.at(best, speakers["query"], speakers["rank_key"])
    rows = rows[rows["rank_key"] <= share * best[rows["query"]]]
    # Each row of a contig comes twice: to be covered, and with that share of its bits to cover.
    twice = np.tile(np.flatnonzero(best[rows["query"]] == 0), 2)
    covers = np.arange(len(twice)) >= len(twice) // 2
    keys = rows["rank_key"][twice] * np.where(covers, share, 1)
    order = order_by(rows["query"][twice], keys)
    twice, covers = twice[order], covers[order]
    outscored = covered(rows.take(twice), np.where(covers, 0, -1), 1, whole=True) & ~covers
    return np.delete(rows, twice[outscored])


def _crowded_out(
    rows: Records, keys: NDArray[np.float64], targets: Sequences, most: int, *, final: bool
) -> Flags:
    """Whether so many other targets each have a better alignment over half of a row's range.

    Such a row still covers others. So before the final merge it goes only if its whole range lies
    in those of better ones, with one to spare, which then cover all that it would have.
    """
    crowded = np.flatnonzero(np.bincount(rows["query"])[rows["query"]] > most)
    dropped = np.zeros(len(rows), np.bool_)
    if len(crowded):
        rows, keys = rows.take(crowded), keys[crowded]
        ids = _by_id(rows, targets)
        order = order_by(rows["query"], keys, *merits(rows), ids)
        dropped[crowded[order]] = covered(
            rows[order], ids[order], most + (not final), whole=not final
        )
    return dropped


def _among_first(rows: Records, keys: NDArray[np.float64], most: int) -> Flags:
    firsts, counts = pair_ranges(rows)
    queries = rows["query"][firsts]
    order = order_by(queries, np.minimum.reduceat(keys, firsts))
    kept = np.empty(len(firsts), np.bool_)
    kept[order] = places_in_runs(queries) < most
    return np.repeat(kept, counts)
