"""The E-value of a profile's alignment, from the sum over all alignments near it.

A remote homolog often aligns in many ways that are about as good, which chance seldom does. If the
chances of all steps from a position add up to 1, the sum of the odds passes x at a rate that falls
as 1 / x (Yu and Hwa 2001), whatever the profile. So no profile needs a simulation of its own.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.kernels.records import to_kernel
from seedsearch.scoring.scheme import LOG_ODDS_UNITS
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.formulas import DnaFormula, ProteinFormula
from seedsearch.statistics.ungapped import Floats

MOST_CREDIT = math.log(30)
"""The sum lowers a log E-value no further than this, so that the verifier knows a least score."""
MOST_DEBIT = math.log(30)
"""Nor does it raise one further: it expects a remote homolog, and underrates a short, close one."""

_REACH, _MARGIN = 16, 40  # letters beside the alignment, and past its ends
_SURE_LOG_EVALUE = -60  # under this the sum has the full credit, and is not worked out
# Fitted to chance hits in SCOP. Each is over the profile's entropy, and the span is for each nat.
_KAPPA, _SPAN, _SPAN_DEVIATION = 2.6, 1.5, 0.3
_LONGEST_CHANCE_NATS = 25
_ODDS = np.array([float(f"{math.exp(k / LOG_ODDS_UNITS):.9g}") for k in range(-128, 128)])


@frozen
class ForwardSums:
    """The profiles of a batch of queries. One without a profile has an entropy of 0."""

    queries: Sequences
    log_odds: NDArray[np.int8]
    gaps: NDArray[np.float32]
    entropies: Floats

    @classmethod
    def of(cls, queries: Sequences) -> Self | None:
        if (profile := queries.profile) is None:
            return None
        entropies = profile["entropy"][queries.starts[:-1]].astype(float)
        return cls(queries, profile["log_odds"].copy(), profile["gaps"].copy(), entropies)

    def log_factors(
        self,
        paths: AlignmentBatch,
        targets: Sequences,
        shares: Floats,
        formula: ProteinFormula | DnaFormula,
    ) -> Floats:
        """The logarithm of what multiplies the E-value that each alignment has by its score.

        `shares` has the share of each query's scores that counts.
        """
        queries, lengths = paths.rows["query"], targets.lengths[paths.rows["target"]]
        scores = paths.rows["score"] * shares[queries]
        log_evalues = formula.log_evalues(scores, self.queries.lengths[queries], lengths)
        has_profile = self.entropies[queries] > 0
        factors = np.where(has_profile, -MOST_CREDIT, 0)
        doubtful = has_profile & (log_evalues > _SURE_LOG_EVALUE)
        rows = paths.rows[doubtful]
        nats = np.minimum(self.log_sums(AlignmentBatch(rows, paths.runs), targets), 1e3)
        nats *= shares[rows["query"]]

        entropies, lengths = self.entropies[rows["query"]], lengths[doubtful]
        columns = np.clip(nats, 1, _LONGEST_CHANCE_NATS) / entropies
        spreads = np.maximum(_SPAN_DEVIATION * columns, 1)
        by_sum = np.log(_KAPPA / entropies * formula.database_letters / lengths) - nats
        for length in (self.queries.lengths[rows["query"]], lengths):  # the places where one fits
            by_sum += np.log(spreads * np.logaddexp(0, (length - _SPAN * columns) / spreads))
        factors[doubtful] = np.maximum(by_sum - log_evalues[doubtful], -MOST_CREDIT)
        return factors

    def log_sums(self, paths: AlignmentBatch, targets: Sequences) -> Floats:
        """In nats, for rows of PATH."""
        return portable.forward_sums(
            self.queries.for_kernel,
            targets.for_kernel,
            to_kernel(paths.rows),
            paths.runs,
            self.log_odds,
            self.gaps,
            _ODDS,
            _REACH,
            _MARGIN,
        )
