"""--x-drop: an alignment that bridges an intron, or another poor stretch, is cut in pieces."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import MARGIN, WINDOW_CELLS, Found, near_an_edge
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.windows import SIDES, around, cells, join, size

Numbers = NDArray[np.integer]

_TOUCHING = 16  # letters on either side of an end


def cut_in_pieces(job: Job, found: Found) -> tuple[Found, Numbers, Numbers]:
    """The pieces of those alignments that fall by the X-drop, and the number of each one's whole.

    Where a piece ends was chosen for the bridge's sake, so each is aligned again by itself. Where
    gaps are cheap to open, the bridge may have strewn an exon's last letters over the intron, and
    left their true place to another alignment. The third result numbers those that a piece took in.
    """
    pieces, wholes = _cut(job, found.alignments)
    if not len(pieces):
        return Found(pieces, found.verified[:0]), wholes, wholes
    windows = around(job, pieces.rows, MARGIN)
    hopeful = 2 * pieces.rows["score"] >= windows["least_score"]
    uncut = np.flatnonzero(np.isin(pair_keys(found.alignments.rows), pair_keys(windows)))
    uncut = np.setdiff1d(uncut, wholes)
    pieces, wholes, windows = pieces[hopeful], wholes[hopeful], windows[hopeful]
    is_due = found.verified[wholes] | (cells(windows) <= WINDOW_CELLS)
    owners = _continued_pieces(job, pieces.rows, found.alignments.rows[uncut])
    is_tail = np.append(is_due, False)[owners]
    has_tail = np.isin(np.arange(len(pieces)), owners[is_tail])

    rounds = [
        _realign(job, pieces, np.flatnonzero(due), found.alignments[barred])
        for due, barred in ((has_tail, uncut[~is_tail]), (is_due & ~has_tail, uncut))
    ]
    aligned = AlignmentBatch.concatenate([paths for paths, _ in rounds])
    origins = np.concatenate([numbers for _, numbers in rounds])
    extents = pieces.rows.copy()
    extents[origins] = aligned.rows
    tails = uncut[is_tail]
    taken_in = tails[_overlap(found.alignments.rows[tails], extents[owners[is_tail]])]

    # Seldom, the new alignment has a fall of its own.
    parts, cut_again = _cut(job, aligned)
    kept, standing = np.setdiff1d(np.arange(len(aligned)), cut_again), np.flatnonzero(~is_due)
    pieces = AlignmentBatch.concatenate([aligned[kept], parts, pieces[standing]])
    wholes = wholes[np.append(origins[np.append(kept, cut_again)], standing)]
    return Found(pieces, np.arange(len(pieces)) < len(pieces) - len(standing)), wholes, taken_in


def _realign(
    job: Job, pieces: AlignmentBatch, due: Numbers, others: AlignmentBatch
) -> tuple[AlignmentBatch, Numbers]:
    """The best alignment round each piece that is due, and that piece's number.

    It pairs no letters that another piece or one of the `others` does. Its window grows until it
    is clear of the edges.
    """
    taken = AlignmentBatch.concatenate([pieces, others])
    aligned, origins = [AlignmentBatch.empty()], [due[:0]]
    windows, margin = around(job, pieces.rows[due], MARGIN), MARGIN
    while len(due):
        paths, among, _ = k_best_in_windows(
            job.batch.scores, job.targets, windows, 1, taken=taken, own=due
        )
        cramped = near_an_edge(job, paths.rows, windows[among])
        aligned.append(paths[~cramped])
        origins.append(due[among[~cramped]])
        margin *= 2
        windows, due = around(job, windows[among[cramped]], margin), due[among[cramped]]
    return AlignmentBatch.concatenate(aligned), np.concatenate(origins)


def _continued_pieces(job: Job, pieces: Records, others: Records) -> NDArray[np.intp]:
    """For each other alignment, a better piece that ends where it starts or the reverse, or -1."""
    owners = np.full(len(others), -1)
    for own, their in (("end", "start"), ("start", "end")):
        corners = np.concatenate([_corners(job, pieces, own), _corners(job, others, their)])
        groups = join(corners)[1]
        best, order = np.full(len(corners), -1), np.argsort(pieces["score"], kind="stable")
        np.maximum.at(best, groups[order], np.arange(len(order)))
        near = np.append(order, -1)[best[groups[len(pieces) :]]]
        better = np.append(pieces["score"], 0)[near] > others["score"]
        owners[better] = near[better]
    return owners


def _corners(job: Job, rows: Records, end: str) -> Records:
    points = rows.copy()
    for side in SIDES:
        points[f"{side}_start"] = points[f"{side}_end"] = rows[f"{side}_{end}"]
    return around(job, points, _TOUCHING)


def _overlap(rows: Records, others: Records) -> NDArray[np.bool_]:
    """Whether over half of each row lies in the other's range, in both sequences."""
    overlap = np.ones(len(rows), np.bool_)
    for side in SIDES:
        start, end = f"{side}_start", f"{side}_end"
        shared = np.minimum(rows[end], others[end]) - np.maximum(rows[start], others[start])
        overlap &= 2 * shared > size(rows, side)
    return overlap


def _cut(job: Job, paths: AlignmentBatch) -> tuple[AlignmentBatch, Numbers]:
    pieces, origins = kernels.portable.cut_at_drops(
        job.batch.scores.for_kernel, job.targets.for_kernel, paths.for_kernel, job.plan.x_drop
    )
    return AlignmentBatch.from_kernel(pieces), origins
