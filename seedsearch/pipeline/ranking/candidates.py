"""The pairs that the verifier may have to align."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.chain import gains_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys, places, run_starts
from seedsearch.pipeline.verify import UNBOUNDED, fits_whole
from seedsearch.pipeline.windows import Integers, cells, whole_matrices

_OUTSIDE_FACTOR = 1.5  # a chain that the band misses has seen only part of its stretch


@dataclass(frozen=True, eq=False)
class Candidates:
    """Windows, a query's together, each with a guess at its score and a proved bound on it.

    `pairs` has the sorted keys of their pairs of records, and `pair_of` each window's place there.
    `anchors` lie in the windows. `in_long_pairs` are those whose matrices are too large for that.
    """

    windows: Records
    estimates: NDArray[np.int32]
    bounds: NDArray[np.int32]
    pairs: NDArray[np.int64]
    pair_of: NDArray[np.intp]
    long: NDArray[np.bool_]
    anchors: Records
    in_long_pairs: Records

    @classmethod
    def of(cls, job: Job, anchors: Records, unseeded: list[Records]) -> Self:
        """The whole matrix of each anchor's pair, and what `screen_unseeded` has let through."""
        whole = fits_whole(job, anchors)
        anchors, in_long_pairs = anchors.compress(whole), anchors.compress(~whole)
        firsts = run_starts(pair_keys(anchors))
        windows = _entering(job, anchors["query"][firsts], anchors["target"][firsts])
        bounds = np.full(len(firsts), UNBOUNDED, np.int32)
        if unseeded:
            screened = np.concatenate(unseeded)
            screened = screened.take(np.argsort(screened["window"]["query"], kind="stable"))
            windows = np.concatenate([windows, screened["window"]])
            bounds = np.append(bounds, screened["bound"])
        estimates = np.zeros(len(windows), np.int32)
        estimates[: len(firsts)] = np.add.reduceat(gains_of(anchors), firsts).clip(1, UNBOUNDED)
        keys = np.append(record_pairs(job.plan, windows), record_pairs(job.plan, in_long_pairs))
        pairs, pair_of = np.unique(keys, return_inverse=True)
        long = np.zeros(len(pairs), np.bool_)
        long[pair_of[len(windows) :]] = True
        pair_of = pair_of[: len(windows)]
        return cls(windows, estimates, bounds, pairs, pair_of, long, anchors, in_long_pairs)

    def best_anchors(
        self, rows: NDArray[np.intp], width: int, gap_extend: int
    ) -> tuple[Records, NDArray[np.int64]]:
        """The anchor that adds most to each window, and what those outside its band add."""
        firsts, counts = self._anchor_ranges
        counts = counts[rows]
        starts, own = np.cumsum(counts) - counts, np.repeat(firsts[rows], counts) + places(counts)
        anchors = self.anchors.take(own)
        gains, diagonals = gains_of(anchors), anchors["target_position"] - anchors["query_position"]
        best = np.maximum.reduceat(gains * len(own) + np.arange(len(own)), starts) % len(own)
        shifts = diagonals - np.repeat(diagonals[best], counts)
        down = anchors["query_position"] - np.repeat(anchors["query_position"][best], counts)
        across, shifts = down + shifts, np.abs(shifts)
        # The other copies of a repeated domain lie beside the band, where no one path can go.
        in_line = (np.sign(down) == np.sign(across)) & (
            2 * np.minimum(np.abs(down), np.abs(across)) >= shifts
        )
        gains = np.maximum(_OUTSIDE_FACTOR * gains - shifts * gap_extend / 2, 0).astype(np.int64)
        return anchors.take(best), np.add.reduceat(
            gains * (in_line & (shifts >= width // 2)), starts
        )

    @cached_property
    def _anchor_ranges(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        firsts = run_starts(pair_keys(self.anchors))
        return firsts, np.diff(firsts, append=len(self.anchors))

    @cached_property
    def unseeded(self) -> NDArray[np.bool_]:
        """For each pair, whether it has a window without anchors."""
        flags = np.zeros(len(self.pairs), np.bool_)
        flags[self.pair_of[self.estimates == 0]] = True
        return flags

    def highest(
        self, values: NDArray[np.int32], rows: NDArray[np.intp] | slice
    ) -> NDArray[np.int32]:
        """For each pair, the highest value of its windows among these rows, or 0."""
        highest = np.zeros(len(self.pairs), np.int32)
        np.maximum.at(highest, self.pair_of[rows], values[rows])
        return highest


def record_pairs(plan: Plan, rows: Records) -> NDArray[np.int64]:
    """As `pair_keys`, of the records whose frames these rows name."""
    queries = rows["query"].astype(np.int64) // len(plan.query_frame_spec)
    keys: NDArray[np.int64] = queries << 32 | rows["target"] // len(plan.target_frame_spec)
    return keys


def _entering(job: Job, queries: Integers, targets: Integers) -> Records:
    windows = whole_matrices(job, queries, targets)
    job.stats["verify"].entered += len(windows)
    job.stats["verify"].cells += int(cells(windows).sum())
    return windows
