"""Stage 5: Waterman and Eggert's best alignments that share no aligned pair."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.nesting import nested
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.verify import Verified
from seedsearch.pipeline.windows import SIDES, around, cells, join, size

WINDOW_CELLS = 1 << 24
"""Where a window would be larger, the band's alignment stands, unverified."""
_MARGIN = 32
_NEAR_AN_EDGE = 16
_LONGEST_REACH = 200


@dataclass(frozen=True, eq=False)
class Found:
    """A job's alignments, of which the first `verified` are proved the best of their windows."""

    alignments: AlignmentBatch
    verified: int


def k_best(job: Job, verified: list[Verified], bands: AlignmentBatch) -> Found:
    with job.stats.timing("k best") as stage:
        parts = [part.alignments for part in verified]
        parts += [_align(job, part.windows)[0] for part in verified]
        in_windows, standing = _round_bands(job, bands)
        alignments = AlignmentBatch.concatenate([*parts, in_windows, standing])
        stage.entered += sum(map(len, verified)) + len(bands)
        stage.left += len(alignments)
    return Found(alignments, len(alignments) - len(standing))


def _align(job: Job, windows: Records) -> tuple[AlignmentBatch, NDArray[np.integer]]:
    job.stats["k best"].cells += int(cells(windows).sum())
    plan = job.plan
    return k_best_in_windows(job.batch.scores, job.targets, windows, plan.k_best, plan.drops_nested)


def _round_bands(job: Job, bands: AlignmentBatch) -> tuple[AlignmentBatch, AlignmentBatch]:
    """Fills a window round each band, and grows it while an alignment in it nears an edge.

    Returns the windows' alignments, and the bands for which no window would do.
    """
    if not len(bands):
        return bands, bands
    windows = around(job, bands.rows, _MARGIN)
    # Two bands share a window if their scores could pay for the gap between them.
    reach = bands.rows["score"] // (2 * job.plan.scoring.gap_extend + 1) - _MARGIN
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
        paths, among_due = _align(job, windows[due])
        own = ~_inside(paths, bands[window_of_band < 0])
        paths, homes = paths[own], due[among_due[own]]
        found, window_of_path = (
            AlignmentBatch.concatenate([found, paths]),
            np.append(window_of_path, homes),
        )

        cramped = np.unique(homes[_near_an_edge(job, paths.rows, windows[homes])])
        margins = np.maximum(size(windows[cramped], "query") // 4, _MARGIN)
        windows[cramped] = around(job, windows[cramped], margins)
        changed[cramped] = True
    return found, bands[window_of_band < 0]


def _near_an_edge(job: Job, rows: Records, windows: Records) -> NDArray[np.bool_]:
    """Whether the window cuts the room round each alignment short."""
    wanted = around(job, rows, _NEAR_AN_EDGE)
    near = np.zeros(len(rows), np.bool_)
    for side in SIDES:
        near |= wanted[f"{side}_start"] < windows[f"{side}_start"]
        near |= wanted[f"{side}_end"] > windows[f"{side}_end"]
    return near


def _inside(paths: AlignmentBatch, standing: AlignmentBatch) -> NDArray[np.bool_]:
    """A window beside a long alignment may hold a piece of it, which is nothing new."""
    rows = np.concatenate([standing.rows, paths.rows])
    order = np.lexsort((-rows["score"], pair_keys(rows)))
    inside = np.empty(len(rows), np.bool_)
    inside[order] = nested(rows[order], can_contain=order < len(standing))
    return inside[len(standing) :]
