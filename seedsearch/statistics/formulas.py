"""From a score and the lengths to an E-value and back, as blastp does it and as blastn does."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.statistics.constants import Constants, Integers
from seedsearch.statistics.ungapped import Floats


@frozen
class Cutoffs:
    """Each query's cut-off as a log E-value, its length, and the share of a score that counts.

    `credits` has the most that may come off the log E-value of each score, up to where it is flat.
    """

    lengths: Integers
    shares: Floats
    log_evalues: Floats
    credits: Floats = field(default_factory=lambda: np.zeros(1))


@dataclass(frozen=True)
class ProteinFormula:
    """blastp's E-value: a pair's chance alignments, times such targets that fit the database."""

    constants: Constants
    database_letters: int

    def log_evalues(
        self, scores: Floats, query_lengths: Integers, target_lengths: Integers
    ) -> Floats:
        pairs = self.constants.log_expected(scores, query_lengths, target_lengths)
        result: Floats = pairs + np.log(self.database_letters / np.maximum(target_lengths, 1))
        return result

    def least_scores(
        self, cutoffs: Cutoffs, queries: Integers, target_lengths: Integers
    ) -> NDArray[np.int32]:
        return portable.least_scores(
            self.constants.for_kernel,
            cutoffs.lengths,
            cutoffs.shares,
            cutoffs.log_evalues - math.log(self.database_letters),
            cutoffs.credits,
            queries,
            target_lengths,
        )


@dataclass(frozen=True)
class DnaFormula:
    """blastn's E-value: the query and every record lose the length of a chance alignment."""

    constants: Constants
    database_letters: int
    database_records: int

    def log_evalues(
        self, scores: Floats, query_lengths: Integers, target_lengths: Integers
    ) -> Floats:
        step = self.constants.step
        rounded: Floats = scores // step * step
        return self._log_space(query_lengths) - self.constants.lambda_ * rounded

    def least_scores(
        self, cutoffs: Cutoffs, queries: Integers, target_lengths: Integers
    ) -> NDArray[np.int32]:
        step = self.constants.step
        scores = (self._log_space(cutoffs.lengths) - cutoffs.log_evalues) / self.constants.lambda_
        least = np.clip(np.ceil(scores / step - 1e-9) * step, 1, 1e9)
        return np.asarray(least[queries], np.int32)

    def _log_space(self, query_lengths: Integers) -> Floats:
        """The logarithm of K times the shortened lengths."""
        distinct, places = np.unique(query_lengths, return_inverse=True)
        lengths = np.maximum(distinct, 1).astype(float)
        c, letters, records = self.constants, self.database_letters, self.database_records

        def space(cut: Floats) -> Floats:
            left: Floats = (lengths - cut) * np.maximum(letters - records * cut, 0)
            return c.kappa * left

        # The greatest whole cut that a chance alignment in the remaining space is as long as.
        low = np.zeros_like(lengths)
        longest = c.alpha / c.lambda_ * np.log(np.maximum(space(low), 1)) + c.beta
        high = np.minimum(lengths, np.floor(longest) + 1)
        while (high - low > 1).any():
            cut = (low + high) // 2
            left = space(cut)
            fits = cut <= c.alpha / c.lambda_ * np.log(np.maximum(left, 1)) + c.beta
            fits &= left >= np.maximum(lengths, letters)
            low, high = np.where(fits, cut, low), np.where(fits, high, cut)
        result: Floats = np.log(space(low))[places]
        return result
