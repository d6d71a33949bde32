"""The cheapest thresholds that reach a recall."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.plan import Plan
from seedsearch.sensitivity.costs import Costs
from seedsearch.sensitivity.grid_search import LEVELS, Grid, GridProbe, passing_sums
from seedsearch.sensitivity.probe import Probe, groups, sites_of
from seedsearch.sensitivity.recall import Floats, estimate
from seedsearch.sensitivity.truth import Flags, Truth

_AS_CHEAP = 1.03
"""Costs are not known more closely than this, so among such settings the best recall wins."""
_NEGLIGIBLE_COST = 1e8
"""In a tiny job, settings up to this cost are looked at even if exact search is cheaper."""


class Candidate(NamedTuple):
    """A place in the grid, with its cost, its mean recall and that recall's lower limit."""

    cost: float
    mean: float
    low: float
    place: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Gains:
    """The true pairs that a setting finds, for each query.

    Only the `doubtful` pairs, which the grid's strictest setting misses, are put to the test.
    `pairs` has the pair of each site of each probe, and `queries` the query of each pair.
    """

    grid: Grid
    probes: list[GridProbe]
    pairs: list[NDArray[np.intp]]
    queries: NDArray[np.intp]
    certain: Floats
    totals: Floats

    @classmethod
    def of(cls, plan: Plan, grid: Grid, truth: Truth, wanted: Flags, doubtful: Flags) -> Self:
        table, doubtful = truth.table, wanted & doubtful
        queries = np.searchsorted(np.unique(truth.pairs["query"][wanted]), truth.pairs["query"])
        totals = np.bincount(queries[wanted]).astype(float)
        certain = totals - np.bincount(queries[doubtful], minlength=len(totals))

        rows = np.flatnonzero(doubtful[truth.pair_of])
        sites, site_of = sites_of(plan, table.queries, table.targets, table.rows[rows])
        pair_of_site = np.zeros(len(sites), np.intp)
        pair_of_site[site_of] = truth.pair_of[rows]
        spans = list(groups(plan, table.queries, sites))
        probes = (Probe.of(plan, table.queries, table.targets, sites[span]) for span in spans)
        return cls(
            grid,
            [GridProbe(probe, grid) for probe in probes],
            [pair_of_site[span] for span in spans],
            queries,
            certain,
            totals,
        )

    def choose(self, level: int, value: int) -> Floats:
        """Makes the choice, and returns the most that the later filters can keep."""
        alive = np.zeros(len(self.queries), np.bool_)
        for each, pairs in zip(self.probes, self.pairs, strict=True):
            alive[pairs[each.probe.sites_of(each.choose(level, value))]] = True
        return self.certain + np.bincount(self.queries[alive], minlength=len(self.totals))

    def of_the_rest(self) -> Floats:
        """What is found, for each value of the last two thresholds."""
        columns = [np.empty((3, 0), np.intp)]
        for each, pairs in zip(self.probes, self.pairs, strict=True):
            anchors, chains, bands = each.last_two()
            columns.append(np.array([pairs[anchors["target"]], chains, bands]))
        things, chains, bands = np.hstack(columns)
        ones, queries = np.ones(len(things)), self.queries[things]
        found = passing_sums(self.grid, things, chains, bands, ones, queries, len(self.totals))
        return self.certain + found


def cheapest(gains: Gains, costs: Costs, goal: float) -> Candidate | None:
    """The cheapest setting whose whole interval reaches the goal, which is the margin of safety.

    Failing that, the sample is too small to justify any risk: then one of those with the best mean,
    no stricter than the start. None if no setting at a sensible cost has a mean that does.
    """
    candidates = list(_worth_a_look(gains, costs, goal))
    if not candidates:
        return None
    best_mean = max(each.mean for each in candidates)
    safe = [each for each in candidates if each.low >= goal]
    best = [each for each in candidates if each.mean == best_mean]
    pool = safe or [each for each in best if gains.grid.is_cautious(*each.place)] or best
    limit = min(each.cost for each in pool) * _AS_CHEAP
    return max((each for each in pool if each.cost <= limit), key=lambda c: (c.mean, -c.cost))


def _worth_a_look(gains: Gains, costs: Costs, goal: float) -> Iterator[Candidate]:
    """Branch and bound: each threshold goes from strict to lax, until it costs too much."""
    grid, bound = gains.grid, max(costs.of_exact_search, _NEGLIGIBLE_COST)
    has_safe = False

    def can_win(means: Floats, lows: Floats, _: Floats) -> NDArray[np.bool_]:
        return (lows if has_safe else means) >= goal

    def descend(place: tuple[int, ...], cost: float) -> Iterator[Candidate]:
        nonlocal bound, has_safe
        if (level := len(place)) < LEVELS:
            for value in range(len(grid.axes[level])):
                if (so_far := cost + costs.of_choice(level, value)) > bound:
                    return
                if can_win(*estimate(gains.choose(level, value), gains.totals)):
                    yield from descend((*place, value), so_far)
            return
        means, lows, _ = recalls = estimate(gains.of_the_rest(), gains.totals)
        if can_win(*recalls).any():
            total = cost + costs.of_the_rest()
            if (safe := (lows >= goal) & (total <= bound)).any():
                has_safe, bound = True, min(bound, total[safe].min() * _AS_CHEAP)
            for at in map(tuple, np.argwhere(can_win(*recalls) & (total <= bound)).tolist()):
                yield Candidate(total[at], means[at], lows[at], place + at)

    return descend((), 0)
