"""From reported alignments back to the places where the stages would have had to find them."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import (
    DELETION,
    INSERTION,
    PAIR,
    WINDOW,
    AlignmentBatch,
    decode_runs,
)
from seedsearch.kernels.records import Records
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import places, places_in_runs
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec, Integers


def in_frames(plan: Plan, queries: Sequences, targets: Sequences, hits: Records) -> Records:
    """The extent of each row of HIT in the frames and strands that were compared, as a WINDOW."""
    frames = hits["query_frame"], hits["target_frame"]
    if plan.stranded:
        frames = frames[::-1]
    windows = np.zeros(len(hits), WINDOW)
    for side, frame_spec, records, frame in (
        ("query", plan.query_frame_spec, queries, frames[0]),
        ("target", plan.target_frame_spec, targets, frames[1]),
    ):
        start, end = hits[f"{side}_start"], hits[f"{side}_end"]
        place = np.argmax(frame[:, None] == np.array(frame_spec.frames), axis=1)
        before = np.where(frame < 0, records.lengths_of(hits[side]) - end, start)
        windows[side] = hits[side] * len(frame_spec) + place
        windows[f"{side}_start"] = before // frame_spec.step
        windows[f"{side}_end"] = windows[f"{side}_start"] + (end - start) // frame_spec.step
    return windows


def aligned_cells(
    plan: Plan, windows: Records, hits: AlignmentBatch
) -> tuple[Integers, Integers, Integers]:
    """The row, and the places in its two frames, of each pair of letters that `hits` align."""
    counts = hits.rows["run_count"]
    rows, order = np.repeat(np.arange(len(hits)), counts), places(counts)
    turned = (hits.rows["target_frame"] < 0) & plan.stranded
    order = np.where(turned[rows], counts[rows] - 1 - order, order)
    operations, lengths = decode_runs(hits.runs[hits.rows["first_run"][rows] + order])
    rows, operations = np.repeat(rows, lengths), np.repeat(operations, lengths)
    paired = operations == PAIR
    query, target = (
        (windows[f"{side}_start"][rows[takes]] + places_in_runs(rows[takes]))[paired[takes]]
        for side, takes in (
            ("query", operations != DELETION),
            ("target", operations != INSERTION),
        )
    )
    return rows[paired], query, target


def frame_lengths(
    frame_spec: FrameSpec, records: Sequences, indices: NDArray[np.integer]
) -> Integers:
    numbers, place = np.divmod(indices, len(frame_spec))
    skipped = np.maximum(np.abs(frame_spec.frames) - 1, 0)[place]
    lengths: Integers = np.maximum(records.lengths_of(numbers) - skipped, 0) // frame_spec.step
    return lengths


def target_pieces(plan: Plan, targets: Sequences, windows: Records) -> Sequences:
    """The target letters of each window, without translating the rest of a chromosome."""
    frame_spec = plan.target_frame_spec
    records, place = np.divmod(windows["target"], len(frame_spec))
    indices = np.arange(len(windows)) * len(frame_spec) + place  # as if each had its own record
    _, frames, starts, ends = frame_spec.locate(
        indices, windows["target_start"], windows["target_end"], targets.lengths_of(records)
    )
    pieces = excerpt(targets, records, starts, ends)
    if frame_spec.genetic_code is None:
        return pieces
    both_ways = FrameSpec((1, -1), frame_spec.genetic_code).apply(pieces)
    return excerpt(both_ways, 2 * np.arange(len(pieces)) + (frames < 0))
