import math
import random
import re
from itertools import product

import numpy as np
import pytest

from seedsearch import Aligner, align
from seedsearch.alignment.rules import MODES, TIES
from tests.simulation import draw


def every_path(rows, columns):
    if rows == columns == 0:
        yield ""
    for move, down, across in (("M", 1, 1), ("I", 1, 0), ("D", 0, 1)):
        if rows >= down and columns >= across:
            yield from (path + move for path in every_path(rows - down, columns - across))


def every_alignment(query, target, mode, band, gap_cost):
    """Scores, with the path's start and moves. Equal letters score 3 and others -2."""
    m, n = len(query), len(target)
    lowest, highest = min(0, n - m) - band, max(0, n - m) + band
    tops = range(m + 1) if mode == "local" else [0]
    lefts = range(n + 1) if mode in ("local", "semiglobal") else [0]
    for top, left in product(tops, lefts):
        bottoms = range(top, m + 1) if mode in ("local", "prefix") else [m]
        for bottom, right in product(bottoms, [n] if mode == "global" else range(left, n + 1)):
            for path in every_path(bottom - top, right - left):
                score, i, j, inside = 0, top, left, lowest <= left - top <= highest
                for run in re.findall("M|I+|D+", path):
                    if run == "M":
                        score += 3 if query[i] == target[j] else -2
                    else:
                        score -= gap_cost((query[i:] if "I" in run else target[j:])[: len(run)])
                    i, j = i + len(run) * ("D" not in run), j + len(run) * ("I" not in run)
                    inside &= lowest <= j - i <= highest
                if inside:
                    yield score, (top, left), path


def moves(alignment):
    return "".join(move * int(count) for count, move in re.findall(r"(\d+)(\D)", alignment.cigar))


GAPS = {
    "affine": ({"gap_open": 1, "gap_extend": 1}, lambda gap: 1 + len(gap)),
    "concave": ({"gap_cost": lambda k: 1 + math.log(k)}, lambda gap: 1 + math.log(len(gap))),
    "convex": ({"gap_cost": lambda k: k * k / 2}, lambda gap: len(gap) ** 2 / 2),
    "by letter": (
        {"gap_open": 1, "gap_extend": 2, "letter_gap_costs": {"a": 0.25}},
        lambda gap: 1 + 2 * len(gap) - 1.75 * gap.count("A"),
    ),
    "both": (
        {"gap_cost": math.sqrt, "letter_gap_costs": {"C": 1}},
        lambda gap: math.sqrt(len(gap)) + gap.count("C"),
    ),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("gaps", GAPS)
def test_any_gap_cost_and_band_equal_enumeration(mode, gaps):
    rng, (options, gap_cost) = random.Random(1), GAPS[gaps]
    for _ in range(12):
        query, target = (draw(rng, "ACG", rng.randint(0, 4)) for _ in range(2))
        band = rng.choice([0, 1, 9])
        found = align(query, target, mode=mode, band=band, match=3, mismatch=-2, **options)
        scores = {
            tuple(rest): score
            for score, *rest in every_alignment(query, target, mode, band, gap_cost)
        }
        assert found.score == pytest.approx(max(scores.values()))
        assert found.score == pytest.approx(
            scores[(found.query_start, found.target_start), moves(found)]
        )


@pytest.mark.parametrize(("ties", "order"), list(zip(TIES, ["MDI", "IMD", "DMI"], strict=True)))
def test_ties_take_the_first_optimal_path_read_backwards(ties, order):
    rng = random.Random(2)
    aligner = Aligner(mode="global", ties=ties, match=3, mismatch=-2, gap_open=0, gap_extend=1)
    for _ in range(40):
        query, target = (draw(rng, "AC", rng.randint(1, 4)) for _ in range(2))
        *_, best = min(
            (-score, [order.index(move) for move in reversed(path)], path)
            for score, _, path in every_alignment(query, target, "global", 9, len)
        )
        assert moves(aligner.align(query, target)) == best


def test_decimal_gap_costs_stay_exact():
    found = align("AAA", "", mode="global", letter_gap_costs={"A": 0.1}, gap_open=0)
    assert found.score == -0.3


def test_k_best_under_a_gap_function_equal_the_affine_ones():
    rng = random.Random(3)
    query, target = draw(rng, "ACGT", 40), draw(rng, "ACGT", 50)
    general = Aligner(gap_cost=lambda k: 2 + k).k_best(query, target, 0)
    assert general == Aligner(gap_open=2, gap_extend=1).k_best(query, target, 0)


def test_the_textbook_table():
    table = Aligner(match=8, mismatch=-5, gap_open=0, gap_extend=3).table("ATACATGTCT", "GTACGTCGG")
    assert np.asarray(table).shape == (11, 10)
    assert table.scores[5, 5] == 19
    assert table.scores[tuple(table.path.T)].tolist() == [0, 8, 16, 24, 21, 18, 26, 34, 42]


def test_a_table_prints_its_path_and_its_band():
    assert str(Aligner(mode="global", band=0).table("AC", "ATC")).splitlines() == [
        "       A   T   C",
        "  [0] -7   .   .",
        "A  .  [2][-5]  .",
        "C  .   .  -1 [-3]",
    ]
