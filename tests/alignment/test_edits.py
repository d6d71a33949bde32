from functools import cache

import pytest
from hypothesis import given
from hypothesis.strategies import text

from seedsearch import edit_distance, edit_script, longest_common_subsequence

TEXTS = text("aA-é", max_size=12)


@pytest.mark.parametrize(
    ("a", "b", "distance"), [("AAAACGTAAAA", "CGT", 8), ("principle", "prinncipal", 3), ("", "", 0)]
)
def test_known_distances(a, b, distance):
    assert edit_distance(a, b) == distance


def test_known_script_and_subsequence():
    assert edit_script("kitten", "sittin!") == [
        ("substitute", 0, "k", "s"),
        ("substitute", 4, "e", "i"),
        ("insert", 6, "", "!"),
    ]
    assert len(longest_common_subsequence("ABCBDAB", "BDCABA")) == 4


@cache
def plain_distance(a, b, substitution):
    if not a or not b:
        return len(a + b)
    return min(
        plain_distance(a[1:], b[1:], substitution) + substitution * (a[0] != b[0]),
        plain_distance(a[1:], b, substitution) + 1,
        plain_distance(a, b[1:], substitution) + 1,
    )


@given(TEXTS, TEXTS)
def test_a_script_is_shortest_and_does_the_job(a, b):
    script = edit_script(a, b)
    assert len(script) == edit_distance(a, b) == plain_distance(a, b, 1)
    for _, position, old, new in reversed(script):
        assert a[position:].startswith(old)
        a = a[:position] + new + a[position + len(old) :]
    assert a == b


@given(TEXTS, TEXTS)
def test_a_subsequence_is_common_and_longest(a, b):
    common = longest_common_subsequence(a, b)
    assert 2 * len(common) == len(a + b) - plain_distance(a, b, 2)
    for letters in map(iter, (a, b)):
        assert all(letter in letters for letter in common)
