from functools import cache
from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.alignment import lanes
from seedsearch.alignment.batch import WINDOW
from seedsearch.alignment.lanes import best_alignments, best_scores, sole_alignments
from seedsearch.alignment.windows import best_in_windows, k_best_in_windows
from seedsearch.kernels.records import to_kernel
from tests.simulation import RESIDUES, collection, draw, embed, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, Scheme, by_pair

pytestmark = pytest.mark.usefixtures("instruction_set")

SCHEMES = [
    PROTEIN_SCHEME,
    DNA_SCHEME,
    Scheme(0, 4),
    Scheme(3, 1),
    Scheme(300, 1),  # a gap costs more than a byte holds
    Scheme(0, 1, 1, -1),  # ties everywhere
    Scheme(4, 0, 2, -3),
    Scheme(100, 27, 127, -128),
]


class Pairs:
    """Each query against each target, whole."""

    def __init__(self, scheme, queries, targets):
        self.letters = {
            (q, t): (query, target)
            for q, query in enumerate(queries)
            for t, target in enumerate(targets)
        }
        self.windows = np.array(
            [(q, 0, len(a), t, 0, len(b), 1) for (q, t), (a, b) in self.letters.items()], WINDOW
        )
        self.queries, self.targets = scheme.queries(queries), collection(scheme.alphabet, targets)
        self.arguments = self.queries, self.targets, self.windows
        self.scores = [scheme.best_score(*pair) for pair in self.letters.values()]


@cache
def families(scheme, plain):
    """Enough targets to fill the widest lanes, from empty ones to near copies."""
    rng = Random(1)
    letters = scheme.letters[:2] if plain else scheme.letters
    queries = [draw(rng, letters, length) for length in (1, 2, 17, 64, 190)]
    if plain:
        queries += [letters[0] * 40, letters * 30]
    targets = [draw(rng, letters, length) for length in (0, 1, 2, 15, 16, 17)]
    for _ in range(130):
        copy = mutate(rng, letters, rng.choice(queries[2:]), rng.random() / 2, rng.random() / 10)
        targets.append(embed(rng, letters, copy * rng.choice((1, 1, 2)), 30))
    return Pairs(scheme, queries, targets)


every_family = pytest.mark.parametrize(
    ("scheme", "plain"), [(scheme, plain) for scheme in SCHEMES for plain in (False, True)], ids=str
)


@every_family
def test_scores_equal_biopythons(scheme, plain):
    pairs = families(scheme, plain)
    assert best_scores(*pairs.arguments).tolist() == pairs.scores


@every_family
def test_bounds_of_every_pair_are_close_above_the_scores(scheme, plain):
    pairs, chosen, some = families(scheme, plain), np.array([3, 0, 2]), range(1, 130)
    bounds = lanes.bounds_of_every_pair(pairs.queries, chosen, pairs.targets, some, 200)
    exact, each = (
        np.reshape(scores, (-1, len(pairs.targets)))[chosen, 1:130]
        for scores in (pairs.scores, best_scores(*pairs.arguments, exactly=False))
    )
    assert (bounds >= exact).all()
    assert (bounds[:, pairs.targets.lengths[1:130] > 200] == lanes.NO_BOUND).all()
    if scheme in (PROTEIN_SCHEME, DNA_SCHEME):
        low = (exact < 150) & (pairs.targets.lengths[1:130] <= 200)
        assert (bounds <= each + 25)[low].all()


@every_family
def test_alignments_are_those_of_the_kernel_for_one_pair(scheme, plain):
    arguments = families(scheme, plain).arguments
    assert by_pair(best_alignments(*arguments)) == by_pair(best_in_windows(*arguments))


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_each_alignment_rescores_to_its_score(scheme):
    pairs = families(scheme, False)
    found = by_pair(best_alignments(*pairs.arguments))
    assert len(found) == np.count_nonzero(pairs.scores)
    for pair, (local,) in found.items():
        query, target = pairs.letters[pair]
        stretches = query[slice(*local[1:3])], target[slice(*local[3:5])]
        assert scheme.rescore(*stretches, local.cigar) == local.score


@pytest.mark.parametrize("scheme", [PROTEIN_SCHEME, DNA_SCHEME, Scheme(11, 0)], ids=str)
@pytest.mark.parametrize("count", [1, 3, 20])
def test_long_gaps_and_repeats_in_targets_that_are_cut_in_pieces(scheme, count):
    """A gap crosses many lanes, and of two equal alignments the one that ends first is taken."""
    rng, letters = Random(count), scheme.letters
    first, second = draw(rng, letters, 150), draw(rng, letters, 150)
    queries = [first + second, second + draw(rng, letters, 400) + first, first[:40] * 3]
    targets = [
        embed(rng, letters, first + draw(rng, letters, rng.choice([0, 5, 90, 200])) + second, 300)
        for _ in range(count)
    ]
    pairs = Pairs(scheme, queries, [*targets, first[:40] + first[:40] + second[:40]])
    assert best_scores(*pairs.arguments).tolist() == pairs.scores
    assert by_pair(best_alignments(*pairs.arguments)) == by_pair(best_in_windows(*pairs.arguments))


def test_the_lanes_themselves_take_scores_past_a_byte():
    """Otherwise the tests above could pass on the kernel for one pair alone."""
    pairs = families(PROTEIN_SCHEME, False)
    paths, scores = kernels.vector.align_in_lanes(
        pairs.queries.for_kernel,
        pairs.targets.for_kernel,
        to_kernel(pairs.windows),
        lanes._BEST,
    )
    assert np.count_nonzero((scores > 0) & (scores < 255)) > 300
    assert np.count_nonzero(scores > 255) > 20
    assert len(paths[0]) == np.count_nonzero(scores > 0)


@pytest.mark.parametrize(("match", "ceiling"), [(1, 255), (127, 65_535)])
def test_scores_on_both_sides_of_a_lanes_ceiling(match, ceiling):
    query = draw(Random(2), "ACGT", ceiling // match + 40)
    lengths = range(len(query) - 80, len(query))
    pairs = Pairs(Scheme(100, 27, match, -128), [query], [query[:length] for length in lengths])
    assert pairs.scores == [match * length for length in lengths]
    assert best_scores(*pairs.arguments).tolist() == pairs.scores
    found = by_pair(best_alignments(*pairs.arguments))
    assert [found[0, t] for t in range(80)] == [[(match * n, 0, n, 0, n, f"{n}M")] for n in lengths]


@every_family
def test_a_bound_is_never_below_the_score_and_seldom_far_above(scheme, plain):
    pairs = families(scheme, plain)
    excess = best_scores(*pairs.arguments, exactly=False) - pairs.scores
    assert excess.min() >= 0
    assert np.median(excess) <= 40


@pytest.mark.parametrize("wanted", [200, 600, 5000])
def test_a_bound_that_gives_up_early_still_holds(wanted):
    rng = Random(wanted)
    query = draw(rng, RESIDUES, 400)
    late = [draw(rng, RESIDUES, 500 - k) + query[:k] for k in range(0, 400, 10)]
    remote = [mutate(rng, RESIDUES, query, 0.5 + k / 150, 0.03) for k in range(70)]
    pairs = Pairs(PROTEIN_SCHEME, [query], late + remote)
    pairs.windows["least_score"] = wanted
    bounds = best_scores(*pairs.arguments, exactly=False)
    assert (bounds >= pairs.scores).all()
    assert (bounds[np.array(pairs.scores) < wanted - 60] < wanted).all()


def test_domains_in_another_order_do_not_add_up_in_lowered_lanes():
    rng = Random(5)
    a, b = draw(rng, RESIDUES, 120), draw(rng, RESIDUES, 150)
    copies = ([mutate(rng, RESIDUES, part, k / 100) for part in (b, a)] for k in range(70))
    pairs = Pairs(PROTEIN_SCHEME, [a + b], list(map("".join, copies)))
    assert best_scores(*pairs.arguments).tolist() == pairs.scores
    assert by_pair(best_alignments(*pairs.arguments)) == by_pair(best_in_windows(*pairs.arguments))


@pytest.mark.parametrize("least", [30, 60])
def test_an_alignment_is_called_sole_only_if_waterman_eggert_finds_no_second(least):
    rng = Random(least)
    query = draw(rng, RESIDUES, 300)
    copy = lambda k: mutate(rng, RESIDUES, query[k : k + rng.randint(8, 200)], 0.3, 0.02)  # noqa: E731
    targets = [copy(k) + copy(k // 2) * (k % 3 == 0) for k in range(100)]
    pairs = Pairs(PROTEIN_SCHEME, [query], targets + targets[:5])
    pairs.windows["least_score"] = least
    alignments, unsettled = sole_alignments(*pairs.arguments)
    every = by_pair(k_best_in_windows(*pairs.arguments, 0)[0])
    left = set(unsettled["target"].tolist())
    assert by_pair(alignments) == {
        pair: all_ for pair, all_ in every.items() if pair[1] not in left
    }
    assert len(left) >= 20 and (len(alignments) >= 50 or least == 30)


def test_windows_bound_the_alignment_and_its_least_score():
    rng = Random(3)
    pairs = families(PROTEIN_SCHEME, False)
    windows = pairs.windows[(pairs.windows["query"] == 4) & (pairs.windows["target_end"] > 40)]
    windows["query_start"], windows["query_end"] = 23, 150
    windows["target_start"] = [rng.randint(0, 20) for _ in windows]
    windows["target_end"] -= [rng.randint(0, 20) for _ in windows]
    scores = [
        PROTEIN_SCHEME.best_score(query[top:bottom], target[first:end])
        for q, top, bottom, t, first, end, _ in windows.tolist()
        for query, target in [pairs.letters[q, t]]
    ]
    windows["least_score"] = scores + np.arange(len(scores)) % 2
    arguments = pairs.queries, pairs.targets, windows
    assert best_scores(*arguments).tolist() == scores
    found = by_pair(best_alignments(*arguments))
    assert sorted(target for _, target in found) == windows["target"][::2].tolist()
    assert found == by_pair(best_in_windows(*arguments))
