"""Bits and E-values for a search.

Everything here sees sequences as they are compared: a frame or a strand is a record of its own,
and the database's size is that of one frame or strand.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import QueryScores, Scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.composition import QueryBias, SharedBias, StopCodonCredit
from seedsearch.statistics.constants import Integers
from seedsearch.statistics.copies import CopyScores, Scores, copy_scores
from seedsearch.statistics.formulas import Cutoffs, DnaFormula, ProteinFormula
from seedsearch.statistics.forward import MOST_CREDIT, MOST_DEBIT, ForwardSums
from seedsearch.statistics.frameshifts import ShiftGain
from seedsearch.statistics.published import published_constants
from seedsearch.statistics.short_queries import ShortQueries, short_queries
from seedsearch.statistics.simulation import simulated_constants
from seedsearch.statistics.ungapped import Floats, ungapped_lambda
from seedsearch.statistics.whole_copies import NO_COPY, CopyRule

_NEVER = 1 << 30
_MOST_LOG_EVALUE = 700
TYPICAL_TARGET = 350
COPY_SLOPE = 10
"""A copy keeps its score in spite of its bias, but loses this much for each point it lacks."""
LEAST_ORDINARY_SHARE = 0.9
"""A query with a lower share has a biased region, and only biased alignments are held to it."""
STRONG_BIAS = 0.1
"""Where a bias takes this share of the score, a part of the alignment may be better than all."""


class AsRead(NamedTuple):
    """Alignments over the letters that they read, which after a frameshift are no one frame's."""

    queries: QueryScores
    targets: Sequences
    paths: AlignmentBatch


@dataclass(frozen=True, eq=False)
class Significance:
    """The conversion of scores to bits and E-values, for one scoring and one size of database."""

    scoring: Scoring
    formula: ProteinFormula | DnaFormula
    ungapped_lambda: float
    mean_target_length: float
    query_bias: QueryBias | None = None
    shared_bias: SharedBias | None = None
    stop_credit: StopCodonCredit | None = None
    shift_gain: ShiftGain | None = None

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
        mean = letters / max(database_records, 1)
        if scoring.alphabet != PROTEIN:
            return cls(scoring, DnaFormula(constants, letters, database_records), ungapped, mean)
        formula = ProteinFormula(constants, letters)
        if not composition:
            return cls(scoring, formula, ungapped, mean)
        return cls(
            scoring,
            formula,
            ungapped,
            mean,
            QueryBias.of(scoring, constants, ungapped),
            SharedBias.of(scoring, constants.lambda_),
            StopCodonCredit.of(scoring, constants) if translated else None,
        )

    def with_shifts(self, aligner: ShiftAligner, genetic_code: int) -> Self:
        """Raises OptionError if frameshifts are too cheap to have statistics."""
        return replace(self, shift_gain=ShiftGain.of(aligner, self.formula.constants, genetic_code))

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

    def least_scores_for_bits(self, bits: Floats) -> Scores:
        scores = (bits * math.log(2) + math.log(self.kappa)) / self.lambda_
        return np.asarray(np.ceil(scores - 1e-6), np.int32)

    def for_queries(
        self,
        queries: Sequences,
        evalue: float | None,
        frame_pairs: int = 1,
        translated: bool = False,
    ) -> "QuerySignificance":
        """Without `evalue`, the usual cut-off holds, and copies of short sequences pass it too.

        `frame_pairs` counts the strands or pairs of frames in which a query meets a target.
        `translated` tells that the queries are reading frames.
        """
        lowest = self.query_bias.shares(queries) if self.query_bias else np.ones(len(queries))
        shares = np.maximum(lowest, LEAST_ORDINARY_SHARE)
        copies = copy_scores(queries, np.arange(len(queries)), self.scoring)
        scores = QueryScores.of(queries, self.scoring)
        rule = CopyRule(self.scoring, self.formula.database_letters * frame_pairs)
        short = short_queries(self.formula, scores, shares, copies, rule, translated)
        evalues = short.evalues if evalue is None else np.full(len(queries), float(evalue))
        if evalue is not None:
            short.least_scores[:], short.allowed[:] = 0, NO_COPY
        # What passes only unadjusted is aligned too, so that a query without hits can be told why.
        limits = np.log(np.clip(evalues, math.ulp(0), 1e300))
        cutoffs = Cutoffs(queries.lengths, np.ones(len(queries)), limits)
        if self.stop_credit:  # which lets more through than that
            cutoffs = replace(cutoffs, shares=shares, credits=self.stop_credit.most_by_score())
        if sums := ForwardSums.of(queries):
            cutoffs = replace(cutoffs, shares=shares, credits=cutoffs.credits + MOST_CREDIT)
        return QuerySignificance(
            self,
            scores,
            evalues,
            shares,
            lowest,
            cutoffs,
            copies,
            short,
            sums,
            rule,
            evalue is None,
        )


@dataclass(frozen=True, eq=False)
class QuerySignificance:
    """The E-values of one batch of queries. `evalues` has each query's cut-off.

    If it `admits_copies`, those of short sequences are reported past that, but not past `limits`.
    """

    significance: Significance
    queries: QueryScores
    evalues: Floats
    shares: Floats
    biased_shares: Floats
    cutoffs: Cutoffs
    copies: CopyScores
    short: ShortQueries
    sums: ForwardSums | None
    copy_rule: CopyRule
    admits_copies: bool
    limits: Floats | None = None

    @cached_property
    def typical_cutoffs(self) -> Scores:
        """The raw score at which each query is reported in a typical target, unadjusted."""
        kinds, kind_of = np.unique(  # reads are many, and nearly all alike
            self.cutoffs.lengths + 1j * self.cutoffs.log_evalues, return_inverse=True
        )
        cutoffs = Cutoffs(_integers(kinds.real), np.ones(len(kinds)), kinds.imag.copy())
        lengths = np.full(len(kinds), TYPICAL_TARGET)
        scores = self.significance.formula.least_scores(cutoffs, np.arange(len(kinds)), lengths)
        return np.minimum(scores[kind_of], self._copy_scores)

    def least_scores(self, query_indices: ArrayLike, target_lengths: ArrayLike) -> Scores:
        """For each pair, no lower score is reported."""
        queries, lengths = _integers(query_indices), _integers(target_lengths)
        formula = self.significance.formula
        least = formula.least_scores(self.cutoffs, queries, lengths)
        least = np.maximum(least, self.short.least_scores[queries])
        if not self.admits_copies:
            return least
        of_copies, rule = self._copy_scores[queries], self.copy_rule
        if len(short := np.flatnonzero(lengths <= rule.longest_target)):
            of_targets = rule.least_target_scores(
                self.cutoffs.lengths[queries[short]], lengths[short]
            )
            of_copies[short] = np.minimum(of_copies[short], of_targets)
        if self.limits is not None and len(some := np.flatnonzero(of_copies < least)):
            limits = replace(self.cutoffs, log_evalues=self.limits)
            within = formula.least_scores(limits, queries[some], lengths[some])
            of_copies[some] = np.maximum(of_copies[some], within)
        return np.minimum(least, of_copies)

    def reported(self, rows: Records, log_evalues: Floats, targets: Sequences) -> NDArray[np.bool_]:
        """Whether each row of PATH is within its cut-off, or is a copy of a short sequence."""
        with np.errstate(under="ignore", over="ignore"):
            passed: NDArray[np.bool_] = np.exp(log_evalues) <= self.evalues[rows["query"]]
        if self.admits_copies and not passed.all():
            others = np.flatnonzero(~passed & np.isfinite(log_evalues))
            passed[others] = self._are_copies(rows[others], targets)
        return passed

    def _are_copies(self, rows: Records, targets: Sequences) -> NDArray[np.bool_]:
        rule, queries = self.copy_rule, self.queries.sequences
        allowed = self.short.allowed[rows["query"]]
        copies = rule.differences(rows, "query", queries, targets) <= allowed
        lengths = targets.lengths[rows["target"]]
        short = np.flatnonzero(lengths <= rule.longest_target)
        allowed = rule.allowed_in_targets(
            targets, _integers(rows["target"][short]), queries.lengths[rows["query"][short]]
        )
        copies[short] |= rule.differences(rows[short], "target", targets, queries) <= allowed
        # Whether a lower score is seen at all depends on the route by which its pair came.
        result: NDArray[np.bool_] = copies & (
            rows["score"] >= self.least_scores(rows["query"], lengths)
        )
        return result

    @cached_property
    def _copy_scores(self) -> Scores:
        """The least that a reported copy of each query scores."""
        return np.choose(self.short.allowed - NO_COPY, (np.int32(_NEVER), *self.copies))

    def plain_log_evalues(
        self, queries: ArrayLike, scores: Floats, target_lengths: ArrayLike
    ) -> Floats:
        """What these scores come to in pairs that share no bias."""
        queries = _integers(queries)
        counted, lengths = scores * self.cutoffs.shares[queries], self.cutoffs.lengths[queries]
        return self.significance.formula.log_evalues(counted, lengths, _integers(target_lengths))

    def bits_of_strong_bias(self, rows: Records, target_lengths: ArrayLike) -> Floats:
        """What composition cost each row of HIT, past the share that tells of a strong bias."""
        scores = rows["score"] * self.shares[rows["query"]] / self.cutoffs.shares[rows["query"]]
        plain = self.plain_log_evalues(rows["query"], scores, target_lengths)
        lost: Floats = (rows["log_evalue"] - plain) / math.log(2)
        return np.asarray(np.maximum(lost - STRONG_BIAS * np.maximum(rows["bitscore"], 0), 0))

    def within(self, log_evalues: Floats) -> Self:
        """With these cut-offs on the adjusted E-values, wherever they are stricter."""
        stricter = np.minimum(self.cutoffs.log_evalues, log_evalues + 1e-6)
        cutoffs = replace(self.cutoffs, shares=self.shares, log_evalues=stricter)
        return replace(
            self, cutoffs=cutoffs, limits=np.minimum(log_evalues + 1e-6, _MOST_LOG_EVALUE)
        )

    def pass_unadjusted(self, rows: Records, targets: Sequences) -> NDArray[np.bool_]:
        """Whether each row of PATH would pass the cut-off if composition were ignored."""
        queries = rows["query"]
        log_evalues = self.significance.formula.log_evalues(
            rows["score"].astype(float),
            self.cutoffs.lengths[queries],
            targets.lengths[rows["target"]],
        )
        result: NDArray[np.bool_] = log_evalues <= self.cutoffs.log_evalues[queries]
        return result

    def log_evalues(
        self, paths: AlignmentBatch, targets: Sequences, as_read: AsRead | None = None
    ) -> Floats:
        """The natural logarithm of each alignment's E-value."""
        result = self._by_score(paths, targets, as_read or AsRead(self.queries, targets, paths))
        is_copy = paths.rows["score"] >= self.copies.one_substitution[paths.rows["query"]]
        if gain := self.significance.shift_gain:
            result += gain.log_factors(paths.rows["score"]) * ~is_copy
        if self.sums:
            factors = self.sums.log_factors(paths, targets, self.shares, self.significance.formula)
            result += np.minimum(factors, np.where(is_copy, 0, MOST_DEBIT))
        return result

    def _by_score(self, paths: AlignmentBatch, targets: Sequences, read: AsRead) -> Floats:
        """A biased alignment is as good as the best of its whole, its best part, and a copy."""
        search, rows, queries = self.significance, paths.rows, self.queries.sequences
        scores, shares = rows["score"], self.shares[rows["query"]]
        lengths = queries.lengths[rows["query"]], targets.lengths[rows["target"]]
        if not (bias := search.shared_bias):
            return search.formula.log_evalues(scores * shares, *lengths)
        ranges = read.queries.sequences, read.targets, read.paths.rows
        factors = bias.log_factors(*ranges)
        strong = factors > STRONG_BIAS * bias.lambda_ * scores
        counted = scores * np.where(strong, self.biased_shares[rows["query"]], shares)
        result = search.formula.log_evalues(counted, *lengths) + factors
        result[factors > bias.lambda_ * scores * shares] = np.inf  # in spite of the edge effect

        kept = self._scores_as_copies(rows, targets, biased=factors > 1)
        kept[strong] = np.maximum(
            kept[strong], bias.best_parts(read.queries, read.targets, read.paths[strong])
        )
        some = strong | (kept > 0)
        counted = (np.minimum(kept, scores) * shares)[some]
        others = search.formula.log_evalues(counted, lengths[0][some], lengths[1][some])
        result[some] = np.minimum(result[some], others)
        if search.stop_credit:
            result -= search.stop_credit.log_credits(*ranges)
        return result

    def _scores_as_copies(
        self, rows: Records, targets: Sequences, biased: NDArray[np.bool_]
    ) -> Floats:
        """What each alignment keeps for being a copy of its query or target, whatever its bias."""
        scores, of_copy = rows["score"].astype(float), self.copies.one_substitution[rows["query"]]
        spans = rows["target_end"] - rows["target_start"]
        whole = np.flatnonzero(biased & (targets.lengths[rows["target"]] // 2 < spans))
        of_targets = copy_scores(targets, _integers(rows["target"][whole]), self.queries.scoring)
        of_copy[whole] = np.minimum(of_copy[whole], of_targets.exact)
        result: Floats = scores - (COPY_SLOPE - 1) * np.maximum(of_copy - scores, 0)
        return result


def _integers(values: ArrayLike) -> Integers:
    return np.ascontiguousarray(values, np.int64)
