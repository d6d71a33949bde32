"""Each preset's recall of the pairs that exact search finds, on families made from a seed."""

from functools import cache
from random import Random

import pytest

import seedsearch
from tests.pipeline.rows import as_fasta
from tests.simulation import BASES, RESIDUES, back_translate, draw, embed, mutate

FAMILIES, MEMBERS = 30, 40
DATABASE_LETTERS = 1_200_000
"""Enough that exact search is never the cheaper way."""

# Each is about 0.005 under what was measured. Raise it when a preset gets better.
LEAST_RECALL = {
    "protein": {
        "fast": 0.908, "default": 0.981, "sensitive": 0.988,
        "blast": 0.994, "fasta": 0.991, "blat": 0.402,
    },
    "dna": {
        "fast": 0.736, "default": 0.949, "sensitive": 0.984,
        "blast": 0.844, "fasta": 0.952, "blat": 0.283, "patternhunter": 0.917,
    },
    "blastx": {"fast": 0.901, "default": 0.979, "sensitive": 0.990},
    "tblastn": {"fast": 0.865, "default": 0.971, "sensitive": 0.989},
}  # fmt: skip


@cache
def queries_and_database(kind):
    """The members of a family range from plain homologs to those that chance could have made."""
    rng = Random(kind)
    letters, length, changed = (
        (BASES, 300, (0.1, 0.36)) if kind == "dna" else (RESIDUES, 150, (0.4, 0.7))
    )
    queries = [draw(rng, letters, length) for _ in range(FAMILIES)]
    targets = [
        embed(rng, letters, mutate(rng, letters, query, rng.uniform(*changed), 0.03), 50)
        for query in queries
        for _ in range(MEMBERS)
    ]
    if kind == "blastx":
        queries = [back_translate(rng, query) for query in queries]
    if kind == "tblastn":
        letters, targets = BASES, [back_translate(rng, target) for target in targets]
    filling = DATABASE_LETTERS - sum(map(len, targets))
    targets += [draw(rng, letters, 400) for _ in range(filling // 400)]
    return as_fasta(queries, "q"), as_fasta(targets, "t")


@cache
def pairs_found(kind, preset):
    results = seedsearch.search(*queries_and_database(kind), preset=preset, max_hits=0)
    return {(result.query_id, hit.target_id) for result in results for hit in result.hits}


@pytest.mark.parametrize(
    ("kind", "preset"), [(kind, preset) for kind in LEAST_RECALL for preset in LEAST_RECALL[kind]]
)
def test_recall(kind, preset):
    truth, found = pairs_found(kind, "exact"), pairs_found(kind, preset)
    assert len(truth) > FAMILIES * MEMBERS / 2
    assert found <= truth
    assert found != truth or preset not in ("fast", "default"), "the families are too easy"
    assert len(found) / len(truth) >= LEAST_RECALL[kind][preset]
