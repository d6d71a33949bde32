from functools import cache
from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.pipeline.thresholds import HIGHEST_BAND_SCORE
from tests.simulation import collection, draw, embed, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, Scheme

pytestmark = pytest.mark.usefixtures("instruction_set")
every_scheme = pytest.mark.parametrize(
    "scheme", [PROTEIN_SCHEME, DNA_SCHEME, Scheme(0, 2, 3, -4)], ids=str
)


@cache
def anchored_pairs(scheme):
    """Anchors near the true diagonal and anywhere else, corners included."""
    rng, letters = Random(4), scheme.letters
    queries = [draw(rng, letters, length) for length in (1, 30, 140)]
    targets, anchors = [], []
    for q, query in enumerate(queries):
        for _ in range(70 if q == 1 else 12):
            target = embed(rng, letters, mutate(rng, letters, query, rng.random() / 4, 0.03), 6)
            row = rng.choice((0, len(query) - 1, rng.randrange(len(query))))
            column = rng.choice((0, len(target) - 1, *[min(row + 3, len(target) - 1)] * 4))
            anchors.append((q, row, len(targets), column, 0))
            targets.append(target)
        anchors.append((q, 0, len(targets), 0, 0))
        targets.append(query)
    return queries, targets, sorted(anchors)


def scores_by(kernel, scheme, order, *options):
    queries, targets, anchors = anchored_pairs(scheme)
    return kernel(
        scheme.queries(queries).for_kernel,
        collection(scheme.alphabet, targets).for_kernel,
        np.array(anchors[order], np.int32),
        *options,
    ).tolist()[order]


def band_scores(scheme, width, reach, order=slice(None), lowered=False):
    return scores_by(kernels.vector.score_bands, scheme, order, width, reach, lowered)


@cache
def plain_band_scores(scheme, width, reach):
    queries, targets, anchors = anchored_pairs(scheme)

    def score(q, row, t, column, _):
        def in_band(i, j):
            return (
                0 <= (j - column) - (i - row) + width // 2 < width and -reach <= j - column < reach
            )

        best = scheme.tables(queries[q], targets[t], may_visit=in_band)[0]
        return min(max(best.values()), HIGHEST_BAND_SCORE)

    return [score(*anchor) for anchor in anchors]


@every_scheme
def test_a_band_that_covers_the_matrix_gives_the_full_score(scheme):
    queries, targets, anchors = anchored_pairs(scheme)
    full = [scheme.best_score(queries[q], targets[t]) for q, _, t, _, _ in anchors]
    assert min(full) < 50 and max(full) > HIGHEST_BAND_SCORE
    assert band_scores(scheme, 700, 200) == [min(score, HIGHEST_BAND_SCORE) for score in full]


@every_scheme
@pytest.mark.parametrize(("width", "reach"), [(2, 1), (7, 20), (16, 64)])
def test_a_narrow_band_equals_its_plain_twin_in_any_order(scheme, width, reach):
    expected = plain_band_scores(scheme, width, reach)
    assert band_scores(scheme, width, reach) == expected
    assert band_scores(scheme, width, reach, slice(None, None, -1)) == expected


@every_scheme
def test_lowered_lanes_give_scores_past_a_byte(scheme):
    queries, targets, anchors = anchored_pairs(scheme)
    full = [scheme.best_score(queries[q], targets[t]) for q, _, t, _, _ in anchors]
    assert band_scores(scheme, 700, 200, lowered=True) == full


def rough_scores(scheme, width, order=slice(None)):
    return scores_by(kernels.vector.estimate_bands, scheme, order, width)


@cache
def plain_rough_scores(scheme, width):
    queries, targets, anchors = anchored_pairs(scheme)

    def score(q, row, t, column, _):
        query, target, lowest = queries[q], targets[t], row - column - width // 2
        lanes, best, floor = [0] * 64, 0, 0
        columns = range(max(-lowest - width + 1, 0), min(len(target), len(query) - lowest))
        for done, j in enumerate(columns, 1):
            for k, i in enumerate(range(lowest + j, lowest + j + 64)):
                gain = scheme.pair(query[i], target[j]) if 0 <= i < len(query) else -128
                lanes[k] = min(max(lanes[k] + gain, floor), floor + 255)
            best = max(best, top := max(lanes))
            if done % 8 == 0:
                gap, leader = (scheme.gap_open + 1) // 2, lanes.index(top)
                costs = (min(gap + abs(k - leader) * scheme.gap_extend, 127) for k in range(width))
                lanes = [max(own, top - cost) for own, cost in zip(lanes, costs, strict=False)]
                floor = top - 127 if top - floor > 175 else floor
                lanes = [max(own, floor) for own in lanes] + [floor] * (64 - width)
        return best

    return [score(*anchor) for anchor in anchors]


@every_scheme
@pytest.mark.parametrize("width", [16, 64])
def test_a_rough_band_equals_its_plain_twin_in_any_order(scheme, width):
    expected = plain_rough_scores(scheme, width)
    assert max(expected) > 255
    assert rough_scores(scheme, width) == expected
    assert rough_scores(scheme, width, slice(None, None, -1)) == expected


def test_a_rough_band_is_near_the_true_score_and_a_copy_gets_its_own():
    queries, targets, anchors = anchored_pairs(PROTEIN_SCHEME)
    compared = 0
    for (q, row, t, column, _), rough in zip(
        anchors, rough_scores(PROTEIN_SCHEME, 64), strict=True
    ):
        if (
            abs(row - column) < 8
            and (true := PROTEIN_SCHEME.best_score(queries[q], targets[t])) > 300
        ):
            assert rough == pytest.approx(true, rel=0.1 * (queries[q] != targets[t]))
            compared += 1
    assert compared > 5


def test_a_lowered_score_does_not_depend_on_the_other_lanes():
    """Two stretches match, with more between them than a lowered lane can fall."""
    rng, scheme = Random(5), PROTEIN_SCHEME
    query = draw(rng, scheme.letters, 500)
    parted = query[:26] + draw(rng, scheme.letters, 424) + query[450:]
    targets = collection(scheme.alphabet, [parted, query]).for_kernel
    anchors = np.array([(0, 0, 0, 0, 0), (0, 0, 1, 0, 0)], np.int32)
    alone, together = (
        kernels.vector.score_bands(scheme.queries([query]).for_kernel, targets, some, 2, 999, True)
        for some in (anchors[:1], anchors)
    )
    assert alone[0] == together[0]
