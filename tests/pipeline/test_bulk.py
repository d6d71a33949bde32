"""What the shortcuts of `bulk` and `bulk-fast` must not lose."""

import pytest

import seedsearch
from seedsearch.pipeline.run import Prepared
from seedsearch.runners import batching
from tests.pipeline.rows import as_fasta, search
from tests.simulation import BASES, RESIDUES, back_translate, draw, embed, mutate

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
both = pytest.mark.parametrize("preset", ["bulk", "bulk-fast"])


def families(rng, count=12):
    queries = [draw(rng, RESIDUES, rng.randint(120, 300)) for _ in range(count)]
    targets = [
        embed(
            rng, RESIDUES, mutate(rng, RESIDUES, query, k / count / 2 + rng.random() / 5, 0.02), 30
        )
        for _ in range(45)
        for k, query in enumerate(queries)
    ]
    return queries, targets


@both
def test_exact_copies_of_the_shortest_peptides_are_found_by_their_seeds(preset, rng):
    targets = [draw(rng, RESIDUES, 300) for _ in range(50)]
    peptides = [target[k * 5 : k * 5 + 8 + k % 2] for k, target in enumerate(targets)]
    options = {"db_size": 1e9, "max_hits": 5}
    expected = search(peptides, targets, preset="exact", **options)
    assert len(expected) > 45
    assert search(peptides, targets, preset=preset, **options) == expected
    files = as_fasta(peptides, "q"), as_fasta(targets, "t")
    results = seedsearch.search(*files, preset=preset, **options)
    assert len(list(results)) == 50
    assert results.stages[3].entered < 50 * 50 / 5


def test_one_close_gene_does_not_hide_its_paralog_in_the_same_genome(rng):
    query = draw(rng, RESIDUES, 200)
    genes = [query, *(mutate(rng, RESIDUES, query, 0.6, 0.02) for _ in range(8))]
    genome = "".join(draw(rng, BASES, 3000) + back_translate(rng, gene) for gene in genes)
    every = search(query, genome, preset="bulk", max_hits=0)
    assert len(every) > 7
    assert search(query, genome, preset="bulk", max_hits=1) == every


@both
@pytest.mark.parametrize("translated", [False, True])
def test_many_batches_are_prepared_once_for_all_blocks(
    preset, translated, rng, squeeze, monkeypatch
):
    queries, targets = families(rng)
    if translated:
        queries = [back_translate(rng, query[:90]) for query in queries]
    options = {"preset": preset, "max_hits": 12}
    expected = search(queries, targets, threads=1, **options)
    assert len(expected) > 100
    plans, prepared, usual = squeeze(shard_letters=40_000, work_bytes=1 << 32), [], Prepared.of
    monkeypatch.setattr(batching, "_BULK_BATCH_LETTERS", 250)
    monkeypatch.setattr(
        Prepared, "of", lambda *given, **how: prepared.append(len(given[1])) or usual(*given, **how)
    )
    assert search(queries, targets, threads=3, **options) == expected
    assert plans[0].blocks > 5
    assert len(prepared) > 3
    assert sum(prepared) <= 2 * len(queries)  # once in each pass
