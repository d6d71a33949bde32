import random
from functools import cache
from itertools import combinations, product

import pytest

from seedsearch import InputError, MultipleAlignment, align, msa
from seedsearch.alignment import multiple
from tests.samples import P_WITH_INSERTION, P
from tests.simulation import RESIDUES, draw, mutate
from tests.twins import PROTEIN_SCHEME


def column_score(column, gap):
    return sum(
        0 if a == b == "-" else -gap if "-" in (a, b) else PROTEIN_SCHEME.pair(a, b)
        for a, b in combinations(column, 2)
    )


@cache
def best_of_all(sequences, gap):
    """Tries every first column."""
    scores = []
    for column in product(*({"-", sequence[:1] or "-"} for sequence in sequences)):
        if set(column) != {"-"}:
            rests = tuple(s[letter != "-" :] for s, letter in zip(sequences, column, strict=True))
            scores.append(column_score(column, gap) + best_of_all(rests, gap))
    return max(scores, default=0)


@pytest.mark.parametrize(("count", "longest"), [(1, 3), (2, 9), (3, 7), (4, 4), (5, 3), (8, 1)])
@pytest.mark.parametrize("gap", [0, 1.5, 6])
def test_the_score_is_the_best_of_all_alignments(count, longest, gap):
    rng = random.Random(count)
    for _ in range(4):
        sequences = tuple(draw(rng, RESIDUES, rng.randint(0, longest)) for _ in range(count))
        found = msa(sequences, alphabet="protein", gap_extend=gap)
        assert tuple(row.replace("-", "") for row in found.rows) == sequences
        columns = zip(*found.rows, strict=True)
        assert (
            found.score == sum(column_score(c, gap) for c in columns) == best_of_all(sequences, gap)
        )


@pytest.mark.parametrize("seed", range(6))
def test_the_triples_bounds_lose_nothing(monkeypatch, seed):
    rng = random.Random(seed)
    sequences = [draw(rng, RESIDUES, 24) for _ in range(5)]
    monkeypatch.setattr(multiple, "TRIPLE_CELLS", 0)
    without = msa(sequences).score
    monkeypatch.undo()
    monkeypatch.setattr(multiple, "MOST_STEPS", 3_000_000)  # too few for the pairs' bounds alone
    assert msa(sequences).score == without


def test_two_sequences_score_as_their_global_alignment():
    other = mutate(random.Random(1), RESIDUES, P_WITH_INSERTION, 0.3, 0.1)
    assert msa([P, other]).score == align(P, other, mode="global", gap_open=0, gap_extend=6).score


def test_any_alignment_has_a_score_and_a_consensus():
    assert MultipleAlignment(["AATGCG", "ACCGCT", "AATCCT"]).consensus == "AATGCT"
    given = MultipleAlignment(
        ["ac-T-", "AG--C", "A--TG", "-----"], match=1, mismatch=-1, gap_extend=2
    )
    assert given.consensus == "A--T-"
    assert given.score == (3 - 6) + (-1 - 8) + 0 + (1 - 8) + (-1 - 8)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: msa([P] * 9), "over 8 sequences.*MAFFT"),
        (lambda: msa([P * 7] * 8), "280 letters are too many .* limit is 250"),
        (lambda: msa([]), "at least one"),
        (lambda: msa(["AC-T", "ACT"]), "stands for a gap"),
        (lambda: MultipleAlignment(["ACT", "AC"]), "row 2 has 2 columns, and row 1 has 3"),
    ],
)
def test_refusals_say_why(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_search_past_its_budget_gives_no_worse_answer(monkeypatch):
    monkeypatch.setattr(multiple, "MOST_STEPS", 100)
    with pytest.raises(InputError, match="too unlike"):
        msa([P, P[::-1], P[10:]])
