"""Stage 6: E-values, the filters, and only then the limits on hits."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.shifts import move_ends
from seedsearch.hits import HIT
from seedsearch.kernels.records import Records
from seedsearch.pipeline.frameshifts.evalues import log_evalues
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import Found
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.limits import merits, rank_keys
from seedsearch.pipeline.ranking.pieces import cut_in_pieces
from seedsearch.pipeline.ranking.significant import within_cutoff
from seedsearch.pipeline.records import order_by, pair_keys, places_in_runs
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.windows import size
from seedsearch.sequences.alphabet import PROTEIN, Alphabet, Codes

_BITS_FOR_A_DIFFERENCE = 1e-7  # it only breaks ties


def rank(job: Job, found: Found) -> AlignmentBatch:
    """The rows of HIT that pass the filters, with those of a pair together, best first."""
    with job.stats.timing("rank") as stage:
        plan = job.plan
        stage.entered += len(found.alignments)
        rows, kept = _as_hits(job, found)
        asked_for = _among_k_best(plan, rows, kept)
        kept &= asked_for
        kept[kept] = _pass_filters(job, rows.compress(kept))
        hits = AlignmentBatch(rows.compress(kept), found.alignments.runs)
        if plan.x_drop:
            pieces, replaced = _passing_pieces(job, found[asked_for])
            if len(pieces):  # an alignment stands whole if none of its pieces passes
                kept[np.flatnonzero(asked_for)[replaced]] = False
                hits = AlignmentBatch.concatenate([replace(hits, rows=rows[kept]), pieces])
        rows = hits.rows
        if plan.several_alignments or plan.x_drop:
            rows = rows.take(best_first(rows))
        rows["rank_key"] = rank_keys(rows, plan.limits)
        return hits.with_rows(rows, reverse=(rows["target_frame"] < 0) & plan.stranded)


def _passing_pieces(job: Job, found: Found) -> tuple[AlignmentBatch, NDArray[np.integer]]:
    """The pieces within the cut-off and the filters, and the alignments that they replace."""
    pieces, wholes, taken_in = cut_in_pieces(job, found)
    if not len(wholes):
        return pieces.alignments, wholes
    rows, kept = _as_hits(job, pieces)
    kept &= _pass_filters(job, rows)
    keys = pair_keys(found.alignments.rows)
    taken_in = taken_in[np.isin(keys[taken_in], keys[wholes[kept]])]
    return AlignmentBatch(rows[kept], pieces.alignments.runs), np.append(wholes[kept], taken_in)


def _as_hits(job: Job, found: Found) -> tuple[Records, NDArray[np.bool_]]:
    """Rows of HIT, in the coordinates of the records as read, and which are within the cut-off."""
    plan, paths = job.plan, found.alignments.rows
    rows = np.zeros(len(paths), HIT)
    rows[list(PATH.names or ())] = paths
    rows["verified"], rows["window"] = found.verified, found.windows
    rows["bitscore"] = plan.significance.bits(paths["score"])
    rows["log_evalue"] = (
        log_evalues(job, found.alignments)
        if plan.shifts
        else job.batch.significance.log_evalues(found.alignments, job.targets)
    )
    rows["order_key"] = _order_keys(job, rows)
    keep = within_cutoff(job, found, rows["log_evalue"])
    for side, frame_spec, records in (
        ("query", plan.query_frame_spec, job.batch.records),
        ("target", plan.target_frame_spec, job.block.records),
    ):
        start, end = f"{side}_start", f"{side}_end"
        rows[side], rows[f"{side}_frame"], rows[start], rows[end] = frame_spec.locate(
            paths[side], paths[start], paths[end], records.lengths
        )
    if plan.shifts:
        move_ends(rows, found.alignments.runs, plan.shifts.dna_side)
    rows["ordinal"] = job.block.ordinals[rows["target"]]
    rows["number"] = job.block.numbers[rows["target"]]
    rows["target_length"] = job.block.records.lengths[rows["target"]]
    if plan.stranded:
        rows["target_frame"], rows["query_frame"] = rows["query_frame"], 1
    wanted = (
        np.isin(rows["target_frame"], frames) if (frames := plan.filters.target_frames) else True
    )
    if plan.significance.shared_bias and len(lost := np.flatnonzero(~keep & wanted)):
        lost = lost[job.batch.significance.pass_unadjusted(paths[lost], job.targets)]
        job.batch.remark(Remark.BIASED, paths["query"][lost[_pass_filters(job, rows[lost])]])
    return rows, keep & wanted


def _order_keys(job: Job, rows: Records) -> NDArray[np.float64]:
    """Of rows that still name their frames."""
    rank_by, bits = job.plan.limits.rank_by, rows["bitscore"]
    if rank_by == "adjusted" and not job.plan.stranded:
        lengths = job.targets.lengths[rows["target"]]
        bits = bits - job.batch.significance.bits_of_strong_bias(rows, lengths)
        # U scores as C does, but a copy comes first.
        bits -= _BITS_FOR_A_DIFFERENCE * (rows["length"] - rows["identities"] > 0)
    keys: NDArray[np.float64] = rows["log_evalue"] if rank_by == "evalue" else -bits
    return keys


def best_first(rows: Records, *, by_score: bool = False) -> NDArray[np.intp]:
    """An order that has each pair's alignments together."""
    ties = rows["target_end"], rows["query_end"], -rows["query_frame"], -rows["target_frame"]
    first = [-rows["score"]] if by_score else []
    return order_by(pair_keys(rows), *first, *merits(rows), *ties)


def _among_k_best(plan: Plan, rows: Records, significant: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Each strand, frame and window has brought its own k."""
    if plan.drops_shifted_copies or not (plan.k_best and plan.several_alignments):
        return np.ones(len(rows), np.bool_)
    order = np.flatnonzero(significant)[best_first(rows.compress(significant), by_score=True)]
    among = np.zeros(len(rows), np.bool_)
    among[order] = places_in_runs(pair_keys(rows)[order]) < plan.k_best
    return among


def _pass_filters(job: Job, rows: Records) -> NDArray[np.bool_]:
    filters, queries, targets = job.plan.filters, job.batch.records, job.block.records
    keep: NDArray[np.bool_] = (
        (rows["bitscore"] >= (filters.min_bitscore or -np.inf))
        & (rows["score"] >= filters.min_score * job.plan.scoring.scale)
        & (100.0 * rows["identities"] / rows["length"] >= filters.min_identity)
        & (100 * size(rows, "query") / queries.lengths[rows["query"]] >= filters.min_query_cover)
        & (100 * size(rows, "target") / targets.lengths[rows["target"]] >= filters.min_target_cover)
    )
    return keep if filters.self_hits or not len(rows) else keep & ~_of_the_query_itself(job, rows)


def _of_the_query_itself(job: Job, rows: Records) -> NDArray[np.bool_]:
    """Whether each row's target has its query's id and its letters, or their translation."""
    queries, targets = job.batch.records, job.block.records
    distinct, which = np.unique(rows["target"], return_inverse=True)
    named = job.block.headers(distinct)
    same = kernels.portable.same_ids(
        (queries.headers, queries.header_starts),
        rows["query"].copy(),
        (named.headers, named.header_starts),
        which.astype(np.int32),
    ).view(np.bool_)
    namesakes, pairs = rows.compress(same), pair_keys(rows)
    if queries.alphabet == targets.alphabet:
        own = namesakes[["query", "target"]].tolist()
        same[same] = [_are_equal(queries[q], targets[t], queries.alphabet) for q, t in own]
        return same
    # A gene's first codon may be read as another residue than its protein starts with.
    side, proteins = ("query", queries) if queries.alphabet == PROTEIN else ("target", targets)
    is_whole = namesakes["identities"] >= proteins.lengths[namesakes[side]] - 1
    return np.isin(pairs, pairs[same][is_whole])


def _are_equal(query: Codes, target: Codes, alphabet: Alphabet) -> bool:
    """A database may hold a rare letter as X."""
    return len(query) == len(target) and bool(
        ((query == target) | (target == alphabet.unknown)).all()
    )
