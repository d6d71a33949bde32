"""What the frameshifts among alignments' runs mean for their letters and places.

A side is "query" or "target". Only a side that is translated DNA has shifts.
"""

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import (
    DELETION,
    INSERTION,
    PAIR,
    SHIFTS,
    AlignmentBatch,
    decode_runs,
)
from seedsearch.kernels.records import Records
from seedsearch.sequences.alphabet import Codes

Runs = NDArray[np.uint32]
Integers = NDArray[np.int64]


def is_shift(runs: Runs) -> NDArray[np.bool_]:
    return decode_runs(runs)[0] > DELETION


def steps_of(runs: Runs, side: str) -> tuple[Integers, Integers]:
    """The letters that each run takes of a side, and the bases by which it shifts that side."""
    operations, lengths = decode_runs(runs.astype(np.int64))
    skip, reread = SHIFTS[side]
    takes = (operations == PAIR) | (operations == (INSERTION if side == "query" else DELETION))
    return lengths * takes, lengths * (operations == skip) - lengths * (operations == reread)


def _sums(rows: Records, of_runs: NDArray[np.integer | np.bool_]) -> Integers:
    before = np.append(0, np.cumsum(of_runs, dtype=np.int64))
    sums: Integers = before[rows["first_run"] + rows["run_count"]] - before[rows["first_run"]]
    return sums


def count_shifts(rows: Records, runs: Runs) -> Integers:
    return _sums(rows, is_shift(runs))


def net_shifts(rows: Records, runs: Runs, side: str) -> Integers:
    """The bases that each alignment covers beyond three for each of its codons."""
    return _sums(rows, steps_of(runs, side)[1])


def move_ends(rows: Records, runs: Runs, side: str) -> None:
    """Rows of HIT end as if they had stayed in their first frame. This moves the ends."""
    shifts, minus = net_shifts(rows, runs, side), rows[f"{side}_frame"] < 0
    rows[f"{side}_start"] -= shifts * minus
    rows[f"{side}_end"] += shifts * ~minus


def codon_starts(runs: Runs, side: str) -> Integers:
    """The first base of each codon that some runs read, one after another, counted from 0."""
    letters, shifts = steps_of(runs, side)
    starts: Integers = 3 * np.arange(letters.sum()) + np.repeat(np.cumsum(shifts), letters)
    return starts


def in_one_frame(bases: Codes, runs: Runs, side: str) -> Codes:
    """The codons that the runs read in these bases, which follow the direction of the reading."""
    if not is_shift(runs).any() or not steps_of(runs, side)[1].any():
        return bases
    codons: Codes = bases[codon_starts(runs, side)[:, None] + np.arange(3)].ravel()
    return codons


def without_shifts(paths: AlignmentBatch) -> AlignmentBatch:
    """The same alignments, as those of their codons' translations."""
    rows, shifts = paths.rows.copy(), is_shift(paths.runs)
    rows["run_count"] -= count_shifts(rows, paths.runs)
    rows["first_run"] -= np.append(0, np.cumsum(shifts))[rows["first_run"]]
    return AlignmentBatch(rows, paths.runs[~shifts])
