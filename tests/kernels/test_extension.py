"""From a fragment to a segment, to a chain, and to an alignment in the adaptive band."""

from itertools import accumulate
from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import from_kernel, to_kernel
from seedsearch.pipeline.records import ANCHOR, FRAGMENT, SEGMENT
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import MARGIN
from tests.simulation import collection, draw, embed, mutate, mutate_inside
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, Scheme, by_pair

REACH = 32
every_scheme = pytest.mark.parametrize(
    "scheme", [PROTEIN_SCHEME, DNA_SCHEME, Scheme(200, 100, 127, -128)], ids=str
)


@every_scheme
def test_extension_takes_the_shortest_best_stretch_each_way(instruction_set, scheme):
    rng, letters, centre = Random(8), scheme.letters, 3
    query = draw(rng, letters, 100)
    texts = [query[:40], query[56:], *(mutate(rng, letters, query, k / 8) for k in range(8))]
    queries, targets = scheme.queries([query]), collection(scheme.alphabet, texts)

    def best_run(pairs):
        sums = [0, *accumulate(scheme.pair(*pair) for pair in list(pairs)[:REACH])]
        return max(sums), sums.index(max(sums))

    least = 8 * scheme.pair("A", "A")
    fragments, expected = [], []
    for start, target in zip(targets.starts.tolist(), texts, strict=False):
        for j in range(centre, len(target) - centre, 3):
            for i in (j, rng.randrange(centre, len(query) - centre)):
                fragments.append((MARGIN + i - centre, start + j - centre, 0))
                left, before = best_run(zip(query[:i][::-1], target[:j][::-1], strict=False))
                right, after = best_run(zip(query[i:], target[j:], strict=False))
                if left + right >= least:
                    segment = MARGIN + i - before, start + j - before, before + after, left + right
                    expected.append(segment)
    segments = kernels.portable.extend_fragments(
        queries.for_kernel,
        targets.letters,
        to_kernel(np.array(fragments, FRAGMENT)),
        centre,
        np.full(len(queries.sequences.letters), least, np.int32),
        scheme.alphabet != PROTEIN,
    )
    assert 0 < len(expected) < len(fragments)
    assert from_kernel(segments, SEGMENT).tolist() == expected


@pytest.mark.parametrize("count", [0, 1, 300, 20_000])
def test_thinning_keeps_the_best_of_neighbours_on_a_diagonal(count):
    rng, spacing, letters = Random(count), 23, 3000
    cells = {
        (rng.randrange(letters), rng.choice([-7, 0, 1, *range(0, 10**6, 9000)]))
        for _ in range(count)
    }
    fragments = [(q, q + shift, rng.randrange(9)) for q, shift in cells if q + shift >= 0]
    groups = []
    for q, t, score in sorted(fragments, key=lambda each: (each[1] - each[0], each[0])):
        first = groups[-1][0] if groups else (-spacing, 0)
        if t - q != first[1] - first[0] or q - first[0] >= spacing:
            groups.append([])
        groups[-1].append((q, t, score))
    parts = np.array_split(to_kernel(np.array(fragments, FRAGMENT)), 3)
    kept = np.empty(len(fragments), FRAGMENT)
    size = kernels.portable.thin_fragments(parts, letters, 2 * 10**6, spacing, to_kernel(kept))
    assert kept[:size].tolist() == [max(group, key=lambda each: each[2]) for group in groups]


def chains(segments, least=0):
    """Segments are a query position, a target, a position in it, a length and a score."""
    queries, targets = PROTEIN_SCHEME.queries(["A" * 400]), collection(PROTEIN, ["A" * 400] * 40)
    rows = [(MARGIN + q, targets.starts[t] + at, *rest) for q, t, at, *rest in segments]
    anchors = kernels.portable.chain_segments(
        queries.for_kernel,
        targets.for_kernel,
        to_kernel(np.array(rows, SEGMENT)),
        np.zeros(len(queries.sequences.letters), np.int32),
        48,
        np.array([least], np.int32),
    )
    return [anchor[1:] for anchor in from_kernel(anchors, ANCHOR).tolist()]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        pytest.param((40, 0, 40, 20, 30), [(20, 0, 20, 80)], id="on one diagonal"),
        pytest.param((40, 0, 43, 20, 60), [(50, 0, 53, 96)], id="across a gap of 3"),
        pytest.param((20, 0, 20, 20, 30), [(20, 0, 20, 65)], id="half overlapping"),
        pytest.param((10, 0, 10, 20, 50), [], id="the same again"),
        pytest.param((90, 0, 90, 20, 55), [(100, 0, 100, 55)], id="out of reach"),
        pytest.param((200, 0, 40, 20, 55), [(210, 0, 50, 55)], id="far diagonal"),
        pytest.param((40, 39, 40, 20, 55), [(50, 39, 50, 55)], id="other target"),
    ],
)
def test_a_second_segment_joins_the_first_or_stands_alone(second, expected):
    first = (10, 0, 10, 20, 50)
    for least in (51, 70):
        passing = [chain for chain in expected if chain[3] >= least]
        assert chains([first, second], least) == chains([second, first], least) == passing


def test_segments_that_pass_alone_and_lie_apart_each_leave_an_anchor():
    first = (10, 0, 10, 20, 50)
    assert chains([first, (40, 0, 40, 20, 30)], least=30) == [(20, 0, 20, 50), (50, 0, 50, 80)]
    assert chains([first, (90, 0, 90, 20, 30)], least=30) == [(20, 0, 20, 50), (100, 0, 100, 30)]


def test_chains_do_not_depend_on_the_order_of_segments():
    rng = Random(9)
    places = {(rng.randrange(60), rng.randrange(3), rng.randrange(60)) for _ in range(600)}
    segments = [(*place, rng.randint(5, 30), rng.randint(20, 60)) for place in sorted(places)]
    assert chains(segments) == chains(rng.sample(segments, len(segments))) != []


@pytest.mark.parametrize("scheme", [PROTEIN_SCHEME, DNA_SCHEME], ids=str)
@pytest.mark.parametrize("drop", [100, 10**6])
def test_the_adaptive_band_follows_an_alignment_to_its_ends(instruction_set, scheme, drop):
    rng, letters = Random(10), scheme.letters
    for _ in range(15):
        halves = [draw(rng, letters, rng.randint(40, 150)) for _ in range(2)]
        copies = [mutate_inside(rng, letters, half, 0.15, 0.03) for half in halves]
        before = [draw(rng, letters, rng.choice((0, 30))) for _ in range(2)]
        query = before[0] + "".join(halves)
        target = before[1] + "".join(copies) + embed(rng, letters, "", 20)
        row, column = len(before[0] + halves[0]), len(before[1] + copies[0])
        paths, *_ = kernels.vector.extend_with_gaps(
            scheme.queries([query]).for_kernel,
            collection(scheme.alphabet, [target]).for_kernel,
            np.array([(0, row + k, 0, column + k, drop) for k in (0, 3)], np.int32),
            drop,
        )
        (local,) = by_pair(AlignmentBatch.from_kernel(paths))[0, 0]
        stretches = query[slice(*local[1:3])], target[slice(*local[3:5])]
        assert scheme.rescore(*stretches, local.cigar) == local.score
        assert local.score == scheme.best_score(query, target)
