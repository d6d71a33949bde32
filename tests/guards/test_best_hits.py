"""The share of each query's best targets that `bulk` finds, on families made from a seed."""

from functools import cache
from random import Random

import pytest

import seedsearch
from tests.pipeline.rows import as_fasta
from tests.simulation import BASES, RESIDUES, back_translate, draw, embed, mutate

WANTED = 10
# Each is about 0.005 under what was measured. Raise it when a preset gets better.
LEAST_SHARE = {
    ("proteins", "bulk"): 0.993,
    ("reads", "bulk"): 0.985,
    ("amplicons", "bulk"): 0.995,
    ("proteins", "bulk-fast"): 0.93,
    ("reads", "bulk-fast"): 0.94,
    ("amplicons", "bulk-fast"): 0.995,
}


@cache
def queries_and_database(kind):
    """Each query has more relatives than it wants. Its nearest are close, or remote."""
    rng = Random(kind)
    if kind == "amplicons":
        ancestor = draw(rng, BASES, 600)
        genera = [mutate(rng, BASES, ancestor, 0.06, 0.004) for _ in range(30)]
        targets = [mutate(rng, BASES, g, rng.random() / 15, 0.002) for g in genera * 30]
        queries = [mutate(rng, BASES, genus[150:400], 0.01) for genus in genera]
        return as_fasta(queries, "q"), as_fasta(targets, "t")
    queries, targets = [draw(rng, RESIDUES, rng.randint(100, 300)) for _ in range(50)], []
    for query in queries:
        nearest = rng.uniform(0.05, 0.6 if kind == "proteins" else 0.45)
        for _ in range(30):
            member = mutate(rng, RESIDUES, query, nearest + rng.random() / 5, 0.02)
            targets.append(embed(rng, RESIDUES, member, 50))
    if kind == "reads":
        queries = [back_translate(rng, query[at : at + 50]) for query in queries for at in (0, 50)]
    targets += [draw(rng, RESIDUES, 400) for _ in range(1000)]
    return as_fasta(queries, "q"), as_fasta(targets, "t")


@cache
def best_scores(kind, preset):
    results = seedsearch.search(*queries_and_database(kind), preset=preset, max_hits=WANTED)
    return [[hit.score for hit in result.hits] for result in results]


@pytest.mark.parametrize(("kind", "preset"), LEAST_SHARE)
def test_share_of_the_best_hits(kind, preset):
    """A target that scores as much as the last of the true ones is as good."""
    pairs = list(zip(best_scores(kind, "exact"), best_scores(kind, preset), strict=True))
    right = sum(score >= min(true) for true, found in pairs for score in found)
    total = sum(len(true) for true, _ in pairs)
    assert total > 0.9 * WANTED * len(pairs)
    assert right / total >= LEAST_SHARE[kind, preset]
