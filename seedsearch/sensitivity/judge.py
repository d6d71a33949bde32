"""From what a run found to its recall and its misses."""

from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys, run_starts
from seedsearch.sensitivity.comparison import MISS, UNKNOWN, Bin, Run
from seedsearch.sensitivity.evaluation import Timed
from seedsearch.sensitivity.explain import LOSS, explain, stages_of
from seedsearch.sensitivity.foreign import ForeignHits
from seedsearch.sensitivity.pruning import NO_SHORTCUT
from seedsearch.sensitivity.recall import recall_of, tally
from seedsearch.sensitivity.top_hits import TopHits
from seedsearch.sensitivity.truth import Flags, Truth

_IDENTITY_EDGES = {
    "protein": (0, 20, 25, 30, 35, 40, 50, 70, 100),
    "dna": (0, 65, 70, 75, 80, 85, 90, 95, 100),
}
_UNLOCATED = "not every row has BLAST's twelve usual columns, so only its pairs are judged"
_EVALUE_EDGES = (0, 1e-50, 1e-20, 1e-10, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, inf)


def judge_search(
    name: str,
    truth: Truth,
    plan: Plan,
    timed: Timed,
    exact: Timed,
    threads: int | None,
    max_hits: int = 0,
    limited: Timed | None = None,
) -> Run:
    """`timed` has every hit, and `limited`, if it was run, the best `max_hits`."""
    rows, best = (truth.renumbered(each.table.rows) for each in (timed, limited or timed))
    top = TopHits.of(truth, best, max_hits) if max_hits else None
    if top and limited and plan.is_lossy:
        # What the limit made it lose is missed, though a search for every hit finds it.
        lost = np.isin(pair_keys(rows), pair_keys(truth.pairs[top.missed]))
        rows = np.append(rows[~lost], best)
    found = truth.alignments_among(rows, by_frame=not plan.shifts)
    losses = np.empty(0, LOSS)
    if plan.seeding:
        limits = replace(plan.limits, max_hits=max_hits if limited else 0)
        losses = explain(replace(plan, limits=limits), truth.table, ~found, threads, best)
    return replace(
        _judge(name, truth, rows, found, losses, stages_of(plan), plan.k_best != 1, top),
        seconds=timed.seconds,
        top_seconds=limited.seconds if limited else None,
        cpu_seconds=timed.cpu_seconds,
        speedup=exact.seconds / timed.seconds,
        cells=timed.cells,
        stages=timed.stages,
        _heuristics=plan.seeding.heuristics if plan.seeding else None,
    )


def judge_table(truth: Truth, plan: Plan, hits: ForeignHits, max_hits: int = 0) -> Run:
    hits = replace(hits, rows=truth.renumbered(hits.rows, "target"))
    several = plan.k_best != 1 and hits.located
    if several:
        found = truth.alignments_among(hits.rows, by_frame=False)
    else:
        found = truth.pairs_among(hits.rows)[truth.pair_of]
    losses = np.full(np.count_nonzero(~found), np.array((-1, NO_SHORTCUT, np.nan, np.nan), LOSS))
    top = TopHits.of(truth, hits.rows, max_hits) if max_hits else None
    return replace(
        _judge(hits.name, truth, hits.rows, found, losses, (UNKNOWN,), several, top),
        top_misses={UNKNOWN: int(top.missed.sum())} if top else None,
        unmatched_queries=hits.unmatched_queries,
        unmatched_targets=hits.unmatched_targets,
        notes=hits.notes + [_UNLOCATED] * (plan.k_best != 1 and not hits.located),
    )


def _judge(
    name: str,
    truth: Truth,
    reported: Records,
    rows_found: Flags,
    losses: Records,
    stages: tuple[str, ...],
    several: bool,
    top: TopHits | None,
) -> Run:
    """`losses` has one for each row of the truth that is not among `rows_found`."""
    pairs, rows = truth.pairs, truth.table.rows
    found, queries, real = truth.pairs_among(reported), pairs["query"], ~truth.masked_only
    lost = np.zeros(len(losses), MISS)
    lost["row"] = np.flatnonzero(~rows_found)
    lost[list(LOSS.names or ())] = losses
    lost["masked_only"] = truth.masked_only[truth.pair_of[lost["row"]]]
    lost["pair_found"] = found[truth.pair_of[lost["row"]]]
    of_pairs = _furthest(lost[~lost["pair_found"]], truth)
    missed = np.append(of_pairs, lost[lost["pair_found"] & several])

    def count(some: Records) -> dict[str, int]:
        counts = np.bincount(np.maximum(some["stage"], 0), minlength=len(stages))
        return dict(zip(stages, counts.tolist(), strict=True))

    best_found, _ = tally(queries[truth.is_best], found[truth.is_best])
    identities = 100.0 * pairs["identities"] / pairs["length"]
    identity_edges = _IDENTITY_EDGES[truth.table.info.scoring.alphabet.name]
    return Run(
        name,
        pairs=recall_of(queries, found),
        unmasked=recall_of(queries[real], found[real]),
        best_hits=recall_of(np.arange(len(best_found)), best_found > 0),
        alignments=recall_of(rows["query"], rows_found) if several else None,
        misses=count(of_pairs),
        alignment_misses=count(lost) if several else None,
        extra=len(np.unique(pair_keys(reported))) - int(found.sum()),
        by_identity=_binned(identities, found, identity_edges),
        by_evalue=_binned(np.exp(pairs["log_evalue"]), found, _EVALUE_EDGES),
        by_query=np.divide(*tally(queries, found)).tolist(),
        top_hits=top.recall if top else None,
        top_misses=count(_furthest(lost[top.missed[truth.pair_of[lost["row"]]]], truth))
        if top
        else None,
        _truth=truth.table,
        _missed=missed[np.lexsort((missed["row"], rows["log_evalue"][missed["row"]]))],
    )


def _furthest(lost: Records, truth: Truth) -> Records:
    """A pair is lost where the last of its alignments is."""
    pairs = truth.pair_of[lost["row"]]
    order = np.lexsort((lost["row"], -lost["bits"], -lost["stage"], pairs))
    return lost[order[run_starts(pairs[order])]]


def _binned(values: NDArray[np.float64], found: Flags, edges: tuple[float, ...]) -> list[Bin]:
    """The bins that hold any pair. A value on an edge goes to the bin above, if there is one."""
    bins = np.searchsorted(edges[1:-1], values, "right")
    totals, founds = (np.bincount(some, minlength=len(edges) - 1) for some in (bins, bins[found]))
    counts = zip(pairwise(edges), totals.tolist(), founds.tolist(), strict=True)
    return [Bin(*span, total, hit) for span, total, hit in counts if total]
