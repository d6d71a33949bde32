"""Alignments cut at their frameshifts, since seeds and bands each lie in one frame."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.shifts import count_shifts, is_shift, steps_of
from seedsearch.pipeline.plan import Plan
from seedsearch.results import HitTable


def in_single_frames(plan: Plan, table: HitTable) -> tuple[HitTable, NDArray[np.intp]]:
    """A row for each stretch that keeps its frame, and the number of the row that it is part of.

    Only the places, the frames and the runs are the stretch's own.
    """
    if not plan.shifts:
        return table, np.arange(len(table.rows))
    hits = AlignmentBatch(table.rows, table.runs).with_rows(table.rows.copy())
    wholes = np.repeat(np.arange(len(hits)), count_shifts(hits.rows, hits.runs) + 1)
    rows, shifts = hits.rows.take(wholes), np.flatnonzero(is_shift(hits.runs))
    origins = rows["first_run"].copy()
    firsts = np.sort(np.append(hits.rows["first_run"], shifts + 1))
    ends = np.sort(np.append(hits.rows["first_run"] + hits.rows["run_count"], shifts))
    rows["first_run"], rows["run_count"] = firsts, ends - firsts
    for side, records in (("query", table.queries), ("target", table.targets)):
        is_dna = side == plan.shifts.dna_side
        letters, bases = steps_of(hits.runs, side)
        before = np.append(0, np.cumsum(letters * (3 if is_dna else 1) + bases))
        near, far = before[firsts] - before[origins], before[ends] - before[origins]
        start, end, frame = (rows[f"{side}_{field}"] for field in ("start", "end", "frame"))
        minus = frame < 0
        start[:], end[:] = np.where(minus, [end - far, end - near], [start + near, start + far])
        if is_dna:
            skipped = np.where(minus, records.lengths_of(rows[side]) - end, start) % 3
            frame[:] = np.sign(frame) * (skipped + 1)
    return replace(table, rows=rows, runs=hits.runs), wholes
