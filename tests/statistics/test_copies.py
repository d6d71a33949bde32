from itertools import product

import numpy as np
import pytest

from seedsearch.kernels import portable
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import DNA
from seedsearch.statistics.copies import copy_scores
from tests.simulation import collection

SCORING = make_scoring(DNA)
QUERIES = ["ACGTAC", "ACNNGTA", "NNACGRT", "ACGNNNT", "NNNN"]


def scores_against_every_target(query):
    """The best score without gaps of the query against each sequence of its length."""
    targets = np.array(list(product(range(4), repeat=len(query))))
    sums = np.pad(SCORING.matrix[DNA.encode(query), targets].cumsum(axis=1), ((0, 0), (1, 0)))
    return (sums - np.minimum.accumulate(sums, axis=1)).max(axis=1)


@pytest.mark.parametrize("query", QUERIES)
def test_no_target_scores_more_than_an_exact_copy(query):
    copies = copy_scores(collection(DNA, [query]), np.array([0]), SCORING)
    assert copies.exact == scores_against_every_target(query).max()


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize("chance", [0.3, 0.03, 0.003, 1e-5])
def test_the_least_rare_score_against_every_target(query, chance):
    scores = scores_against_every_target(query)
    expected = next(score for score in range(1, 20) if np.mean(scores >= score) <= chance)
    found = portable.least_rare_scores(
        collection(DNA, [query]).for_kernel,
        np.array([0]),
        SCORING.for_kernel,
        np.full(4, 0.25),
        *np.array([[1], [20]], np.int32),
        chance,
    )
    assert found == expected
