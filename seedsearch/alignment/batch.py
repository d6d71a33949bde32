"""Many alignments as columns, the way the kernels return them."""

from collections.abc import Sequence
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records, from_kernel, join_records, kernel_record, to_kernel

WINDOW, PATH = kernel_record("Window"), kernel_record("PathRow")
OPERATIONS = "MID\\/\\/"
PAIR, INSERTION, DELETION = range(3)
SHIFTS = {"query": (3, 4), "target": (5, 6)}
"""The operations by which each side skips a base (`\\`), and reads one again (`/`)."""
Runs = TypeVar("Runs", int, NDArray[Any])


def decode_runs(runs: Runs) -> tuple[Runs, Runs]:
    """The operation and the length of a run, or of each. The bits are CigarRun's, in path.hpp."""
    return runs & 7, runs >> 3


@frozen
class AlignmentBatch:
    """Alignments, a row each, with at least PATH's fields.

    A row's CIGAR is `runs[first_run : first_run + run_count]`, which `decode_runs` reads.
    """

    rows: Records
    runs: NDArray[np.uint32]

    @classmethod
    def from_kernel(cls, result: tuple[NDArray[np.int32], NDArray[np.uint32]]) -> Self:
        return cls(from_kernel(result[0], PATH), result[1])

    @property
    def for_kernel(self) -> tuple[NDArray[np.int32], NDArray[np.uint32]]:
        """For rows of PATH."""
        return to_kernel(self.rows), self.runs

    @classmethod
    def empty(cls, dtype: np.dtype[np.void] = PATH) -> Self:
        return cls(np.empty(0, dtype), np.empty(0, np.uint32))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        rows = join_records([part.rows for part in parts])
        offsets = np.cumsum([0, *(len(part.runs) for part in parts[:-1])])
        rows["first_run"] += np.repeat(offsets, [len(part) for part in parts])
        return cls(rows, np.concatenate([part.runs for part in parts]))

    def with_rows(self, rows: Records, reverse: NDArray[np.bool_] | bool = False) -> Self:
        """Takes rows that are a copy, with only their runs, turned round where `reverse` says."""
        counts = rows["run_count"]
        firsts = np.cumsum(counts) - counts
        places = np.arange(counts.sum()) - np.repeat(firsts, counts)
        if np.any(reverse):
            places = np.where(
                np.repeat(reverse, counts), np.repeat(counts - 1, counts) - places, places
            )
        runs = self.runs[np.repeat(rows["first_run"], counts) + places]
        rows["first_run"] = firsts
        return type(self)(rows, runs)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, selection: NDArray[Any]) -> Self:
        """The rows that a mask or an array of indices selects."""
        places = np.flatnonzero(selection) if selection.dtype == np.bool_ else selection
        return type(self)(self.rows.take(places), self.runs)  # far quicker than an index
