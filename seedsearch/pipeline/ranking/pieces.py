"""--x-drop: an alignment that bridges an intron, or another poor stretch, is cut in pieces."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import MARGIN, WINDOW_CELLS, Found
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.windows import around, cells

Numbers = NDArray[np.integer]


def cut_in_pieces(job: Job, found: Found) -> tuple[Found, Numbers]:
    """The pieces of those alignments that fall by the X-drop, and the number of each one's whole.

    Where a piece ends was chosen for the bridge's sake, so each is aligned again by itself.
    """
    pieces, wholes = _cut(job, found.alignments)
    if not len(pieces):
        return Found(pieces, found.verified[:0]), wholes
    windows = around(job, pieces.rows, MARGIN)
    hopeful = 2 * pieces.rows["score"] >= windows["least_score"]
    uncut = np.isin(pair_keys(found.alignments.rows), pair_keys(windows))
    uncut[wholes] = False
    pieces, wholes, windows = pieces[hopeful], wholes[hopeful], windows[hopeful]
    due = np.flatnonzero(found.verified[wholes] | (cells(windows) <= WINDOW_CELLS))
    taken = AlignmentBatch.concatenate([pieces, found.alignments[uncut]])
    aligned, origins, _ = k_best_in_windows(
        job.batch.scores, job.targets, windows[due], 1, taken=taken, own=due
    )
    # Seldom, the new alignment has a fall of its own.
    parts, cut_again = _cut(job, aligned)
    kept = np.setdiff1d(np.arange(len(aligned)), cut_again)
    standing = np.setdiff1d(np.arange(len(pieces)), due)
    pieces = AlignmentBatch.concatenate([aligned[kept], parts, pieces[standing]])
    wholes = wholes[np.append(due[origins[np.append(kept, cut_again)]], standing)]
    return Found(pieces, np.arange(len(pieces)) < len(pieces) - len(standing)), wholes


def _cut(job: Job, paths: AlignmentBatch) -> tuple[AlignmentBatch, Numbers]:
    pieces, origins = kernels.portable.cut_at_drops(
        job.batch.scores.for_kernel, job.targets.for_kernel, paths.for_kernel, job.plan.x_drop
    )
    return AlignmentBatch.from_kernel(pieces), origins
