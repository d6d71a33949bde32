"""Each query's thresholds, as raw scores.

A preset states them in bits, for a search whose E-value cut-off comes to `ease_below_bits` or more.
A short query, a small database or a lax cut-off lets weaker alignments be reported, and the
thresholds then fall with it. They depend on the query and the database's size alone.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.seed import FLANK_LETTERS
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.statistics.significance import Significance
from seedsearch.statistics.ungapped import background, core_scores

Scores = NDArray[np.int32]
Thresholds = dict[str, Scores]
"""For the name of each filter, every query's threshold."""

OPEN = -(1 << 24)
"""A threshold under which every candidate passes, and shows its score."""

HIGHEST_BAND_SCORE = 255

_NEVER = 1 << 28
_MOST_SHORTFALL = 20  # past this the words looked up would multiply without end
_LONGEST_WHOLE_FRAME = 1000  # a longer one is often verified in windows, without an estimate
_USUAL_ENTROPY = {"protein": 0.4, "dna": 0.9}  # nats a pair, under BLOSUM62 and +2/-3
_IN_BYTES = ("word", "fragment", "diagonal_sum")  # these are on the scale of the seeding's scoring


def raw_threshold(plan: Plan, batch: Batch, name: str, easing: float) -> Scores:
    assert plan.seeding
    heuristics, significance = plan.seeding.heuristics, plan.significance
    cutoffs = np.maximum(batch.cutoffs, plan.filters.min_score * plan.scoring.scale)
    shortfall = np.clip(heuristics.ease_below_bits - significance.bits(cutoffs), 0, _MOST_SHORTFALL)
    least = (getattr(heuristics, f"{name}_bits") - easing * shortfall) * score_of_a_bit(
        significance
    )
    least = (
        np.minimum(least, HIGHEST_BAND_SCORE) if name == "band" else least * _leniency(significance)
    )
    if name != "word":  # no stage asks for more than the report does
        least = np.minimum(least, cutoffs)
    if name == "fragment":  # the flanks past the ends of a peptide cost a little
        seed, mean = plan.seeding.seed, round(core_scores(plan.scoring).mean())
        missing = np.maximum(FLANK_LETTERS + len(seed.word_offsets) - batch.frames.lengths, 0)
        least = np.minimum(least, cutoffs + mean * missing)
    if name == "band":
        least[_is_judged_later(plan, batch)] = 0
    if name in _IN_BYTES:
        least /= plan.seeding.shrink
    raw: Scores = np.clip(np.round(least), -_NEVER, _NEVER).astype(np.int32)
    return raw


def _is_judged_later(plan: Plan, batch: Batch) -> NDArray[np.bool_]:
    """Under a limit, `estimate_least` judges two proteins by a band of their whole length."""
    assert plan.seeding
    heuristics, limits = plan.seeding.heuristics, plan.limits
    has_limit = limits.top is not None or (limits.count_only and limits.max_hits > 0)
    judges = (
        heuristics.estimates and heuristics.estimate_least > 0 and has_limit and not plan.shifts
    )
    is_short = (batch.frames.lengths <= _LONGEST_WHOLE_FRAME) | plan.two_proteins
    return is_short & (judges and plan.target_frame_spec.frames == (0,))


@lru_cache(maxsize=1)
def _leniency(significance: Significance) -> float:
    """A scoring for remote kin earns fewer bits in a short stretch, so less is asked of one."""
    alphabet, lambda_ = significance.scoring.alphabet, significance.ungapped_lambda
    nats = lambda_ * core_scores(significance.scoring)
    entropy = float(background(alphabet) @ (nats * np.exp(nats)) @ background(alphabet))
    return round(float(min(entropy / _USUAL_ENTROPY[alphabet.name], 1) ** 0.25), 3)


def score_of_a_bit(significance: Significance) -> float:
    return math.log(2) / significance.ungapped_lambda
