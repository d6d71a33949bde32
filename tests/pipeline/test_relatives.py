"""A DNA query with very many relatives meets few of them, and reports what it would have anyway."""

from functools import cache
from random import Random

import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch.database import block
from seedsearch.errors import SeedsearchWarning
from seedsearch.pipeline.ranking import tuning
from tests.pipeline.rows import as_fasta, search
from tests.simulation import BASES, draw, embed, mutate
from tests.taxonomy.conftest import write_dump

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")


@cache
def genes():
    """Genera and their strains, with many ties. The last queries have only distant relatives."""
    rng = Random(3)
    ancestor = draw(rng, BASES, 300)
    genera = [mutate(rng, BASES, ancestor, 0.04, 0.005) for _ in range(6)]
    targets = {}
    for name in rng.sample(range(10_000), 240):
        strain = mutate(rng, BASES, rng.choice(genera), rng.choice([0, 0.002, 0.01]), 0.001)
        at = rng.randrange(len(strain))
        odd = reverse_complement(strain), strain[:at] + "NN" + strain[at + 2 :], strain + strain
        targets[f"t{name}"] = embed(rng, BASES, rng.choice([*odd, *[strain] * 7]), 30)
    queries = [mutate(rng, BASES, genus[60:220], 0.01) for genus in genera[:4]]
    queries += [reverse_complement(genera[4]), genera[5][:80] + "N" + genera[5][81:200]]
    return [*queries, mutate(rng, BASES, ancestor, 0.15), draw(rng, BASES, 200)], targets


@pytest.fixture(autouse=True)
def few_relatives_are_many(monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_RELATIVES", 10)


def in_full(monkeypatch, *arguments, **options):
    with monkeypatch.context() as patch:
        patch.setattr(tuning, "LEAST_RELATIVES", 10**9)
        return search(*arguments, **options)


@pytest.mark.parametrize("preset", ["default", "bulk"])
@pytest.mark.parametrize(
    "options",
    [
        {"max_hits": 1},
        {"max_hits": 6},
        {"max_hits": 6, "rank_by": "score", "k_best": 1},
        {"max_hits": 4, "min_target_cover": 50, "strand": "plus"},
        {"max_hits": 4, "min_identity": 99.2, "match": 1, "mismatch": -2},
        {"top": 2},
        {"per_region": 3},
    ],
    ids=str,
)
def test_the_rows_are_the_same(preset, options, monkeypatch):
    expected = in_full(monkeypatch, *genes(), preset=preset, **options)
    assert search(*genes(), preset=preset, **options) == expected != []
    monkeypatch.setattr(block, "BLOCK_LETTERS", 40_000)
    assert search(*genes(), preset=preset, **options) == expected


def test_few_pairs_reach_the_verifier():
    queries, targets = genes()
    results = seedsearch.search(as_fasta(queries[:4], "q"), as_fasta(targets, "t"), max_hits=3)
    assert [len(result.hits) for result in results] == [3] * 4
    assert {stage.name: stage.entered for stage in results.stages}["verify"] < 4 * 20


def test_a_stored_index_that_is_read_in_windows_or_by_taxon(squeeze, monkeypatch, tmp_path):
    queries, targets = genes()
    taxa = tmp_path / "taxa.tsv"
    taxa.write_text(
        "".join(f"{name}\t{(562, 1423)[k % 3 > 0]}\n" for k, name in enumerate(targets))
    )
    expected = in_full(monkeypatch, queries, targets, max_hits=3)
    stored = seedsearch.index(
        as_fasta(targets, "t"), tmp_path / "db", taxonomy=write_dump(tmp_path / "t"), taxon_map=taxa
    )
    options = {"max_hits": 3, "taxa": [1423]}
    assert search(queries, stored, **options) == in_full(monkeypatch, queries, stored, **options)
    budgets = squeeze(shard_letters=10**6)
    assert search(queries, stored, max_hits=3) == expected
    assert budgets[0].windowed


def test_a_region_that_the_limit_hides_is_still_told_of():
    queries, targets = genes()
    other = draw(Random(4), BASES, 200)
    with pytest.warns(SeedsearchWarning, match="--max-hits leaves a region"):
        search(queries[0] + other, targets | {"other": other[:60]}, max_hits=3)
