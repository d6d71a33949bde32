"""The sum statistics of blastx and tblastn (Karlin and Altschul 1993; Gertz and others 2006).

Alignments that follow one another closely, as the parts of a gene with a frameshift do, share one
E-value if that is better than each one's own.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seedsearch.compat.stretches import frame_lengths, overlapping
from seedsearch.results import HitTable
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.formulas import DnaFormula
from seedsearch.statistics.ungapped import Floats

_WIDEST_GAP, _MOST_OVERLAP = 40, 9  # residues, in either sequence
_DECAY = 0.1
"""Each further alignment in a set makes the set this much less likely beforehand."""


class _Link(NamedTuple):
    """An alignment, by its residues along the strand, and its score in nats."""

    query: tuple[int, int]
    target: tuple[int, int]
    nats: float
    row: int

    def leads_to(self, other: "_Link") -> bool:
        return all(
            own[0] < theirs[0] and -_MOST_OVERLAP <= theirs[0] - own[1] <= _WIDEST_GAP
            for own, theirs in ((self.query, other.query), (self.target, other.target))
        )


def with_sums(table: HitTable, constants: Constants, letters: int) -> HitTable:
    """`letters` is the database's size for E-values."""
    rows, info = table.rows.copy(), table.info
    rows["log_evalue"] -= math.log(1 - _DECAY)
    lengths = frame_lengths(table, rows)
    space = DnaFormula(constants, letters // (1 + 2 * info.translates_targets), info.size.records)
    log_spaces = space.log_evalues(np.zeros(len(rows)), *lengths) - math.log(constants.kappa)
    ranges = []
    for side, is_dna, whole in (
        ("query", info.translates_query, table.queries.lengths[rows["query"]]),
        ("target", info.translates_targets, rows["target_length"]),
    ):
        ends = np.array([rows[f"{side}_start"], rows[f"{side}_end"]])
        ends = np.where(rows[f"{side}_frame"] < 0, whole - ends[::-1], ends)
        ranges.append((ends // (3 if is_dna else 1)).T)
    starts, ends = ranges[info.translates_targets].T
    keys = [np.sign(rows["query_frame"] + rows["target_frame"]), rows["number"], rows["query"]]
    order, is_first = overlapping(starts, ends + _WIDEST_GAP, keys)
    nats = rows["bitscore"] * math.log(2)
    for first, end in pairwise([*np.flatnonzero(is_first).tolist(), len(rows)]):
        if end - first > 1:
            own = sorted(order[first:end].tolist(), key=lambda row: -nats[row])
            links = [_Link(ranges[0][k].tolist(), ranges[1][k].tolist(), nats[k], k) for k in own]
            log_area = math.log(max(int(lengths[0][own[0]]) * int(lengths[1][own[0]]), 1))
            _join(links, rows["log_evalue"], log_area, log_spaces[own[0]])
    return replace(table, rows=rows)


def _join(links: list[_Link], log_evalues: Floats, log_area: float, log_space: float) -> None:
    """From the best down, each set takes in its best neighbour for as long as that pays."""
    while links:
        chain = [links.pop(0)]
        while near := [k for k in links if k.leads_to(chain[0]) or chain[-1].leads_to(k)]:
            best = near[0]
            joined = _log_sum_evalue([*chain, best], log_area, log_space)
            if joined >= min(log_evalues[chain[0].row], log_evalues[best.row]):
                break
            links.remove(best)
            chain = sorted([*chain, best])
            log_evalues[[link.row for link in chain]] = joined


def _log_sum_evalue(chain: list[_Link], log_area: float, log_space: float) -> float:
    """By the tail of the sum's distribution, which is all that a significant set needs."""
    count, starts = len(chain), _WIDEST_GAP + _MOST_OVERLAP + 1
    log_orders = math.lgamma(count + 1)
    score = sum(link.nats for link in chain) - log_area - (count - 1) * math.log(starts**2)
    score -= log_orders
    if score < count:
        return math.inf
    log_chance = (count - 1) * math.log(score + 1 - count * np.euler_gamma) - score
    log_chance -= log_orders + math.lgamma(count)
    return log_chance + log_space - log_area - math.log((1 - _DECAY) * _DECAY ** (count - 1))
