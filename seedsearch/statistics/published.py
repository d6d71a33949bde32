"""BLAST's constants, for the scorings that it has them for."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.ungapped import core_scores

_PROHIBITIVE_GAP_COST = 100


@cache
def published_table() -> dict[str, dict[tuple[str, str], Constants]]:
    """By the matrix's name or by "+2/-3", then by the gap costs as published.txt has them."""
    table: dict[str, dict[tuple[str, str], Constants]] = {}
    for line in Path(__file__).with_name("published.txt").read_text().splitlines():
        if not line.startswith("#"):
            name, gap_open, gap_extend, *numbers, step = line.split()
            lambda_, kappa, entropy, alpha, beta, variance, covariance = map(float, numbers)
            table.setdefault(name, {})[gap_open, gap_extend] = Constants(
                lambda_, kappa, entropy, alpha, beta, variance, 0, covariance, 0, int(step)
            )
    return table


def published_constants(scoring: Scoring) -> Constants | None:
    """A scoring is known by its numbers, so a file or a multiple of a known one is found too."""
    factor = math.gcd(*core_scores(scoring).ravel().tolist())
    rows = published_table().get(_name(scoring, factor), {})
    costs = (scoring.gap_open / factor, scoring.gap_extend / factor)
    for gaps, constants in rows.items():
        if all(map(_covers, gaps, costs)):
            if scoring.alphabet == PROTEIN:
                constants = _with_offsets(constants, rows["-", "-"], sum(costs))
            return constants.scaled(factor)
    return None


def _covers(entry: str, cost: float) -> bool:
    if entry == "-":
        return cost >= _PROHIBITIVE_GAP_COST
    return cost >= float(entry[:-1]) if entry.endswith("+") else entry == f"{cost:g}"


def _name(scoring: Scoring, factor: int) -> str:
    scores = core_scores(scoring) // factor
    if scoring.alphabet != PROTEIN:
        match, mismatch = scores[0, :2]
        is_plain = np.array_equal(scores, np.where(np.eye(len(scores)), match, mismatch))
        return f"+{match}/{mismatch}" if is_plain else ""
    names = [name for name in published_table() if name[0] != "+"]
    for name in sorted(names, key=lambda name: name != scoring.name):
        if np.array_equal(scores, core_scores(make_scoring(PROTEIN, matrix=name))):
            return name
    return ""


def _with_offsets(gapped: Constants, ungapped: Constants, first_gap_cost: float) -> Constants:
    """blastp derives the offsets from the slopes (Park, Sheetlin, Ma, Madden and Spouge 2012)."""
    return replace(
        gapped,
        beta=2 * first_gap_cost * (ungapped.alpha - gapped.alpha),
        variance_offset=2 * first_gap_cost * (ungapped.variance - gapped.variance),
        covariance_offset=2 * first_gap_cost * (ungapped.variance - gapped.covariance),
    )
