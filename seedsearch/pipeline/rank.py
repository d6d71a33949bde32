"""Stage 6: E-values, the filters, the order, and only then the limit on hits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.nesting import nested
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.k_best import Found
from seedsearch.pipeline.records import pair_keys, places, places_in_runs, run_starts
from seedsearch.pipeline.windows import size
from seedsearch.results import HIT
from seedsearch.sequences.collection import Sequences


def rank(job: Job, found: Found) -> AlignmentBatch:
    """Rows of HIT, in the order of output. Targets are numbered as in the whole database."""
    with job.stats.timing("rank") as stage:
        paths = found.alignments
        rows = _significant(job, paths.rows, np.arange(len(paths)) < found.verified)
        rows = _of_each_pair(job, rows)
        rows = rows[_pass_filters(job, rows)]
        rows = _best_targets(rows, job.shard.records, job.plan.selection.max_hits)
        rows["target"] += job.shard.first
        hits = _packed(rows, paths.runs, (rows["target_frame"] < 0) & job.plan.stranded)
        stage.entered += len(paths)
        stage.left += len(hits)
    return hits


def merge(parts: Sequence[AlignmentBatch], targets: Sequences, max_hits: int) -> AlignmentBatch:
    """One ranking from those of a batch against different shards."""
    if len(parts) == 1:
        return parts[0]
    hits = AlignmentBatch.concatenate(parts)
    rows = _best_targets(hits.rows, targets, max_hits)
    return _packed(rows, hits.runs, np.zeros(len(rows), np.bool_))


def _significant(job: Job, paths: Records, verified: NDArray[np.bool_]) -> Records:
    """The alignments within the cut-off, in the coordinates of the records as they were read."""
    plan = job.plan
    rows = np.zeros(len(paths), HIT)
    rows[list(PATH.names or ())] = paths
    rows["verified"] = verified
    rows["bitscore"] = plan.significance.bits(paths["score"])
    rows["log_evalue"] = job.batch.significance.log_evalues(paths, job.targets)
    with np.errstate(under="ignore", over="ignore"):
        keep = np.exp(rows["log_evalue"]) <= job.batch.evalues[paths["query"]]
    for side, frame_spec, records in (
        ("query", plan.query_frame_spec, job.batch.records),
        ("target", plan.target_frame_spec, job.shard.records),
    ):
        start, end = f"{side}_start", f"{side}_end"
        rows[side], rows[f"{side}_frame"], rows[start], rows[end] = frame_spec.locate(
            paths[side], paths[start], paths[end], records.lengths
        )
    if plan.stranded:
        rows["target_frame"], rows["query_frame"] = rows["query_frame"], 1
    if plan.selection.target_frames:
        keep &= np.isin(rows["target_frame"], plan.selection.target_frames)
    return rows.compress(keep)


def _of_each_pair(job: Job, rows: Records) -> Records:
    """Each pair's alignments together, best first, and no more of them than were asked for."""
    plan = job.plan
    if not plan.several_alignments:
        return rows
    ties = (-rows["target_frame"], -rows["query_frame"], rows["query_end"], rows["target_end"])
    rows = rows[np.lexsort((*ties, rows["log_evalue"], -rows["score"], pair_keys(rows)))]
    if plan.drops_nested:
        rows = rows[~nested(rows)]
    elif plan.k_best:
        rows = rows[places_in_runs(pair_keys(rows)) < plan.k_best]
    return rows[np.lexsort((rows["log_evalue"], pair_keys(rows)))]


def _pass_filters(job: Job, rows: Records) -> NDArray[np.bool_]:
    selection, queries, targets = job.plan.selection, job.batch.records, job.shard.records
    keep: NDArray[np.bool_] = (
        (rows["bitscore"] >= (selection.min_bitscore or -np.inf))
        & (100.0 * rows["identities"] / rows["length"] >= selection.min_identity)
        & (100 * size(rows, "query") / queries.lengths[rows["query"]] >= selection.min_query_cover)
        & (
            100 * size(rows, "target") / targets.lengths[rows["target"]]
            >= selection.min_target_cover
        )
    )
    if not selection.self_hits:
        keep &= ~kernels.portable.same_ids(
            (queries.headers, queries.header_starts),
            rows["query"].copy(),
            (targets.headers, targets.header_starts),
            rows["target"].copy(),
        ).view(np.bool_)
    return keep


def _best_targets(rows: Records, targets: Sequences, max_hits: int) -> Records:
    """Orders each query's targets by their first rows: by E-value, then score, then id."""
    firsts = run_starts(pair_keys(rows))
    counts = np.diff(firsts, append=len(rows))
    distinct, which = np.unique(rows["target"][firsts], return_inverse=True)
    headers, header_starts, distinct = targets.headers_of(distinct)
    by_id = kernels.portable.order_by_id((headers, header_starts), distinct)
    queries = rows["query"][firsts]
    order = np.lexsort(
        (np.argsort(by_id)[which], -rows["score"][firsts], rows["log_evalue"][firsts], queries)
    )
    if max_hits:
        order = order[places_in_runs(queries[order]) < max_hits]
    return rows.take(np.repeat(firsts[order], counts[order]) + places(counts[order]))


def _packed(rows: Records, runs: NDArray[np.uint32], reverse: NDArray[np.bool_]) -> AlignmentBatch:
    """Keeps only these rows' runs, turned round where `reverse` says so."""
    counts = rows["run_count"]
    origins = np.where(reverse, rows["first_run"] + counts - 1, rows["first_run"])
    steps = np.repeat(np.where(reverse, -1, 1), counts) * places(counts)
    rows["first_run"] = np.cumsum(counts) - counts
    return AlignmentBatch(rows, runs[np.repeat(origins, counts) + steps])
