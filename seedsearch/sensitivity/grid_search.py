"""The recall and the cost of every setting on a grid of thresholds.

Both come from the real stages: recall on probes of the true pairs, cost on a probe of random
targets. A stage's output serves all the settings that agree up to that stage.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stages import FILTERS, apply
from seedsearch.sensitivity.probe import Probe, opened
from seedsearch.settings import Heuristics

# The bits added to the values that tuning starts from, as the most, the least and the count. A step
# is one or two points of BLOSUM62, or about one base of DNA.
_STEPS = {
    "protein": {
        "word": (4.14, -2.3, 15),
        "fragment": (5.52, -3.68, 11),
        "extension": (7.36, -3.68, 9),
        "chain": (11.04, -4.6, 18),
    },
    "dna": {
        "word": (0, 0, 1),
        "fragment": (9.14, -9.14, 5),
        "extension": (9.14, -7.31, 10),
        "chain": (10.97, -9.14, 12),
    },
}
_USUAL_STEPS = (10, -8, 10)
_DNA_QUERY_STRIDES = (8, 4, 2, 1)

LEVELS = len(FILTERS) - 2
"""The thresholds of so many filters are tried one by one, and those of the last two all at once."""


@dataclass(frozen=True)
class Grid:
    """The settings to try: for each filter, changes to `start`, strictest first."""

    start: Heuristics
    axes: list[list[dict[str, Any]]]

    @classmethod
    def around(cls, plan: Plan) -> Self:
        assert plan.seeding
        start = plan.seeding.heuristics
        alphabet = plan.scoring.alphabet.name
        axes: list[list[dict[str, Any]]] = []
        for step in FILTERS:
            changes = np.linspace(*_STEPS[alphabet].get(step.name, _USUAL_STEPS))
            values = np.maximum(getattr(start, step.key) + changes, -math.inf if axes else 0)
            rounded = sorted({round(bits, 1) for bits in values.tolist()}, reverse=True)
            axes.append([{step.key: bits} for bits in rounded])
        if alphabet == "dna" and start.stride == 1 and start.rule == "single":
            axes[0] = [word | {"query_stride": k} for word in axes[0] for k in _DNA_QUERY_STRIDES]
        return cls(start, axes)

    def changes(self, *place: int) -> dict[str, Any]:
        """The filters that `place` leaves out are at their laxest."""
        chosen = (axis[k] for axis, k in zip(self.axes, place + (-1,) * len(FILTERS), strict=False))
        return {key: value for change in chosen for key, value in change.items()}

    def at(self, *place: int) -> Heuristics:
        return replace(self.start, **self.changes(*place))

    def is_cautious(self, *place: int) -> bool:
        """Whether no threshold here is stricter than at the start."""
        changes = self.changes(*place).items()
        return all(value <= round(getattr(self.start, key), 1) for key, value in changes)


class GridProbe:
    """A probe that goes through the grid, keeping what each filter passed for the next.

    `entered` counts the candidates of each filter under the present choices.
    """

    def __init__(self, probe: Probe, grid: Grid) -> None:
        self.probe, self._grid = probe, grid
        self._least = [
            np.array([probe.threshold(step, change[step.key]) for change in axis])
            for step, axis in zip(FILTERS, grid.axes, strict=True)
        ]
        self.entered = [0] * len(FILTERS)
        self._passed: dict[int, Records] = {}
        self._scored: dict[int, Records] = {}

    def choose(self, level: int, value: int) -> Records:
        """Sets one filter's threshold, after those before it. Returns the candidates that pass."""
        self._scored = {known: rows for known, rows in self._scored.items() if known <= level}
        if level == 0:
            plan = self.probe.job.plan.with_heuristics(**self._grid.changes(value))
            probe = self.probe.under(plan)
            words = probe.words()
            self._scored[1] = probe.fragments(words)
            self.entered[:2] = len(words.lookups), probe.job.stats["seed"].entered
            self._words = replace(words, lookups=words.lookups[:0].copy())
            return self._scored[1]
        rows = self._at_laxest(level)
        passed = self._passed[level] = rows.compress(~self._fails(level, rows, value))
        self.entered[level + 1] = len(passed)
        return passed

    def last_two(self) -> tuple[Records, NDArray[Any], NDArray[Any]]:
        """The anchors, and for each the first value of the last two thresholds that lets it pass.

        Chaining is done once, at the laxest threshold. A stricter one joins the same segments, but
        may leave a chain fewer anchors.
        """
        anchors = self._at_laxest(LEVELS)
        rescored = apply(FILTERS[-1], self.probe.job, opened(self._words), anchors)
        chains, bands = (
            self._fails(level, rows, slice(None)).sum(axis=0)
            for level, rows in enumerate((anchors, rescored), LEVELS)
        )
        return anchors, chains, bands

    def _at_laxest(self, level: int) -> Records:
        if level not in self._scored:
            entering = self._passed[level - 1]
            self._scored[level] = apply(FILTERS[level], self.probe.job, self._words, entering)
        return self._scored[level]

    def _fails(self, level: int, rows: Records, values: int | slice) -> NDArray[np.bool_]:
        anchored = "query" in (rows.dtype.names or ())
        queries = rows["query"] if anchored else self._words.owners_of(rows["query_position"])
        fails: NDArray[np.bool_] = rows["score"] < self._least[level][values][..., queries]
        return fails


def passing_sums(
    grid: Grid,
    things: NDArray[np.integer],
    chains: NDArray[np.integer],
    bands: NDArray[np.integer],
    weights: NDArray[Any],
    bins: NDArray[np.integer] | None = None,
    bin_count: int = 1,
) -> NDArray[np.float64]:
    """The weight of the things that pass, by chain threshold, band threshold and bin.

    The arguments have an entry for each anchor, and a thing passes if any of its anchors does.
    """
    _, firsts, which = np.unique(things, return_index=True, return_inverse=True)
    chain_count, band_count = map(len, grid.axes[LEVELS:])
    first_band = np.full((chain_count + 1, len(firsts)), band_count)
    np.minimum.at(first_band, (chains, which), bands)
    first_band = np.minimum.accumulate(first_band)[:-1]
    cells = (np.arange(chain_count)[:, None] * (band_count + 1) + first_band) * bin_count
    cells += 0 if bins is None else bins[firsts]
    shape = chain_count, band_count + 1, bin_count
    sums = np.bincount(cells.ravel(), np.tile(weights[firsts], chain_count), math.prod(shape))
    return sums.reshape(shape).cumsum(axis=1, dtype=np.float64)[:, :-1]
