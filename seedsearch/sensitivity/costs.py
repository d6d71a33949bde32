"""What a search would cost, from counts of its work, which unlike a clock give one answer."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.held import MemoryStore
from seedsearch.database.store import Store
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.stages import FILTERS
from seedsearch.pipeline.verify import is_whole
from seedsearch.sensitivity.grid_search import LEVELS, Grid, GridProbe, passing_sums
from seedsearch.sensitivity.probe import Probe, small_job
from seedsearch.sensitivity.sample import exact_cells, scatter
from seedsearch.sequences.collection import Sequences

# Nanoseconds, like those of FILTERS: from --stats on one core of an AMD EPYC with AVX-512.
_VERIFIED_CELL = 0.02
_X_DROP_BAND = 40_000.0

_QUERY_LETTERS = 1 << 14
_CELLS = {"protein": 1 << 35, "dna": 1 << 37}  # enough for some thousand chance anchors


@dataclass(frozen=True, eq=False)
class Costs:
    """The estimated time of each setting, from some of the queries against part of the database.

    `scale` is the whole over the part, and `lengths` those of the frames that pieces were cut from.
    """

    grid: Grid
    grid_probe: GridProbe
    scale: float
    lengths: NDArray[np.int64]
    of_exact_search: float

    @classmethod
    def of(cls, plan: Plan, grid: Grid, queries: Sequences, targets: Store) -> Self:
        queries, _ = scatter(MemoryStore("", (), queries), _QUERY_LETTERS)
        cells = _CELLS[plan.scoring.alphabet.name]
        letters = cells / exact_cells(plan, max(queries.letter_count, _QUERY_LETTERS), 1)
        pieces, lengths = scatter(targets, int(letters))
        frame_spec = plan.target_frame_spec
        return cls(
            grid,
            GridProbe(Probe(small_job(plan, queries, frame_spec.apply(pieces))), grid),
            targets.size.letter_count / pieces.letter_count,
            np.repeat(lengths // frame_spec.step, len(frame_spec)),
            exact_cells(plan, queries.letter_count, targets.size.letter_count) * _VERIFIED_CELL,
        )

    def of_choice(self, level: int, value: int) -> float:
        """Makes the choice, and prices the work that it settles."""
        self.grid_probe.choose(level, value)
        prices, entered = self._prices, self.grid_probe.entered
        lookups = entered[0] * prices[0] * (level == 0)  # these do not grow with the database
        return lookups + self.scale * entered[level + 1] * prices[level + 1]

    @property
    def _prices(self) -> list[float]:
        return [step.nanoseconds(self.grid.start) for step in FILTERS]

    def of_the_rest(self) -> NDArray[np.float64]:
        """For each value of the last two thresholds."""
        grid, job = self.grid, self.grid_probe.probe.job
        anchors, chains, bands = self.grid_probe.last_two()
        banded = np.bincount(chains, minlength=len(grid.axes[LEVELS]) + 1).cumsum()[:-1]
        cells = job.queries.lengths[anchors["query"]] * self.lengths[anchors["target"]]
        whole = is_whole(job.plan, cells)
        things = np.where(whole, pair_keys(anchors), -1 - np.arange(len(anchors)))
        prices = np.where(whole, cells * _VERIFIED_CELL, _X_DROP_BAND)
        verifying = passing_sums(grid, things, chains, bands, prices)[..., 0]
        costs: NDArray[np.float64] = self.scale * (banded[:, None] * self._prices[-1] + verifying)
        return costs
