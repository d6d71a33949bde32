"""What is reported of queries whose known letters are too few to reach the usual cut-off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seedsearch.kernels import portable
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import DNA
from seedsearch.statistics.constants import Integers
from seedsearch.statistics.copies import CopyScores, Scores, copy_scores
from seedsearch.statistics.formulas import DnaFormula, ProteinFormula
from seedsearch.statistics.ungapped import Floats, background
from seedsearch.statistics.whole_copies import MOST_CHANCE_HITS, NO_COPY, CopyRule, Differences

USUAL_EVALUE = 1e-3

# A protein's E-value depends on the target's length, and is highest in a fairly short one.
_FLANKS = (0, 8, 16, 24, 32, 48, 64, 96, 128, 256, 1 << 30)
_BETWEEN_FLANKS = 0.02
_BARRIER = -(1 << 30)
_MOST_OF_A_PART = 2 / 3


class ShortQueries(NamedTuple):
    """For each query, what its copies come to, and which are reported where no cut-off is given.

    `one_substitution` and `exact` are E-values that those copies are sure to pass. A peptide's copy
    may have `allowed` differences. A primer binds even where its ends do not match, so it gets a
    cut-off in `evalues` that admits all sites which score as much as its copies.
    `least_scores` has the score that a cut-off above 1 stands for, and otherwise 0.
    """

    one_substitution: Floats
    exact: Floats
    allowed: Differences
    evalues: Floats
    least_scores: Scores


def short_queries(
    formula: ProteinFormula | DnaFormula,
    queries: QueryScores,
    shares: Floats,
    copies: CopyScores,
    rule: CopyRule,
    translated: bool,
) -> ShortQueries:
    def in_any_target(scores: Scores, records: Integers, flanks: Sequence[int] = _FLANKS) -> Floats:
        lengths, counted = queries.sequences.lengths[records], scores * shares[records]
        each = [formula.log_evalues(counted, lengths, lengths + flank) for flank in flanks]
        result: Floats = np.exp(np.max(each, axis=0) + _BETWEEN_FLANKS * (len(flanks) > 1))
        return result

    changed = in_any_target(copies.one_substitution, np.arange(len(shares)), _FLANKS[-1:])
    evalues, exact = np.zeros((2, len(changed)))
    least_scores = np.zeros(len(changed), np.int32)
    allowed = np.full(len(changed), NO_COPY, np.int32)
    if len(short := np.flatnonzero(changed > USUAL_EVALUE / 10)):
        changed[short] = in_any_target(copies.one_substitution[short], short)
        step = formula.constants.step
        high = copies.exact[short] // step * step
        exact[short] = in_any_target(high, short)
        if queries.scoring.alphabet == DNA:
            low = np.maximum(copies.one_substitution[short], _part_scores(queries, short) + step)
            # The formulas count every letter, so for a motif they promise far too many hits.
            least = portable.least_rare_scores(
                queries.sequences.for_kernel,
                short,
                queries.scoring.for_kernel,
                background(DNA),
                np.maximum(np.minimum(low // step * step, high), 1),
                high,
                MOST_CHANCE_HITS / rule.letters,
            )
            least = -(-least // step) * step
            evalues[short] = np.where(least <= high, in_any_target(least, short), 0)
            least_scores[short] = np.where(evalues[short] > 1, least, 0)
        else:
            allowed[short] = rule.allowed_in_queries(queries.sequences, short, translated)
    return ShortQueries(changed, exact, allowed, np.maximum(evalues, USUAL_EVALUE), least_scores)


def _part_scores(queries: QueryScores, records: Integers) -> Scores:
    """For a motif that N or X cuts into parts, what its best part scores alone. Otherwise 0."""
    part, whole = (
        copy_scores(queries.sequences, records, queries.scoring, unknown).exact
        for unknown in (_BARRIER, 0)
    )
    return np.where(part <= _MOST_OF_A_PART * whole, part, 0)
