"""The pairs that the verifier may have to align."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags, Keys
from seedsearch.pipeline.ranking.estimates import Chains, Estimate, Leads
from seedsearch.pipeline.ranking.filter_bounds import are_long_enough, least_filtered_scores
from seedsearch.pipeline.records import ANCHOR
from seedsearch.pipeline.verify import UNBOUNDED, fits_whole
from seedsearch.pipeline.windows import Integers, cells, whole_matrices

_MERITS_A_NAT, _WORST_KEY = 256, 1000
_NO_ANCHORS = np.empty(0, ANCHOR)


@dataclass(eq=False)
class Candidates:
    """Windows, a query's together, and what is known so far of them and of their pairs of records.

    A window has an estimate of its score, a proved bound on it, and the `least` score that counts.
    `pair_of` gives its place in `pairs`, which are sorted. A pair can have no better rank key than
    `keys` says, which falls only for `estimated` ones. `chains` has the anchors of the first
    windows, or `listed_leads` one of each. `in_long_pairs` lie in matrices too `long` to fill.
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
    chains: Chains
    in_long_pairs: Records
    listed_leads: Leads | None = None

    @classmethod
    def of(cls, job: Job, anchors: Records, unseeded: list[Records], cutoffs: Cutoffs) -> Self:
        """The whole matrix of each anchor's pair, and what `screen_unseeded` has let through."""
        whole = fits_whole(job, anchors)
        chains, in_long_pairs = Chains.of(anchors.compress(whole)), anchors.compress(~whole)
        if job.plan.estimates and np.isfinite(cutoffs.worst).any():  # so most need no window
            chains = chains.within(job, _worst_of_estimated(job, cutoffs, in_long_pairs))
        windows = _entering(job, chains.queries, chains.targets)
        if unseeded:
            screened = np.concatenate(unseeded)
            screened = screened.take(np.argsort(screened["window"]["query"], kind="stable"))
            windows = np.concatenate([windows, screened["window"]])
        self = cls._unbounded(job.plan, windows, in_long_pairs)
        self.chains, self.estimates[: len(chains.scores)] = chains, chains.scores
        if unseeded:
            self.bounds[len(chains.scores) :] = screened["bound"]
        self.apply_filters(job)
        if job.plan.estimates:
            self.estimated = (cutoffs.wanted[self.queries] > 0) & ~self.unseeded & ~self.long
        return self

    @classmethod
    def listed(cls, job: Job, listed: Records) -> Self:
        """From a shortlist, in which only the true band is still to estimate.

        The block has just its targets.
        """
        frames = listed["query"] * len(job.plan.query_frame_spec) + listed["frame"]
        listed = listed.take(order := np.argsort(frames, kind="stable"))
        anchors = np.zeros(len(listed), ANCHOR)
        anchors["query"], anchors["target"] = (
            frames[order],
            np.unique(listed["ordinal"], return_inverse=True)[1],
        )
        for position in ("query_position", "target_position"):
            anchors[position] = listed[position]
        self = cls._unbounded(job.plan, _entering(job, anchors["query"], anchors["target"]))
        self.keys[self.pair_of], self.estimated[:] = listed["key"], True
        self.estimates, self.listed_leads = (
            self.merits[self.pair_of],
            Leads(anchors, listed["outside"]),
        )
        return self

    @classmethod
    def _unbounded(cls, plan: Plan, windows: Records, in_long: Records = _NO_ANCHORS) -> Self:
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
            chains=Chains.of(_NO_ANCHORS),
            in_long_pairs=in_long,
        )

    @cached_property
    def queries(self) -> NDArray[np.int64]:
        """Each pair's."""
        return self.pairs >> 32

    @property
    def to_estimate(self) -> Flags:
        """The estimated pairs, unless they come from a shortlist."""
        return self.estimated & (self.listed_leads is None)

    @property
    def promise(self) -> NDArray[np.int32]:
        """For each pair, the highest estimate of its windows."""
        return self._highest(self.estimates)

    @property
    def merits(self) -> NDArray[np.int32]:
        """The higher, the sooner a pair is aligned."""
        by_key = np.clip(_MERITS_A_NAT * (_WORST_KEY - self.keys), 1, UNBOUNDED - 1)
        return np.where(self.estimated, by_key.astype(np.int32), self._highest(self.bounds))

    def leads(self, job: Job, rows: NDArray[np.intp]) -> Leads:
        return self.listed_leads.take(rows) if self.listed_leads else self.chains.leads(job, rows)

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

    def expect(self, job: Job, rows: NDArray[np.intp], estimate: Estimate) -> None:
        """A pair counts for no more than the best estimate of these, which are all its windows.

        A window is given up if it falls short of what the filter on identity asks.
        """
        pairs, best = self.pair_of[rows], np.full(len(self.keys), -np.inf)
        best[pairs] = np.inf
        np.minimum.at(best, pairs, estimate.keys)
        np.maximum(self.keys, best, out=self.keys)
        if job.plan.filters.min_identity:
            windows = self.windows.take(rows)
            least = least_filtered_scores(
                job, windows["query"], job.targets.lengths[windows["target"]]
            )
            self.bounds[rows[estimate.scores < least]] = 0

    def raise_least_scores(self, job: Job, cutoffs: Cutoffs, pairs: Flags) -> None:
        rows = self.rows_of(pairs)
        self.least[rows] = cutoffs.least_scores(job, self.windows.take(rows))

    def can_reach(self, cutoffs: Cutoffs) -> Flags:
        """Whether each pair's bounds leave it a chance of being reported."""
        has_window = np.zeros(len(self.pairs), np.bool_)
        has_window[self.pair_of[self.bounds >= self.least]] = True
        return np.asarray(
            has_window & (self.keys <= cutoffs.worst[self.queries]) & (self.keys < np.inf)
        )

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
    return plan.record_pairs(rows["query"], rows["target"])


def _worst_of_estimated(job: Job, cutoffs: Cutoffs, in_long_pairs: Records) -> Keys:
    """The cut-offs of the queries whose pairs all have estimates. The others have none."""
    worst = np.where(job.batch.seeded_records & (cutoffs.wanted > 0), cutoffs.worst, np.inf)
    worst[in_long_pairs["query"] // len(job.plan.query_frame_spec)] = np.inf
    return worst


def _entering(job: Job, queries: Integers, targets: Integers) -> Records:
    windows = whole_matrices(job, queries, targets)
    job.stats["verify"].entered += len(windows)
    job.stats["verify"].cells += int(cells(windows).sum())
    return windows
