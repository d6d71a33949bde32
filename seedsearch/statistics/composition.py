"""The composition adjustment: real proteins match by chance better than random letters do.

Where a pair of letters has the odds exp(lambda * score), two random letters have the mean odds 1.
Whatever lifts that mean by g gives every column of a chance alignment g nats for nothing. Two such
gains are taken back: the query's against ordinary proteins, which is small and always there, and
that of two aligned stretches of one biased kind, which is rare and can be huge. Stop codons
lower the mean, and that loss is given back.
"""

import math
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.kernels.records import Records, to_kernel
from seedsearch.scoring.scheme import QueryScores, Scoring
from seedsearch.sequences.alphabet import CODES, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.ungapped import Floats, background, core_scores

MAX_LAG = portable.MAX_LAG
"""The greatest distance at which residues are correlated: two turns of a helix."""
CHANCE_NATS = 20
"""Lambda times the score of the best chance hit in a database of Swiss-Prot's size."""
BIAS_PRIOR = 1 / 256
"""The prior odds that two stretches are of one biased kind, as in HMMER's second null model."""
LEAST_SHARE = 0.5
CONTEXT = 150
"""Residues on either side of an alignment that tell an open frame from a closed one."""
MOST_STOPS = 1 / 18
"""The share of stops that earns full credit. Random DNA has 3 in 64."""

# BLOSUM62's first four principal components under the background, in tenths of a deviation. The
# first is hydrophobicity; glycine stands out in the second, and charge in the fourth.
PROPERTIES = (
    (-1, 6, 11, 12, -8, 7, 11, 10, 6, -17, -16, 7, -11, -11, 5, 6, -1, -5, -7, -14),
    (-12, 12, 1, 3, -9, 13, 13, -24, 9, 0, 4, 13, 5, 1, -1, -7, -3, -1, 6, -2),
    (8, -1, -6, 0, 2, 0, 3, -10, -18, 4, 2, 3, 0, -23, 17, 3, 9, -25, -26, 8),
    (9, 22, -3, -25, 2, 4, -8, 5, -2, -7, 4, 16, 5, -7, -10, 1, -3, 0, -5, -5),
)


@frozen
class QueryBias:
    """The correction for a query's proneness to chance hits, from residue pairs in Swiss-Prot.

    The gain is that of each residue against the mean composition, plus the covariance of the odds
    of every two columns of a chance alignment. Helices and strands add to it, as does a composition
    that other proteins share.
    """

    singles: Floats
    pairs: Floats
    span: int
    columns_per_nat: float

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, scoring: Scoring, constants: Constants, ungapped_lambda: float) -> Self:
        scores, frequencies = core_scores(scoring), background(PROTEIN)
        odds = np.exp(ungapped_lambda * scores)
        column_nats = constants.lambda_ * float(frequencies @ (odds * scores) @ frequencies)
        centred = odds - frequencies @ odds
        ordinary, covariances = _neighbours()
        return cls(
            _for_all_codes(odds @ (ordinary - frequencies), 1),
            _for_all_codes(centred @ covariances @ centred.T, 2),
            round(float(_chance_spans(constants, math.inf))),
            round(1 / column_nats, 6),
        )

    def shares(self, queries: Sequences) -> Floats:
        """The share of each query's scores that counts."""
        gains = portable.query_gains(queries.for_kernel, self.singles, self.pairs, self.span)
        return np.clip(1 - gains * self.columns_per_nat, LEAST_SHARE, 1)


@frozen
class SharedBias:
    """The correction for a composition or periodicity that both aligned ranges have."""

    excess_odds: Floats
    properties: NDArray[np.float32]
    lambda_: float

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, scoring: Scoring, lambda_: float) -> Self:
        frequencies = background(PROTEIN)
        odds = _relative_odds(scoring, lambda_)[: PROTEIN.core, : PROTEIN.core]
        properties = np.array(PROPERTIES) / 10
        weighted = properties * frequencies
        weights = np.maximum((weighted @ odds * weighted).sum(axis=1), 0)
        scaled = _for_all_codes(np.sqrt(weights)[:, None] * properties, 1)
        return cls(_for_all_codes(odds - 1, 2), np.ascontiguousarray(scaled.T, np.float32), lambda_)

    def log_factors(self, queries: Sequences, targets: Sequences, rows: Records) -> Floats:
        """The logarithm of what multiplies the E-value of each row of PATH; never negative."""
        ranges = _ranges(queries, targets, rows, 0)
        gains = portable.shared_gains(
            queries.for_kernel, targets.for_kernel, ranges, self.excess_odds, self.properties
        )
        nats = gains * (rows["length"] - rows["gaps"])
        result: Floats = np.logaddexp(0, math.log(BIAS_PRIOR) + nats)
        return result

    def best_parts(self, queries: QueryScores, targets: Sequences, paths: AlignmentBatch) -> Floats:
        """The best score of a part of each alignment, less what its letters' bias gains."""
        return portable.best_unbiased_parts(
            queries.for_kernel,
            targets.for_kernel,
            to_kernel(paths.rows),
            paths.runs,
            self.excess_odds,
            self.properties,
            self.lambda_,
        )


@frozen
class StopCodonCredit:
    """The correction for stop codons, which give a frame fewer chance hits than a protein has."""

    constants: Constants
    excess_odds: Floats
    stop_excess: float
    most_loss: float

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, scoring: Scoring, constants: Constants) -> Self:
        excess = _relative_odds(scoring, constants.lambda_) - 1
        stop = excess[PROTEIN.letters.index("*"), : PROTEIN.core] @ background(PROTEIN)
        stop_excess = min(round(float(stop), 7), 0)
        most_loss = -math.log1p(MOST_STOPS * stop_excess)
        return cls(constants, _for_all_codes(excess, 2), stop_excess, most_loss)

    def most_by_score(self) -> Floats:
        """The greatest credit for each score, up to the one after which it stays the same."""
        scores = np.arange(CHANCE_NATS / self.constants.lambda_ + 1)
        return self.most_loss * _chance_spans(self.constants, scores)

    def log_credits(self, queries: Sequences, targets: Sequences, rows: Records) -> Floats:
        """The logarithm of what divides the E-value of each row of PATH; never negative."""
        contexts = _ranges(queries, targets, rows, CONTEXT)
        losses = portable.stop_losses(
            queries.for_kernel, targets.for_kernel, contexts, self.excess_odds, self.stop_excess
        )
        return np.minimum(losses, self.most_loss) * _chance_spans(self.constants, rows["score"])


def _chance_spans(constants: Constants, scores: ArrayLike) -> Floats:
    """The columns of a chance alignment. None scores much past CHANCE_NATS."""
    capped = np.minimum(scores, CHANCE_NATS / constants.lambda_)
    spans: Floats = np.maximum(constants.alpha * capped + constants.beta, 0)
    return spans


def _relative_odds(scoring: Scoring, lambda_: float) -> Floats:
    """Each pair of letters' weight in a gapped alignment, over that of a random pair."""
    letters, core, frequencies = len(PROTEIN.letters), PROTEIN.core, background(PROTEIN)
    odds: Floats = np.exp(lambda_ * scoring.matrix[:letters, :letters])
    return odds / float(frequencies @ odds[:core, :core] @ frequencies)


def _ranges(queries: Sequences, targets: Sequences, rows: Records, flank: int) -> NDArray[np.int32]:
    """The record, start and end of each side of each alignment, widened by `flank`."""
    columns = []
    for side, sequences in (("query", queries), ("target", targets)):
        ends = np.minimum(rows[f"{side}_end"].astype(int) + flank, sequences.lengths[rows[side]])
        columns += [rows[side], np.maximum(rows[f"{side}_start"] - flank, 0), ends]
    return np.stack(columns, axis=1).astype(np.int32)


def _neighbours() -> tuple[Floats, Floats]:
    """Swiss-Prot's composition, and the covariance of its residues at each distance."""
    lines = Path(__file__).with_name("neighbours.txt").read_text().splitlines()
    numbers = np.array(" ".join(line for line in lines if line[0] != "#").split(), float)
    core = PROTEIN.core
    composition = numbers[:core] / numbers[:core].sum()
    excess = numbers[core:].reshape(MAX_LAG + 1, core, core) / 1000
    return composition, excess * np.outer(composition, composition)


def _for_all_codes(table: Floats, axes: int) -> Floats:
    """Pads the last axes with 0, and drops the digits that vary with the processor."""
    return np.pad(
        table.round(7), [(0, 0)] * (table.ndim - axes) + [(0, CODES - table.shape[-1])] * axes
    )
