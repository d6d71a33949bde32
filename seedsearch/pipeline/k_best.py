"""Stage 5: Waterman and Eggert's best alignments that share no aligned pair."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records, distinct
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import order_by, pair_keys
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.verify import Verified
from seedsearch.pipeline.windows import SIDES, around, cells, join, size

WINDOW_CELLS = 1 << 24
"""Where a window would be larger, the band's alignment stands, unverified."""
MARGIN = 32
_NEAR_AN_EDGE = 16
_LONGEST_REACH = 200


@frozen
class Found:
    """A job's alignments, and whether each is proved the best of its window."""

    alignments: AlignmentBatch
    verified: NDArray[np.bool_]
    windows: NDArray[np.intp] | int = 0  # the number of each one's, where the caller needs it

    def __getitem__(self, selection: NDArray[Any]) -> "Found":
        return Found(self.alignments[selection], self.verified[selection])


def k_best(job: Job, verified: list[Verified], bands: AlignmentBatch) -> Found:
    with job.stats.timing("k best") as stage:
        parts = [part.alignments for part in verified]
        parts += [_align(job, part.windows)[0] for part in verified]
        in_windows, standing = _round_bands(job, bands)
        alignments = AlignmentBatch.concatenate([*parts, in_windows, standing])
        found = Found(alignments, np.arange(len(alignments)) < len(alignments) - len(standing))
        if job.plan.drops_shifted_copies:
            found = found[~shifted_copies(alignments)]
        stage.entered += sum(map(len, verified)) + len(bands)
        stage.left += len(found.alignments)
    return found


def shifted_copies(paths: AlignmentBatch) -> NDArray[np.bool_]:
    """Which only align a tandem repeat inside a better alignment again, some units further on."""
    rows = paths.rows
    order = order_by(pair_keys(rows), -rows["score"], rows["target_end"], rows["query_end"])
    copies = np.empty(len(rows), np.bool_)
    copies[order] = kernels.portable.find_shifted_copies(paths[order].for_kernel)
    return copies


def _align(
    job: Job, windows: Records, taken: AlignmentBatch | None = None
) -> tuple[AlignmentBatch, NDArray[np.integer]]:
    job.stats["k best"].cells += int(cells(windows).sum())
    arguments = job.batch.scores, job.targets, windows, job.plan.k_best
    found = k_best_in_windows(*arguments, skips_repeats=job.plan.drops_shifted_copies, taken=taken)
    if found.gave_up:
        job.batch.remark(Remark.MANY_ALIGNMENTS, windows["query"])
    return found.alignments, found.origins


def _round_bands(job: Job, bands: AlignmentBatch) -> tuple[AlignmentBatch, AlignmentBatch]:
    """Fills a window round each band, and grows it while an alignment in it nears an edge.

    Returns the windows' alignments, and the bands for which no window would do.
    """
    if not len(bands):
        return bands, bands
    windows = around(job, bands.rows, MARGIN)
    # Two bands share a window if their scores could pay for the gap between them.
    reach = bands.rows["score"] // (2 * job.plan.scoring.gap_extend + 1) - MARGIN
    reach = np.clip(reach, 0, _LONGEST_REACH)
    window_of_band = np.arange(len(bands))
    found, window_of_path = AlignmentBatch.empty(), np.empty(0, np.int64)
    changed = np.ones(len(windows), np.bool_)
    while changed.any():
        # A window past the budget must not swallow its neighbours. -1, a last entry, means none.
        moved = np.full(len(windows) + 1, -1)
        affordable = np.flatnonzero(cells(windows) <= WINDOW_CELLS)
        windows, moved[affordable] = join(windows[affordable], reach[affordable])
        reach = np.zeros(len(windows), np.int32)
        stale = np.zeros(len(windows) + 1, np.bool_)
        stale[moved[:-1][changed]] = stale[-1] = True
        window_of_band, window_of_path = moved[window_of_band], moved[window_of_path]
        found, window_of_path = (
            found[~stale[window_of_path]],
            window_of_path[~stale[window_of_path]],
        )

        changed = cells(windows) > WINDOW_CELLS
        due = np.flatnonzero(stale[:-1] & ~changed)
        paths, among_due = _align(job, windows[due], bands[window_of_band < 0])
        homes = due[among_due]
        found, window_of_path = (
            AlignmentBatch.concatenate([found, paths]),
            np.append(window_of_path, homes),
        )

        cramped = distinct(homes[near_an_edge(job, paths.rows, windows[homes])])
        margins = np.maximum(size(windows[cramped], "query") // 4, MARGIN)
        windows[cramped] = around(job, windows[cramped], margins)
        changed[cramped] = True
    return found, bands[window_of_band < 0]


def near_an_edge(job: Job, rows: Records, windows: Records) -> NDArray[np.bool_]:
    """Whether the window cuts the room round each alignment short."""
    wanted = around(job, rows, _NEAR_AN_EDGE)
    near = np.zeros(len(rows), np.bool_)
    for side in SIDES:
        near |= wanted[f"{side}_start"] < windows[f"{side}_start"]
        near |= wanted[f"{side}_end"] > windows[f"{side}_end"]
    return near
