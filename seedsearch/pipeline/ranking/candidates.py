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
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags, Keys
from seedsearch.pipeline.ranking.filter_bounds import are_long_enough, least_filtered_scores
from seedsearch.pipeline.ranking.tuning import OUTSIDE_FACTOR
from seedsearch.pipeline.records import ANCHOR, pair_keys, places, run_starts
from seedsearch.pipeline.verify import UNBOUNDED, fits_whole
from seedsearch.pipeline.windows import Integers, cells, whole_matrices

_MERITS_A_NAT, _WORST_KEY = 256, 1000


@dataclass(eq=False)
class Candidates:
    """Windows, a query's together, and what is known so far of them and of their pairs of records.

    A window has an estimate of its score, a proved bound on it, and the `least` score that counts.
    `pair_of` gives its place in `pairs`, which are sorted. A pair can have no better rank key than
    `keys` says, which falls only for `estimated` ones. `anchors` lie in the windows, and
    `in_long_pairs` in matrices that are too `long` to fill.
    """

    windows: Records
    estimates: NDArray[np.int32]
    bounds: NDArray[np.int32]
    least: NDArray[np.int32]
    pair_of: NDArray[np.intp]
    pairs: NDArray[np.int64]
    keys: Keys
    long: Flags
    estimated: Flags
    anchors: Records
    in_long_pairs: Records

    @classmethod
    def of(
        cls, job: Job, anchors: Records, unseeded: list[Records], wanted: NDArray[np.int64]
    ) -> Self:
        """The whole matrix of each anchor's pair, and what `screen_unseeded` has let through."""
        whole = fits_whole(job, anchors)
        anchors, in_long_pairs = anchors.compress(whole), anchors.compress(~whole)
        firsts = run_starts(pair_keys(anchors))
        windows = _entering(job, anchors["query"][firsts], anchors["target"][firsts])
        if unseeded:
            screened = np.concatenate(unseeded)
            screened = screened.take(np.argsort(screened["window"]["query"], kind="stable"))
            windows = np.concatenate([windows, screened["window"]])
        self = cls._unbounded(job.plan, windows, anchors, in_long_pairs)
        self.estimates[: len(firsts)] = np.add.reduceat(gains_of(anchors), firsts).clip(
            1, UNBOUNDED
        )
        if unseeded:
            self.bounds[len(firsts) :] = screened["bound"]
        self.apply_filters(job)
        if job.plan.seeding and job.plan.seeding.heuristics.estimates:
            self.estimated = (wanted[self.queries] > 0) & ~self.unseeded & ~self.long
        return self

    @classmethod
    def listed(cls, job: Job, listed: Records) -> Self:
        """From a shortlist, whose estimates are final."""
        frames = listed["query"] * len(job.plan.query_frame_spec) + listed["frame"]
        order = np.argsort(frames, kind="stable")
        targets = job.block.ordinals.searchsorted(listed["ordinal"][order])
        none = np.empty(0, ANCHOR)
        self = cls._unbounded(job.plan, whole_matrices(job, frames[order], targets), none, none)
        self.keys[self.pair_of], self.estimated[:] = listed["key"][order], True
        self.estimates = self.merits[self.pair_of]
        return self

    @classmethod
    def _unbounded(cls, plan: Plan, windows: Records, anchors: Records, in_long: Records) -> Self:
        keys = np.append(record_pairs(plan, windows), record_pairs(plan, in_long))
        pairs, pair_of = np.unique(keys, return_inverse=True)
        long, count = np.zeros(len(pairs), np.bool_), len(windows)
        long[pair_of[count:]] = True
        return cls(
            windows,
            estimates=np.zeros(count, np.int32),
            bounds=np.full(count, UNBOUNDED, np.int32),
            least=windows["least_score"].copy(),
            pair_of=pair_of[:count],
            pairs=pairs,
            keys=np.full(len(pairs), -np.inf),
            long=long,
            estimated=np.zeros_like(long),
            anchors=anchors,
            in_long_pairs=in_long,
        )

    @cached_property
    def queries(self) -> NDArray[np.int64]:
        """Each pair's."""
        return self.pairs >> 32

    @property
    def to_estimate(self) -> Flags:
        """The estimated pairs, unless they come from a shortlist."""
        return self.estimated & bool(len(self.anchors))

    @property
    def promise(self) -> NDArray[np.int32]:
        """For each pair, the highest estimate of its windows."""
        return self._highest(self.estimates)

    @property
    def merits(self) -> NDArray[np.int32]:
        """The higher, the sooner a pair is aligned."""
        by_key = np.clip(_MERITS_A_NAT * (_WORST_KEY - self.keys), 1, UNBOUNDED - 1)
        return np.where(self.estimated, by_key.astype(np.int32), self._highest(self.bounds))

    def rows_of(self, pairs: Flags) -> NDArray[np.intp]:
        return np.flatnonzero(pairs[self.pair_of])

    def keys_of(self, pairs: NDArray[np.int64]) -> Keys:
        return self.keys[self.pairs.searchsorted(pairs)]

    def apply_filters(self, job: Job) -> None:
        """Bounds each window by what the filters ask of it."""
        queries, lengths = self.windows["query"], job.targets.lengths[self.windows["target"]]
        self.least = np.maximum(self.least, least_filtered_scores(job, queries, lengths))
        self.windows["least_score"] = self.least
        self.bounds[~are_long_enough(job, queries, lengths)] = 0

    def expect(self, job: Job, rows: NDArray[np.intp], scores: NDArray[np.number]) -> None:
        """Gives up the windows whose estimates fall short of what the filter on identity asks."""
        if job.plan.filters.min_identity:
            windows = self.windows.take(rows)
            lengths = job.targets.lengths[windows["target"]]
            self.bounds[rows[scores < least_filtered_scores(job, windows["query"], lengths)]] = 0

    def raise_least_scores(self, job: Job, cutoffs: Cutoffs, pairs: Flags) -> None:
        rows = self.rows_of(pairs)
        self.least[rows] = cutoffs.least_scores(job, self.windows.take(rows))

    def lower(self, rows: NDArray[np.intp], keys: Keys) -> None:
        """A pair counts for no more than the best of these keys of its windows."""
        pairs, best = self.pair_of[rows], np.full(len(self.keys), -np.inf)
        best[pairs] = np.inf
        np.minimum.at(best, pairs, keys)
        np.maximum(self.keys, best, out=self.keys)

    def can_reach(self, cutoffs: Cutoffs) -> Flags:
        """Whether each pair's bounds leave it a chance of being reported."""
        has_window = np.zeros(len(self.pairs), np.bool_)
        has_window[self.pair_of[self.bounds >= self.least]] = True
        return np.asarray(has_window & (self.keys <= cutoffs.worst[self.queries]))

    def contending(self, rows: NDArray[np.intp]) -> Records:
        """These windows, each with the least score that counts."""
        windows = self.windows.take(rows)
        windows["least_score"] = self.least[rows]
        return windows

    def to_align(self, job: Job, pairs: Flags) -> tuple[Records, Records]:
        """These pairs' windows that may hold an alignment, and their anchors in long pairs."""
        rows, anchors = self.rows_of(pairs), self.in_long_pairs
        # A target that is reported needs its weak alignments too.
        windows = self.windows.take(rows) if job.plan.several_alignments else self.contending(rows)
        chosen = pairs[self.pairs.searchsorted(record_pairs(job.plan, anchors))]
        return windows.compress(self.bounds[rows] >= windows["least_score"]), anchors.compress(
            chosen
        )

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
        gains = np.maximum(OUTSIDE_FACTOR * gains - shifts * gap_extend / 2, 0).astype(np.int64)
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

    def _highest(self, values: NDArray[np.int32]) -> NDArray[np.int32]:
        highest = np.zeros(len(self.pairs), np.int32)
        np.maximum.at(highest, self.pair_of, values)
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
