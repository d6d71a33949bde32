"""The composition adjustment: real proteins match by chance better than random letters do.

Where a pair of letters has the odds exp(lambda * score), two random letters have the mean odds 1.
Whatever lifts that mean by g gives every column of a chance alignment g nats for nothing. Two such
gains are taken back: the query's against ordinary proteins, which is small and always there, and
that of two aligned stretches of one biased kind, which is rare and can be huge.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import CODES, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.ungapped import Floats, background, core_scores

NEAR = 8
"""Distances that are told apart: two turns of a helix. Mirrors statistics_composition.hpp."""
CHANCE_NATS = 20
"""Lambda times the score of the best chance hit in a database of Swiss-Prot's size."""
BIAS_PRIOR = 1 / 256
"""The prior odds that two stretches are of one biased kind, as in HMMER's second null model."""
LEAST_SHARE = 0.5

# BLOSUM62's first four principal components under the background, in tenths of a deviation. The
# first is hydrophobicity; glycine stands out in the second, and charge in the fourth.
TRAITS = (
    (-1, 6, 11, 12, -8, 7, 11, 10, 6, -17, -16, 7, -11, -11, 5, 6, -1, -5, -7, -14),
    (-12, 12, 1, 3, -9, 13, 13, -24, 9, 0, 4, 13, 5, 1, -1, -7, -3, -1, 6, -2),
    (8, -1, -6, 0, 2, 0, 3, -10, -18, 4, 2, 3, 0, -23, 17, 3, 9, -25, -26, 8),
    (9, 22, -3, -25, 2, 4, -8, 5, -2, -7, 4, 16, 5, -7, -10, 1, -3, 0, -5, -5),
)


@dataclass(frozen=True, eq=False)
class QueryBias:
    """How prone a query is to chance hits, from the neighbours of residues in Swiss-Prot.

    The gain is that of each residue against the mean composition, plus the covariance of the odds
    of every two columns of a chance alignment. Helices and strands add to it, as does a composition
    that other proteins share.
    """

    singles: Floats
    pairs: Floats
    span: int
    columns_a_nat: float

    @classmethod
    def of(cls, scoring: Scoring, lambda_: float, ungapped_lambda: float) -> Self:
        scores, frequencies = core_scores(scoring), background(PROTEIN)
        odds = np.exp(ungapped_lambda * scores)
        columns_a_nat = float(1 / (lambda_ * frequencies @ (odds * scores) @ frequencies))
        centred = odds - frequencies @ odds
        ordinary, covariances = _neighbours()
        return cls(
            _for_all_codes(odds @ (ordinary - frequencies), 1),
            _for_all_codes(centred @ covariances @ centred.T, 2),
            round(CHANCE_NATS * columns_a_nat),
            round(columns_a_nat, 6),
        )

    def shares(self, queries: Sequences) -> Floats:
        """The share of each query's scores that counts."""
        gains = portable.query_gains(queries.for_kernel, self.singles, self.pairs, self.span)
        return np.clip(1 - gains * self.columns_a_nat, LEAST_SHARE, 1)


@dataclass(frozen=True, eq=False)
class SharedBias:
    """What two aligned stretches owe to a common composition or rhythm, as coiled coils have."""

    excess_odds: Floats
    traits: NDArray[np.float32]

    @classmethod
    def of(cls, scoring: Scoring, lambda_: float) -> Self:
        frequencies = background(PROTEIN)
        odds = np.exp(lambda_ * core_scores(scoring))
        odds /= frequencies @ odds @ frequencies
        traits = np.array(TRAITS) / 10
        weighted = traits * frequencies
        weights = np.maximum((weighted @ odds * weighted).sum(axis=1), 0)
        scaled = _for_all_codes(np.sqrt(weights)[:, None] * traits, 1)
        return cls(_for_all_codes(odds - 1, 2), np.ascontiguousarray(scaled.T, np.float32))

    def log_factors(self, queries: Sequences, targets: Sequences, rows: Records) -> Floats:
        """The logarithm of what multiplies the E-value of each row of PATH; never negative."""
        fields = ("query", "query_start", "query_end", "target", "target_start", "target_end")
        stretches = np.stack([rows[field] for field in fields], axis=1, dtype=np.int32)
        gains = portable.shared_gains(
            queries.for_kernel, targets.for_kernel, stretches, self.excess_odds, self.traits
        )
        columns = rows["length"] - rows["gaps"]
        result: Floats = np.logaddexp(0, math.log(BIAS_PRIOR) + gains * columns)
        return result


def _neighbours() -> tuple[Floats, Floats]:
    """Swiss-Prot's composition, and the covariance of its residues at each distance."""
    lines = Path(__file__).with_name("neighbours.txt").read_text().splitlines()
    numbers = np.array(" ".join(line for line in lines if line[0] != "#").split(), float)
    core = PROTEIN.core
    composition = numbers[:core] / numbers[:core].sum()
    excess = numbers[core:].reshape(NEAR + 1, core, core) / 1000
    return composition, excess * np.outer(composition, composition)


def _for_all_codes(table: Floats, axes: int) -> Floats:
    """Gives rare letters 0 on the last axes, and drops the digits that vary with the processor."""
    return np.pad(
        table.round(7), [(0, 0)] * (table.ndim - axes) + [(0, CODES - PROTEIN.core)] * axes
    )
