"""Stage 6: E-values, the filters, and only then the limits on hits."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.nesting import nested
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import BIASED, Job, Notice
from seedsearch.pipeline.k_best import Found
from seedsearch.pipeline.ranking.limits import merge, rank_keys
from seedsearch.pipeline.records import pair_keys, places_in_runs
from seedsearch.pipeline.windows import size
from seedsearch.results import HIT
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id


def rank(job: Job, found: Found) -> AlignmentBatch:
    """The rows of HIT that pass the filters, with those of a pair together, best first."""
    with job.stats.timing("rank") as stage:
        paths = found.alignments
        rows = _significant(job, paths, np.arange(len(paths)) < found.verified)
        rows = _of_each_pair(job, rows)
        rows = rows.compress(_pass_filters(job, rows))
        rows["rank_key"] = rank_keys(rows, job.plan.limits.keys_are_scores)
        stage.entered += len(paths)
        return paths.with_rows(rows, reverse=(rows["target_frame"] < 0) & job.plan.stranded)


def limit(job: Job, parts: Sequence[AlignmentBatch]) -> AlignmentBatch:
    """A shard's ranking. Its targets are numbered as in the whole database."""
    with job.stats.timing("rank") as stage:
        hits, notices = merge(parts, job.batch.records, job.shard.records, job.plan.limits)
        hits.rows["target"] += job.shard.first
        job.notices.extend(notices)
        stage.left += len(hits)
    return hits


def _significant(job: Job, alignments: AlignmentBatch, verified: NDArray[np.bool_]) -> Records:
    """The alignments within the cut-off, in the coordinates of the records as they were read."""
    plan, paths = job.plan, alignments.rows
    rows = np.zeros(len(paths), HIT)
    rows[list(PATH.names or ())] = paths
    rows["verified"] = verified
    rows["bitscore"] = plan.significance.bits(paths["score"])
    rows["log_evalue"] = job.batch.significance.log_evalues(alignments, job.targets)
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
    wanted = (
        np.isin(rows["target_frame"], frames) if (frames := plan.filters.target_frames) else True
    )
    if plan.significance.shared_bias and len(lost := np.flatnonzero(~keep & wanted)):
        lost = lost[job.batch.significance.pass_unadjusted(paths[lost], job.targets)]
        job.batch.losses[paths["query"][lost[_pass_filters(job, rows[lost])]]] |= BIASED
    return rows.compress(keep & wanted)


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
    return rows if plan.limits.by_score else rows[np.lexsort((rows["log_evalue"], pair_keys(rows)))]


def _pass_filters(job: Job, rows: Records) -> NDArray[np.bool_]:
    filters, queries, targets = job.plan.filters, job.batch.records, job.shard.records
    keep: NDArray[np.bool_] = (
        (rows["bitscore"] >= (filters.min_bitscore or -np.inf))
        & (100.0 * rows["identities"] / rows["length"] >= filters.min_identity)
        & (100 * size(rows, "query") / queries.lengths[rows["query"]] >= filters.min_query_cover)
        & (100 * size(rows, "target") / targets.lengths[rows["target"]] >= filters.min_target_cover)
    )
    if not filters.self_hits:
        same = kernels.portable.same_ids(
            (queries.headers, queries.header_starts),
            rows["query"].copy(),
            (targets.headers, targets.header_starts),
            rows["target"].copy(),
        ).view(np.bool_)
        if queries.alphabet == targets.alphabet:
            job.notices.extend(_other_letters(queries, targets, rows[keep & same]))
        keep &= ~same
    return keep


def _other_letters(queries: Sequences, targets: Sequences, namesakes: Records) -> Iterator[Notice]:
    for query, target in namesakes[["query", "target"]].tolist():
        if not np.array_equal(queries[query], targets[target]):
            message = (
                "--no-self dropped a target that has the id of query "
                f"{short_id(queries.header(query))} but other letters; if the two files only "
                "happen to share ids, leave the option out"
            )
            yield "namesake", message
            return
