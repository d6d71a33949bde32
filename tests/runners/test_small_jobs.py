"""A small database is searched exactly, where that is quicker than seeding."""

from random import Random

import pytest

import seedsearch
from tests.pipeline.rows import as_fasta, search
from tests.simulation import RESIDUES, draw, mutate


@pytest.fixture
def remote():
    """Queries, and for each a target that is too remote for some to have a seed."""
    rng = Random(3)
    queries = [draw(rng, RESIDUES, 200) for _ in range(40)]
    return queries, [mutate(rng, RESIDUES, query, 0.75, 0.04) for query in queries]


def test_it_finds_what_exact_search_does_whatever_the_batch_or_the_index(remote, tmp_path):
    queries, targets = remote
    exact = search(queries, targets, preset="exact", mask=False)
    stored = seedsearch.index(as_fasta(targets, "t"), tmp_path / "db")
    assert search(queries, targets, preset="fast", mask=False) == exact
    assert search(queries, stored, preset="fast", mask=False, threads=3) == exact

    (own := tmp_path / "own.toml").write_text("[protein]\nband_bits = 33.0\n")
    assert len(search(queries, targets, preset="fast", config=own, mask=False)) < len(exact)


@pytest.mark.parametrize(
    ("tail", "options", "is_seeded"),
    [("", {}, False), ("Q" * 40, {}, True), ("", {"db_size": 1e8}, True)],
)
def test_masking_and_a_part_of_a_large_database_need_seeds(remote, tail, options, is_seeded):
    queries, targets = remote
    results = seedsearch.search(queries[0] + tail, as_fasta([*targets, queries[0]], "t"), **options)
    list(results)
    assert (results.stages[0].entered > 0) == is_seeded
