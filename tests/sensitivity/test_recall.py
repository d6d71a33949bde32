import numpy as np
import pytest

from seedsearch.sensitivity.recall import estimate, recall_of, share_text


def test_the_mean_is_over_queries():
    recall = recall_of(np.array([0, 0, 0, 0, 7]), np.array([1, 1, 1, 1, 0], bool))
    assert (recall.mean, recall.pooled, recall.queries) == (0.5, 0.8, 2)


def test_with_one_pair_a_query_it_is_wilsons_interval():
    # Newcombe 1998, Stat Med 17:857, has 0.2553 to 0.3662 for 81 of 263.
    recall = recall_of(np.arange(263), np.arange(263) < 81)
    assert (recall.low, recall.high) == pytest.approx((0.2553, 0.3662), abs=5e-4)


def test_a_perfect_sample_leaves_doubt():
    recall = recall_of(np.repeat(np.arange(100), 3), np.ones(300, bool))
    assert (recall.low, recall.high) == pytest.approx((0.987, 1), abs=1e-3)


@pytest.mark.parametrize(("queries", "found", "missed"), [(20, 4, 1), (100, 9, 1), (500, 20, 0.2)])
def test_the_interval_holds_the_truth_19_times_in_20(queries, found, missed):
    """Each query has a rate of its own, and from one to hundreds of pairs."""
    rng = np.random.default_rng(1)
    totals = np.ceil(rng.lognormal(2, 1.5, queries))
    counts = rng.binomial(totals.astype(int), rng.beta(found, missed, (2000, queries)))
    _, low, high = estimate(counts, totals)
    truth = found / (found + missed)
    assert 0.935 < np.mean((low <= truth) & (truth <= high)) < 0.99


def test_only_all_is_shown_as_one():
    assert [share_text(share) for share in (0.99999, 1.0, None)] == ["0.9999", "1.0000", "-"]
