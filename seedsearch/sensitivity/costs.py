"""What a search would cost, from counts of its work, which unlike a clock give one answer."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.verify import is_whole
from seedsearch.sensitivity.grid_search import Grid, Walk, passing_sums
from seedsearch.sensitivity.probe import Probe, small_job
from seedsearch.sensitivity.sample import exact_cells, scatter
from seedsearch.sequences.collection import Sequences

# Nanoseconds, from --stats on one core of an AMD EPYC with AVX-512. Only their ratios matter.
_LOOKUP = 50.0
_SEED_HIT = {"single": 0.6, "two-hit": 3.0, "diagonal-sum": 3.0}
_FRAGMENT = 130.0
_SEGMENT = 50.0
_BAND_CELL = 0.04
_VERIFIED_CELL = 0.02
_WIDENED_BAND = 40_000.0

_QUERY_LETTERS = 1 << 14
_CELLS = {"protein": 1 << 35, "dna": 1 << 37}  # enough for some thousand chance anchors


@dataclass(frozen=True, eq=False)
class Costs:
    """Prices some of the queries against the whole database, by running them against a part.

    `scale` is the whole over the part, and `lengths` those of the frames that pieces were cut from.
    """

    grid: Grid
    walk: Walk
    scale: float
    lengths: NDArray[np.int64]
    of_exact_search: float

    @classmethod
    def of(cls, plan: Plan, grid: Grid, queries: Sequences, targets: Sequences) -> Self:
        queries, _ = scatter(queries, _QUERY_LETTERS)
        cells = _CELLS[plan.scoring.alphabet.name]
        letters = cells / exact_cells(plan, max(queries.letter_count, _QUERY_LETTERS), 1)
        pieces, lengths = scatter(targets, int(letters))
        frame_spec = plan.target_frame_spec
        return cls(
            grid,
            Walk(Probe(small_job(plan, queries, frame_spec.apply(pieces))), grid),
            targets.letter_count / pieces.letter_count,
            np.repeat(lengths // frame_spec.step, len(frame_spec)),
            exact_cells(plan, queries.letter_count, targets.letter_count) * _VERIFIED_CELL,
        )

    def of_word(self, word: int) -> float:
        self.walk.choose_word(word)
        hits = self.scale * self.walk.seed_hits
        return self.walk.lookups * _LOOKUP + hits * _SEED_HIT[self.grid.start.rule]

    def of_fragment(self, fragment: int) -> float:
        return self.scale * len(self.walk.choose_fragment(fragment)) * _FRAGMENT

    def of_the_rest(self, extension: int) -> NDArray[np.float64]:
        """For each chain threshold and band threshold."""
        grid, job = self.grid, self.walk.probe.job
        anchors, chains, bands = self.walk.choose_extension(extension)
        banded = np.bincount(chains, minlength=len(grid.chain) + 1).cumsum()[:-1]
        band_cells = banded * grid.start.band_width * 2 * grid.start.band_reach

        cells = job.queries.lengths[anchors["query"]] * self.lengths[anchors["target"]]
        whole = is_whole(job.plan, cells)
        things = np.where(whole, pair_keys(anchors), -1 - np.arange(len(anchors)))
        prices = np.where(whole, cells * _VERIFIED_CELL, _WIDENED_BAND)
        verifying = passing_sums(grid, things, chains, bands, prices)[..., 0]
        before = self.walk.segments * _SEGMENT + band_cells[:, None] * _BAND_CELL
        costs: NDArray[np.float64] = self.scale * (before + verifying)
        return costs
