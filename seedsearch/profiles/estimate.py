"""From a multiple alignment to a profile: sequence weights, pseudocounts and the matrix's scale.

docs/profiles.md gives the method. Its constants were chosen with benchmarks/scop.py.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.profiles.columns import CELL_KINDS, DELETED, OUTSIDE, QueryColumns, row_blocks
from seedsearch.scoring.matrices import load_matrix
from seedsearch.scoring.scheme import LOG_ODDS_UNITS, PROFILE, Scoring
from seedsearch.sequences.alphabet import PROTEIN, Codes
from seedsearch.statistics.ungapped import Floats, background, core_scores, ungapped_lambda

_RESIDUES = PROTEIN.core
_QUERY_WEIGHT = 0.5  # the hits were chosen for their likeness to the query, so they repeat it
_PSEUDOCOUNTS = 25  # against one count for each kind of residue in a column, past the first
_LEAST_ENTROPY = 0.05
_NEIGHBOURS = 15  # columns on each side, over which the kinds are averaged
_OPENING_PSEUDOCOUNTS, _EXTENSION_PSEUDOCOUNTS = 1.5, 1.0  # all rows together count 1
_REMOTE_OPENING, _REMOTE_EXTENSION = 2.7, 1.2  # remote homologs have more gaps, and shorter ones
_OWN_SHARE, _GONNET_SHARE = 0.5, 0.6  # of each matrix's log odds, in those of remote homologs


@frozen
class Estimator:
    """Makes profiles under one scoring.

    `replacements[a, b]` is the chance of b in a homolog of a that the matrix implies. The E-value
    is for homologs more remote than that, with `remote_replacements` and these chances of a gap.
    """

    scoring: Scoring
    lambda_: float
    replacements: Floats
    remote_replacements: Floats
    opening: float
    extension: float

    @classmethod
    def of(cls, scoring: Scoring) -> Self:
        lambda_ = ungapped_lambda(scoring)
        own = lambda_ * core_scores(scoring).astype(np.float64)
        remote = _OWN_SHARE * own + _GONNET_SHARE * _gonnet_nats()
        opening = _REMOTE_OPENING * math.exp(-lambda_ * (scoring.gap_open + scoring.gap_extend))
        extension = math.exp(-_REMOTE_EXTENSION * lambda_ * scoring.gap_extend)
        replacements = _replacements(own), _replacements(remote)
        return cls(scoring, lambda_, *replacements, min(opening, 0.1), min(extension, 0.9))

    def plain(self, query: Codes) -> NDArray[np.void]:
        """The rows of PROFILE under which a query is searched as it would be without one."""
        profile = np.zeros(len(query), PROFILE)
        profile["scores"] = self.scoring.matrix[query]
        return profile

    def profile(self, columns: QueryColumns) -> NDArray[np.void]:
        """A row of PROFILE for each column."""
        weights = sequence_weights(columns.cells)
        weights[0] *= _QUERY_WEIGHT
        counts = _counts(columns.cells, weights)[:, :_RESIDUES]
        seen = counts.any(axis=1)
        frequencies = counts[seen] / counts[seen].sum(axis=1, keepdims=True)

        # Rare letters, and columns that have nothing else, keep the matrix's scores.
        nats = self.lambda_ * self.scoring.matrix[columns.cells[0]]
        nats[seen] = self.lambda_ * _mixed(frequencies, self.scoring.matrix[:_RESIDUES])
        profile, shares = np.zeros(len(nats), PROFILE), _observed_shares(frequencies)

        chances = _with_pseudocounts(frequencies, shares, self.replacements)
        nats[seen, :_RESIDUES] = np.log(chances / background(PROTEIN))
        # Log odds have lambda 1, so these have the matrix's, and its gap costs and bits apply.
        profile["scores"] = _as_bytes(nats / self.lambda_)

        chances = _with_pseudocounts(frequencies, shares, self.remote_replacements)
        nats[seen, :_RESIDUES] = log_odds = np.log(chances / background(PROTEIN))
        profile["log_odds"] = _as_bytes(nats * LOG_ODDS_UNITS)
        entropy = (chances * log_odds).sum() / max(len(chances), 1)
        profile["entropy"] = max(round(entropy, 5), _LEAST_ENTROPY)
        profile["gaps"] = self._gaps(columns, weights / (weights.sum() or 1))
        return profile

    def _gaps(self, columns: QueryColumns, weights: Floats) -> Floats:
        """PROFILE's four chances, from the weight of the rows that take each step."""
        sums = np.zeros((7, columns.cells.shape[1]))
        for block in row_blocks(*columns.cells.shape):
            here, inserted = columns.cells[block], columns.insertions[block]
            after = np.pad(here[:, 1:], ((0, 0), (0, 1)), constant_values=OUTSIDE)
            goes_on, deleted = (here < DELETED) & (after != OUTSIDE), here == DELETED
            steps = (
                *(here != OUTSIDE, goes_on, inserted > 0, goes_on & (after == DELETED)),
                *(inserted, deleted, deleted & (after == DELETED)),
            )
            sums += [(weights[block, None] * step).sum(axis=0) for step in steps]
        pairs, insertions, deletions, inserted, deleted, longer = sums[1:] / (sums[0] + 1e-30)
        # Where a family has gaps on one side, a new member may well have one on the other.
        opened = np.array([0.7 * insertions + 0.3 * deletions, 0.3 * insertions + 0.7 * deletions])
        opening = (opened + _OPENING_PSEUDOCOUNTS * self.opening) / (
            np.maximum(pairs, opened.sum(axis=0)) + _OPENING_PSEUDOCOUNTS
        )
        extension = (
            np.array([inserted - insertions, longer]) + _EXTENSION_PSEUDOCOUNTS * self.extension
        ) / (np.array([inserted, deleted]) + _EXTENSION_PSEUDOCOUNTS)
        return np.concatenate([opening, extension]).T.round(6)


def sequence_weights(cells: Codes) -> Floats:
    """Henikoff and Henikoff's (1994): a column is shared among its kinds of residue, and each
    kind's share among the rows that have it. A row's weight is its mean share."""
    counts = _counts(cells, np.ones(len(cells)))
    counts[:, _RESIDUES:] = 0
    kinds = np.count_nonzero(counts, axis=1)[:, None]
    shares = np.where(counts > 0, 1 / np.maximum(counts * kinds, 1), 0)
    weights = np.empty(len(cells))
    for block in row_blocks(*cells.shape):
        own = shares[np.arange(cells.shape[1]), cells[block]]
        weights[block] = own.sum(axis=1) / np.maximum(np.count_nonzero(own, axis=1), 1)
    return weights


def _observed_shares(frequencies: Floats) -> Floats:
    """After Altschul and others (1997): the more varied the rows, the more they count."""
    entropies = -(frequencies * np.log(np.maximum(frequencies, 1e-9))).sum(axis=1)
    kinds = np.exp(_nearby_sums(entropies) / _nearby_sums(np.ones(len(entropies))))
    shares: Floats = (kinds - 1) / (kinds - 1 + _PSEUDOCOUNTS)
    return shares[:, None]


def _with_pseudocounts(frequencies: Floats, shares: Floats, replacements: Floats) -> Floats:
    chances: Floats = shares * frequencies + (1 - shares) * _mixed(frequencies, replacements)
    return np.maximum(chances, 1e-30)


def _replacements(nats: Floats) -> Floats:
    weights = background(PROTEIN) * _same_everywhere(np.exp(nats))
    replacements: Floats = weights / weights.sum(axis=1, keepdims=True)
    return replacements


def _gonnet_nats() -> Floats:
    """The matrix of Gonnet, Cohen and Benner (1992), which is in tenths of a decimal logarithm."""
    return load_matrix("GONNET1992", PROTEIN)[1][:_RESIDUES, :_RESIDUES] * (math.log(10) / 10)


def _counts(cells: Codes, weights: Floats) -> Floats:
    """The weight of the rows that have each kind of cell, a line for each column."""
    length = cells.shape[1]
    counts = np.zeros(length * CELL_KINDS)
    for block in row_blocks(*cells.shape):
        bins = cells[block] + CELL_KINDS * np.arange(length)
        counts += np.bincount(bins.ravel(), np.repeat(weights[block], length), len(counts))
    return counts.reshape(length, CELL_KINDS)


def _mixed(frequencies: Floats, rows: Floats | NDArray[np.int32]) -> Floats:
    """A product of matrices, but not by BLAS, whose sums depend on the processor."""
    return sum((frequencies[:, [a]] * rows[a] for a in range(_RESIDUES)), np.zeros(rows.shape[1]))


def _nearby_sums(values: Floats) -> Floats:
    sums = np.cumsum(np.pad(values, (_NEIGHBOURS + 1, _NEIGHBOURS)))
    return sums[2 * _NEIGHBOURS + 1 :] - sums[: len(values)]


def _same_everywhere(values: Floats) -> Floats:
    """Drops the last digits of logarithms and exponentials, which vary with the processor."""
    return values.round(7)


def _as_bytes(scores: Floats) -> NDArray[np.int8]:
    return np.clip(_same_everywhere(scores).round(), -128, 127).astype(np.int8)
