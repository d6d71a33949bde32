"""The cut-offs of queries whose known letters are too few to reach the usual one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seedsearch.kernels import portable
from seedsearch.scoring.scheme import QueryScores
from seedsearch.statistics.constants import Integers
from seedsearch.statistics.copies import CopyScores, Scores, copy_scores
from seedsearch.statistics.formulas import DnaFormula, ProteinFormula
from seedsearch.statistics.ungapped import Floats, background

USUAL_EVALUE = 1e-3
MOST_CHANCE_HITS = 50
"""A cut-off is eased no further than lets this many through, in all strands and frames."""

# A protein's E-value depends on the target's length, and is highest in a fairly short one.
_FLANKS = (0, 8, 16, 24, 32, 48, 64, 96, 128, 256, 1 << 30)
_BETWEEN_FLANKS = 0.02
_BARRIER = -(1 << 30)
_MOST_OF_A_PART = 2 / 3


class EasedCutoffs(NamedTuple):
    """Each query's cut-off where none is given, and the E-values that its copies are sure to pass.

    `least_scores` has the score that a cut-off above 1 stands for, and otherwise 0.
    """

    evalues: Floats
    least_scores: Scores
    one_substitution: Floats
    exact: Floats


def eased_cutoffs(
    formula: ProteinFormula | DnaFormula,
    queries: QueryScores,
    shares: Floats,
    copies: CopyScores,
    frame_pairs: int,
) -> EasedCutoffs:
    """A cut-off rises to admit a copy with one substitution, as far as chance allows."""

    def in_any_target(scores: Scores, records: Integers, flanks: Sequence[int] = _FLANKS) -> Floats:
        lengths, counted = queries.sequences.lengths[records], scores * shares[records]
        each = [formula.log_evalues(counted, lengths, lengths + flank) for flank in flanks]
        result: Floats = np.exp(np.max(each, axis=0) + _BETWEEN_FLANKS * (len(flanks) > 1))
        return result

    changed = in_any_target(copies.one_substitution, np.arange(len(shares)), _FLANKS[-1:])
    evalues, exact = np.zeros((2, len(changed)))
    least_scores = np.zeros(len(changed), np.int32)
    if len(short := np.flatnonzero(changed > USUAL_EVALUE / 10)):
        changed[short] = in_any_target(copies.one_substitution[short], short)
        step = formula.constants.step
        high = copies.exact[short] // step * step
        low = np.maximum(copies.one_substitution[short], _part_scores(queries, short) + step)
        # The formulas count every letter of a query, so for a motif they promise far too many hits.
        least = portable.least_rare_scores(
            queries.sequences.for_kernel,
            short,
            queries.scoring.for_kernel,
            background(queries.scoring.alphabet),
            np.maximum(np.minimum(low // step * step, high), 1),
            high,
            MOST_CHANCE_HITS / frame_pairs / formula.database_letters,
        )
        least = -(-least // step) * step
        evalues[short] = np.where(least <= high, in_any_target(least, short), 0)
        least_scores[short] = np.where(evalues[short] > 1, least, 0)
        exact[short] = in_any_target(high, short)
    return EasedCutoffs(np.maximum(evalues, USUAL_EVALUE), least_scores, changed, exact)


def _part_scores(queries: QueryScores, records: Integers) -> Scores:
    """For a motif that N or X cuts into parts, what its best part scores alone. Otherwise 0."""
    part, whole = (
        copy_scores(queries.sequences, records, queries.scoring, unknown).exact
        for unknown in (_BARRIER, 0)
    )
    return np.where(part <= _MOST_OF_A_PART * whole, part, 0)
