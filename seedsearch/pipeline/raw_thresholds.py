"""Each query's thresholds, as raw scores.

A preset states them in bits, for a search whose E-value cut-off comes to `ease_below_bits` or more.
A short query, a small database or a lax cut-off lets weaker alignments be reported, and the
thresholds then fall with it. They depend on the query and the database's size alone.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.plan import Seeding
from seedsearch.statistics.significance import Significance
from seedsearch.statistics.ungapped import background, core_scores

Scores = NDArray[np.int32]

_NEVER = 1 << 28
# Bits off each threshold for each bit that the cut-off falls short.
_EASING = {"word": 0.13, "fragment": 0.3, "extension": 0.45, "chain": 0.45, "band": 0.85}
_MOST_SHORTFALL = 20  # past this the words looked up would multiply without end
_USUAL_ENTROPY = {"protein": 0.4, "dna": 0.9}  # nats a pair, under BLOSUM62 and +2/-3


@dataclass(frozen=True, eq=False)
class Thresholds:
    """`word`, `fragment` and `diagonal_sum` are on the scale of the seeding's scoring."""

    word: Scores
    fragment: Scores
    diagonal_sum: Scores
    extension: Scores
    chain: Scores
    band: Scores

    @classmethod
    def of(cls, seeding: Seeding, significance: Significance, cutoffs: Scores) -> Self:
        heuristics = seeding.heuristics
        shortfall = np.clip(
            heuristics.ease_below_bits - significance.bits(cutoffs), 0, _MOST_SHORTFALL
        )

        leniency = _leniency(significance)

        def raw(bits: float, easing: str, shrink: int = 1) -> Scores:
            eased = (bits - _EASING[easing] * shortfall) * score_of_a_bit(significance)
            if easing != "band":
                eased *= leniency
            if easing != "word":  # no stage asks for more than the report does
                eased = np.minimum(eased, cutoffs)
            return np.clip(np.round(eased / shrink), -_NEVER, _NEVER).astype(np.int32)

        return cls(
            word=raw(heuristics.word_bits, "word", seeding.shrink),
            fragment=raw(heuristics.fragment_bits, "fragment", seeding.shrink),
            diagonal_sum=raw(heuristics.diagonal_sum_bits, "fragment", seeding.shrink),
            extension=raw(heuristics.extension_bits, "extension"),
            chain=raw(heuristics.chain_bits, "chain"),
            band=raw(heuristics.band_bits, "band"),
        )


def _leniency(significance: Significance) -> float:
    """A scoring for remote kin earns fewer bits in a short stretch, so less is asked of one."""
    alphabet, lambda_ = significance.scoring.alphabet, significance.ungapped_lambda
    nats = lambda_ * core_scores(significance.scoring)
    entropy = float(background(alphabet) @ (nats * np.exp(nats)) @ background(alphabet))
    return round(float(min(entropy / _USUAL_ENTROPY[alphabet.name], 1) ** 0.25), 3)


def score_of_a_bit(significance: Significance) -> float:
    return math.log(2) / significance.ungapped_lambda
