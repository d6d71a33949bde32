"""The constants that describe a scoring's chance alignments."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.statistics.ungapped import Floats

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Constants:
    """The Karlin-Altschul and finite-size constants of a scoring, whose scores go up by `step`.

    Sequences of m and n letters have about `kappa * m * n * exp(-lambda_ * S)` chance alignments
    that score S or more. One spans `alpha * S + beta` letters on average, with the variance
    `variance * S + variance_offset` and the covariance `covariance * S + covariance_offset`.
    """

    lambda_: float
    kappa: float
    entropy: float
    alpha: float
    beta: float
    variance: float = 0.0
    variance_offset: float = 0.0
    covariance: float = 0.0
    covariance_offset: float = 0.0
    step: int = 1

    @property
    def for_kernel(self) -> list[float]:
        spreads = (self.variance, self.variance_offset, self.covariance, self.covariance_offset)
        return [self.lambda_, self.kappa, self.alpha, self.beta, *spreads]

    def log_expected(self, scores: Floats, first: Integers, second: Integers) -> Floats:
        """The logarithm of the number of chance alignments of two sequences of these lengths."""
        return portable.log_expected(self.for_kernel, scores, first, second)

    def scaled(self, factor: int) -> "Constants":
        """For the same scoring with every score and cost multiplied."""
        return replace(
            self,
            lambda_=self.lambda_ / factor,
            alpha=self.alpha / factor,
            variance=self.variance / factor,
            covariance=self.covariance / factor,
            step=self.step * factor,
        )
