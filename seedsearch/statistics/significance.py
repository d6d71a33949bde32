"""Bits and E-values for a search.

Everything here sees sequences as they are compared: a frame or a strand is a record of its own,
and the database's size is that of one frame or strand.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.errors import OptionError
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.formulas import DnaFormula, Integers, ProteinFormula
from seedsearch.statistics.published import published_constants
from seedsearch.statistics.ungapped import Floats, core_scores, ungapped_lambda

ORDINARY_TARGET = 350
LONG_TARGET = 1 << 30


@dataclass(frozen=True, eq=False)
class Significance:
    """What a score means under one scoring, in a database of one size."""

    scoring: Scoring
    formula: ProteinFormula | DnaFormula
    ungapped_lambda: float
    composition: bool

    @classmethod
    def of(
        cls, scoring: Scoring, *, database_letters: int, database_records: int, composition: bool
    ) -> Self:
        """Raises OptionError for a scoring under which local alignment has no statistics."""
        ungapped = ungapped_lambda(scoring)
        constants = published_constants(scoring)
        if constants is None:
            raise OptionError(f"{scoring.name} has no published constants for these gap costs")
        letters = max(database_letters, 1)
        if scoring.alphabet == PROTEIN:
            return cls(scoring, ProteinFormula(constants, letters), ungapped, composition)
        return cls(scoring, DnaFormula(constants, letters, database_records), ungapped, False)

    @property
    def lambda_(self) -> float:
        return self.formula.constants.lambda_

    @property
    def kappa(self) -> float:
        return self.formula.constants.kappa

    @property
    def entropy(self) -> float:
        return self.formula.constants.entropy

    def bits(self, scores: ArrayLike) -> Floats:
        nats: Floats = self.lambda_ * np.asarray(scores, float) - math.log(self.kappa)
        return nats / math.log(2)

    def typical_cutoffs(self, query_lengths: ArrayLike, evalues: ArrayLike) -> NDArray[np.int32]:
        """The raw score at which a target of ordinary length reaches each E-value."""
        lengths = _integers(query_lengths)
        return self.formula.least_scores(
            lengths,
            _log_limits(evalues, len(lengths)),
            np.arange(len(lengths)),
            np.full(len(lengths), ORDINARY_TARGET),
        )

    def short_query_evalues(self, queries: Sequences) -> Floats:
        """The E-value that any copy of each query with one substitution passes, in any target."""
        scores = _scores_with_one_substitution(queries, self.scoring)
        log_evalues = [
            self.formula.log_evalues(scores, queries.lengths, lengths)
            for lengths in (queries.lengths, np.full(len(queries), LONG_TARGET))
        ]
        result: Floats = np.exp(np.maximum(*log_evalues) + 1e-6)
        return result

    def for_queries(self, queries: Sequences, evalues: ArrayLike) -> "QuerySignificance":
        """`evalues` has each query's cut-off."""
        return QuerySignificance(self.formula, queries, _log_limits(evalues, len(queries)))


@dataclass(frozen=True, eq=False)
class QuerySignificance:
    """E-values for one batch of queries."""

    formula: ProteinFormula | DnaFormula
    queries: Sequences
    log_limits: Floats

    def least_scores(
        self, query_indices: ArrayLike, target_lengths: ArrayLike
    ) -> NDArray[np.int32]:
        """For each pair, no score below this one can reach the query's cut-off."""
        return self.formula.least_scores(
            self.queries.lengths,
            self.log_limits,
            _integers(query_indices),
            _integers(target_lengths),
        )

    def log_evalues(self, rows: Records, targets: Sequences) -> Floats:
        """The natural logarithm of the E-value of each row of PATH."""
        return self.formula.log_evalues(
            rows["score"].astype(float),
            self.queries.lengths[rows["query"]],
            targets.lengths[rows["target"]],
        )


def _integers(values: ArrayLike) -> Integers:
    return np.ascontiguousarray(values, np.int64)


def _log_limits(evalues: ArrayLike, count: int) -> Floats:
    limits = np.clip(np.asarray(evalues, float), math.ulp(0), 1e300)
    result: Floats = np.log(np.broadcast_to(limits, count))
    return result


def _scores_with_one_substitution(queries: Sequences, scoring: Scoring) -> Floats:
    """Each query's score against itself, less the most that a change of one letter can cost."""
    if not len(queries):
        return np.zeros(0)
    letters, core = len(scoring.alphabet.letters), len(core_scores(scoring))
    own, loss = np.zeros((2, len(scoring.matrix)), np.int32)
    own[:letters] = scoring.matrix.diagonal()[:letters]
    loss[:letters] = own[:letters] - scoring.matrix[:letters, :core].min(axis=1)
    codes, starts = queries.letters[: queries.starts[-1]], queries.starts[:-1]
    whole = np.add.reduceat(own[codes], starts, dtype=float)
    result: Floats = np.maximum(whole - np.maximum.reduceat(loss[codes], starts), 1)
    return result
