"""Constants for any scoring, from the best alignments of seeded random sequences.

Scores are exact on every instruction set, and the fits are rounded, so every machine gets the same.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import WINDOW
from seedsearch.alignment.lanes import best_alignments, best_scores
from seedsearch.errors import OptionError
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import QueryScores, Scoring
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.ungapped import background, core_scores, ungapped_lambda

SEED = 1
LENGTH = 800
SEQUENCES, TARGETS_PER_QUERY = 1024, 64
TRACED = 2048
PILOT_PAIRS, PILOT_LENGTH = 32, 2000
LONGEST_SPAN = 200
"""Past this mean span of the pilot's alignments, scores grow with length, or nearly so."""

_known: dict[tuple[str, bytes, int, int], Constants] = {}


def simulated_constants(scoring: Scoring) -> Constants:
    """Raises OptionError if chance alignments are not local. Scores must fit a byte."""
    key = (scoring.alphabet.name, scoring.matrix.tobytes(), scoring.gap_open, scoring.gap_extend)
    if key not in _known:
        _known[key] = _simulate(scoring)
    return _known[key]


def _simulate(scoring: Scoring) -> Constants:
    ungapped = ungapped_lambda(scoring)
    _check_local(scoring)
    queries, targets, pairs = _random_pairs(scoring, SEQUENCES, TARGETS_PER_QUERY, LENGTH)
    scores = best_scores(queries, targets, pairs)
    # The two ends of the range of scores tell most about the slope of the span.
    order = np.argsort(scores, kind="stable")
    ends = np.sort(np.concatenate([order[: TRACED // 2], order[-TRACED // 2 :]]))
    finite = _fit_spans(best_alignments(queries, targets, pairs[ends]).rows, ungapped)
    # Scores crowd on the multiples of what a match scores, so they are counted in such bins.
    matrix = core_scores(scoring)
    width = math.gcd(*matrix[matrix > 0].tolist())
    return _fit_scores(scores // width * width, width, finite)


def random_sequences(
    bits: "np.random.PCG64", alphabet: Alphabet, count: int, length: int
) -> Sequences:
    # NumPy promises the same stream in every version only for the raw bits.
    draws = bits.random_raw((count, length)) >> np.uint64(40)
    bounds = np.rint(np.cumsum(background(alphabet))[:-1] * 2**24)
    codes = np.searchsorted(bounds, draws, side="right").astype(np.uint8)
    return Sequences.join(alphabet, list(codes), [""] * count)


def _random_pairs(
    scoring: Scoring, count: int, targets_per_query: int, length: int
) -> tuple[QueryScores, Sequences, Records]:
    bits = np.random.PCG64(SEED)
    queries, targets = (random_sequences(bits, scoring.alphabet, count, length) for _ in range(2))
    pairs = np.zeros(count * targets_per_query, WINDOW)
    pairs["query"] = np.arange(len(pairs)) // targets_per_query
    pairs["target"] = np.arange(len(pairs)) % count
    pairs["query_end"] = pairs["target_end"] = length
    pairs["least_score"] = 1
    return QueryScores(queries, scoring), targets, pairs


def _spans(rows: Records) -> NDArray[np.int32]:
    return np.array([rows[f"{side}_end"] - rows[f"{side}_start"] for side in ("query", "target")])


def _check_local(scoring: Scoring) -> None:
    pilot = _random_pairs(scoring, PILOT_PAIRS, 1, PILOT_LENGTH)
    rows = best_alignments(*pilot).rows
    if (span := _spans(rows).mean()) > LONGEST_SPAN:
        opening, extension = scoring.gap_costs
        raise OptionError(
            f"{scoring.name} with gap costs {opening:g}, {extension:g} cannot be used to search: "
            f"random sequences align over {span:,.0f} of {PILOT_LENGTH:,} letters, so scores grow "
            "with length and have no E-value; gaps or mismatches are too cheap"
        )


def _fit_spans(rows: Records, ungapped: float) -> Constants:
    """The span's mean is a line in the score, and its variance is in proportion to its mean."""
    scores, spans = rows["score"], _spans(rows)
    moments = np.cov(scores, spans.mean(axis=0))
    alpha = _rounded(moments[0, 1] / moments[0, 0])
    beta = _rounded(spans.mean() - alpha * scores.mean())
    variance, covariance = np.cov(spans - (alpha * scores + beta))[0] / spans.mean()
    own = _rounded(variance * alpha), _rounded(variance * beta)
    shared = _rounded(covariance * alpha), _rounded(covariance * beta)
    return Constants(ungapped, 1, 0, alpha, beta, *own, *shared)


def _fit_scores(scores: NDArray[np.int32], width: int, finite: Constants) -> Constants:
    """The most likely lambda and K for the upper half of the scores.

    `finite` has the finite-size terms and the ungapped lambda, which bounds the gapped one.
    """
    values, counts = np.unique(scores[scores > np.median(scores)], return_counts=True)
    bounds = np.array([values, values + width], float)
    lengths = np.full(bounds.size, LENGTH)
    without_decay = finite.log_expected(bounds.ravel(), lengths, lengths).reshape(bounds.shape)
    log_areas = without_decay + finite.lambda_ * bounds
    expected_at_first = -math.log1p(-counts.sum() / len(scores))
    lambdas = finite.lambda_ * np.linspace(0.1, 1, 901)
    log_decay = log_areas - log_areas[0, 0] - lambdas[:, None, None] * (bounds - values[0])
    reached = -np.expm1(-expected_at_first * np.exp(log_decay))
    likelihoods = np.log(reached[:, 0] - reached[:, 1]) @ counts
    lambda_ = _rounded(lambdas[likelihoods.argmax()])
    kappa = _rounded(expected_at_first * math.exp(lambda_ * values[0] - log_areas[0, 0]))
    return replace(finite, lambda_=lambda_, kappa=kappa, entropy=_rounded(lambda_ / finite.alpha))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
