"""The verifier and k best, across frameshifts. A window takes in the three frames of a strand."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.frameshifts import Claim
from seedsearch.alignment.shifts import net_shifts
from seedsearch.kernels.records import Records, distinct
from seedsearch.pipeline.frameshifts.chains import aligner_of, of_strands
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import Found
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.windows import SIDES, Integers, cells, join, size, whole_matrices

REACH = 192
"""The residues past a chain's ends that its window takes in at first."""
_FURTHER = 512  # residues more for a window that is traced, so that few proteins are cut short
_SLACK = 24
_NEAR_AN_EDGE = 128  # a weak alignment may go on after so long a poor stretch


def whole_strands(job: Job, queries: Integers, targets: Integers) -> Records:
    """Each pair's matrix, with a least score that serves for all three frames."""
    windows = whole_matrices(job, queries, targets)
    for other in in_other_frames(job, windows):
        least = whole_matrices(job, other["query"], other["target"])["least_score"]
        windows["least_score"] = np.minimum(windows["least_score"], least)
    return windows


def in_other_frames(job: Job, windows: Records) -> Iterator[Records]:
    """Copies that name each strand's second frame, and its third."""
    for frame in (1, 2):
        other = windows.copy()
        other[aligner_of(job).dna_side] += frame
        yield other


def onward(job: Job, extents: Records, reach: Integers | int, slack: int = _SLACK) -> Records:
    """Windows in which alignments can go on by `reach` letters each way, with room for gaps."""
    windows = whole_strands(job, extents["query"], extents["target"])
    before = np.minimum(np.minimum(extents["query_start"], extents["target_start"]), reach)
    left = (windows[f"{side}_end"].astype(np.int64) - extents[f"{side}_end"] for side in SIDES)
    after = np.clip(np.minimum(*left), 0, reach)
    for side in SIDES:
        start, end = f"{side}_start", f"{side}_end"
        windows[start] = np.maximum(extents[start] - (before + before // 4 + slack), 0)
        windows[end] = np.minimum(extents[end] + (after + after // 4 + slack), windows[end])
    return windows


def best_scores(job: Job, windows: Records) -> NDArray[np.int32]:
    with job.stats.timing("verify") as stage:
        stage.cells += 3 * int(cells(windows).sum())
        return aligner_of(job).best_scores(job.queries, job.targets, windows)


def align(job: Job, windows: Records, *, apart: bool = False) -> Found:
    """The alignments in and round these windows, which grow while one nears an edge.

    Windows that come to overlap are joined, so a pair's must come together. If they are kept
    `apart` instead, each one's alignments depend on it alone, and two may find the same.
    """
    aligner, plan = aligner_of(job), job.plan
    job.stats["verify"].left += len(windows)
    with job.stats.timing("k best") as stage:
        stage.entered += len(windows)
        found, homes = AlignmentBatch.empty(), np.empty(0, np.intp)
        windows, due = onward(job, windows, _FURTHER, slack=0), np.arange(len(windows))
        while len(due):
            if not apart:
                windows, moved = join(windows)
                due, homes = distinct(moved[due]), moved[homes]
            settled = ~np.isin(homes, due)
            paths, origins, given_up = aligner.k_best(
                job.queries, job.targets, windows[due], plan.k_best, _claim(plan)
            )
            stage.cells += 3 * int(cells(windows[due]).sum())
            job.batch.remark(Remark.MANY_ALIGNMENTS, windows["query"][due[given_up]])
            found = AlignmentBatch.concatenate([found[settled], paths])
            homes = np.append(homes[settled], due[origins])
            due = _widen(job, windows, _extents(job, paths), due[origins])
        stage.left += len(found)
    return Found(found, np.ones(len(found), np.bool_), homes)


def _widen(job: Job, windows: Records, extents: Records, homes: Integers) -> NDArray[np.intp]:
    """Makes room round the alignments that near their windows' edges. Returns those windows."""
    cramped = _stick_out(onward(job, extents, _NEAR_AN_EDGE, _SLACK // 2), windows[homes])
    extents, homes = extents[cramped], homes[cramped]
    wider = onward(job, extents, REACH + size(extents, "query") // 2)
    for side in SIDES:
        np.minimum.at(windows[f"{side}_start"], homes, wider[f"{side}_start"])
        np.maximum.at(windows[f"{side}_end"], homes, wider[f"{side}_end"])
    return distinct(homes).astype(np.intp)


def _claim(plan: Plan) -> Claim:
    if not plan.drops_shifted_copies:
        return Claim.PAIRS
    return Claim.BASES if plan.limits.by_region else Claim.EXTENT


def _extents(job: Job, paths: AlignmentBatch) -> Records:
    side, extents = aligner_of(job).dna_side, of_strands(job, paths.rows)
    extents[f"{side}_end"] += (paths.rows[side] % 3 + net_shifts(extents, paths.runs, side)) // 3
    return extents


def _stick_out(inner: Records, outer: Records) -> NDArray[np.bool_]:
    out = np.zeros(len(inner), np.bool_)
    for side in SIDES:
        out |= inner[f"{side}_start"] < outer[f"{side}_start"]
        out |= inner[f"{side}_end"] > outer[f"{side}_end"]
    return out
