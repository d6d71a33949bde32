"""Bits and E-values for a search.

Everything here sees sequences as they are compared: a frame or a strand is a record of its own,
and the database's size is that of one frame or strand.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.alignment.batch import PATH
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.composition import QueryBias, SharedBias, StopCodonCredit
from seedsearch.statistics.constants import Integers
from seedsearch.statistics.formulas import Cutoffs, DnaFormula, ProteinFormula
from seedsearch.statistics.published import published_constants
from seedsearch.statistics.simulation import simulated_constants
from seedsearch.statistics.ungapped import Floats, core_scores, ungapped_lambda

TYPICAL_TARGET = 350
LONG_TARGET = 1 << 30
# A short query's cut-off makes room for the bias that it shares with its copy, which a substitution
# may raise. The room is limited, or a long repeat would count as short and flood the output.
LOG_EVALUE_OF_LONG_QUERY = -20
BIAS_MARGIN = 2
MOST_BIAS_FORGIVEN = 5


@dataclass(frozen=True, eq=False)
class Significance:
    """The conversion of scores to bits and E-values, for one scoring and one size of database."""

    scoring: Scoring
    formula: ProteinFormula | DnaFormula
    ungapped_lambda: float
    query_bias: QueryBias | None = None
    shared_bias: SharedBias | None = None
    stop_credit: StopCodonCredit | None = None

    @classmethod
    def of(
        cls,
        scoring: Scoring,
        *,
        database_letters: int,
        database_records: int,
        composition: bool,
        translated: bool = False,
    ) -> Self:
        """Raises OptionError for a scoring under which local alignment has no statistics."""
        ungapped = ungapped_lambda(scoring)
        constants = published_constants(scoring) or simulated_constants(scoring)
        letters = max(database_letters, 1)
        if scoring.alphabet != PROTEIN:
            return cls(scoring, DnaFormula(constants, letters, database_records), ungapped)
        formula = ProteinFormula(constants, letters)
        if not composition:
            return cls(scoring, formula, ungapped)
        return cls(
            scoring,
            formula,
            ungapped,
            QueryBias.of(scoring, constants, ungapped),
            SharedBias.of(scoring, constants.lambda_),
            StopCodonCredit.of(scoring, constants) if translated else None,
        )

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

    def least_scores_for_bits(self, bits: Floats) -> NDArray[np.int32]:
        scores = (bits * math.log(2) + math.log(self.kappa)) / self.lambda_
        return np.asarray(np.ceil(scores - 1e-6), np.int32)

    def typical_cutoffs(self, query_lengths: ArrayLike, evalues: ArrayLike) -> NDArray[np.int32]:
        """The raw score at which a target of ordinary length reaches each E-value, unadjusted."""
        lengths = _integers(query_lengths)
        count = len(lengths)
        cutoffs = Cutoffs(lengths, np.ones(count), _log_limits(evalues, count))
        return self.formula.least_scores(cutoffs, np.arange(count), np.full(count, TYPICAL_TARGET))

    def short_query_evalues(self, queries: Sequences) -> Floats:
        """The E-value that any copy of each query with one substitution passes, in any target."""
        scores = _scores_with_one_substitution(queries, self.scoring) * self._shares(queries)
        in_short, in_long = (
            self.formula.log_evalues(scores, queries.lengths, lengths)
            for lengths in (queries.lengths, np.full(len(queries), LONG_TARGET))
        )
        log_evalues = np.maximum(in_short, in_long) + 1e-6
        if self.shared_bias:
            short = (log_evalues > LOG_EVALUE_OF_LONG_QUERY) & (queries.lengths > 0)
            bias = self.shared_bias.log_factors(queries, queries, _copies(queries, short))
            log_evalues[short] += np.minimum(bias * BIAS_MARGIN, MOST_BIAS_FORGIVEN)
        result: Floats = np.exp(log_evalues)
        return result

    def for_queries(self, queries: Sequences, evalues: ArrayLike) -> "QuerySignificance":
        """`evalues` has each query's cut-off."""
        cutoffs = Cutoffs(
            queries.lengths, self._shares(queries), _log_limits(evalues, len(queries))
        )
        if self.stop_credit:
            cutoffs = replace(cutoffs, credits=self.stop_credit.most_by_score())
        return QuerySignificance(self, queries, cutoffs)

    def _shares(self, queries: Sequences) -> Floats:
        return self.query_bias.shares(queries) if self.query_bias else np.ones(len(queries))


@dataclass(frozen=True, eq=False)
class QuerySignificance:
    """The E-values and cut-offs of one batch of queries."""

    significance: Significance
    queries: Sequences
    cutoffs: Cutoffs

    def least_scores(
        self, query_indices: ArrayLike, target_lengths: ArrayLike
    ) -> NDArray[np.int32]:
        """For each pair, no score below this one can reach the query's cut-off."""
        return self.significance.formula.least_scores(
            self.cutoffs, _integers(query_indices), _integers(target_lengths)
        )

    def within(self, log_evalues: Floats) -> Self:
        """With these cut-offs, wherever they are stricter."""
        stricter = np.minimum(self.cutoffs.log_evalues, log_evalues + 1e-6)
        return replace(self, cutoffs=replace(self.cutoffs, log_evalues=stricter))

    def log_evalues(self, rows: Records, targets: Sequences) -> Floats:
        """The natural logarithm of the E-value of each row of PATH."""
        search = self.significance
        log_evalues = search.formula.log_evalues(
            rows["score"] * self.cutoffs.shares[rows["query"]],
            self.queries.lengths[rows["query"]],
            targets.lengths[rows["target"]],
        )
        if search.shared_bias:
            log_evalues += search.shared_bias.log_factors(self.queries, targets, rows)
        if search.stop_credit:
            log_evalues -= search.stop_credit.log_credits(self.queries, targets, rows)
        return log_evalues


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


def _copies(queries: Sequences, chosen: NDArray[np.bool_]) -> Records:
    """The chosen queries' alignments with themselves."""
    rows = np.zeros(np.count_nonzero(chosen), PATH)
    rows["query"] = rows["target"] = np.flatnonzero(chosen)
    rows["query_end"] = rows["target_end"] = rows["length"] = queries.lengths[chosen]
    return rows
