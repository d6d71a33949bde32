"""Filters on identity and cover spare work, and give just the rows of the search that pass them."""

from functools import cache
from random import Random

import pytest

import seedsearch
from seedsearch.pipeline.ranking import tuning
from tests.pipeline.rows import as_fasta
from tests.simulation import BASES, RESIDUES, back_translate, draw, embed, mutate

pytestmark = [
    pytest.mark.usefixtures("always_seeding"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]


@cache
def family(program):
    """Members near each threshold: cut short, with gaps alone, or with unknown letters."""
    rng = Random(program)
    letters, unknown = (BASES, "N") if program == "blastn" else (RESIDUES, "X")
    root, targets = draw(rng, letters, 200), []
    for _ in range(300):
        member = mutate(rng, letters, root, *rng.choice([(0.03, 0), (0.1, 0.01), (0, 0.02)]))
        at = rng.randrange(150)
        member = member[:at] + rng.choice([unknown, "", ""]) + member[at:]
        member = member[rng.choice([0, 0, 15, 25, 120]) :]
        targets.append(embed(rng, letters, member, rng.choice([0, 0, 30])))
    queries = [root, root[:60] + unknown * 2 + root[62:], mutate(rng, letters, root, 0.15)]
    queries.append(mutate(rng, letters, root, 0.15 if program == "blastn" else 0.4))
    if program == "blastx":
        queries = [back_translate(rng, root)]
    return as_fasta(queries, "q"), as_fasta(targets, "t")


def rows(results, identity=0, query_cover=0, target_cover=0):
    return [
        (result.query_id, hit.target_id, each.score)
        for result in results
        for hit in result.hits
        for each in hit.alignments
        if 100 * each.identities >= identity * each.length
        and 100 * (each.query_end - each.query_start) >= query_cover * result.query_length
        and 100 * (each.target_end - each.target_start) >= target_cover * hit.target_length
    ]


@pytest.mark.parametrize("program", ["blastn", "blastp", "blastx"])
@pytest.mark.parametrize("preset", ["default", "bulk"])
@pytest.mark.parametrize("least", [(97, 90, 0), (95, 0, 95), (90, 100, 80), (98, 0, 0)], ids=str)
def test_a_filter_loses_no_row_that_passes_it(program, preset, least, monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_RELATIVES", 10)
    monkeypatch.setattr(tuning, "RELATIVES_FOR_A_HIT", 0)
    options = {"preset": preset, "max_hits": 300, "k_best": 1}
    expected = rows(seedsearch.search(*family(program), **options | {"max_hits": 0}), *least)
    names = "min_identity", "min_query_cover", "min_target_cover"
    found = seedsearch.search(*family(program), **options, **dict(zip(names, least, strict=True)))
    assert rows(found) == expected != []


@cache
def distant_family():
    """From copies to remote relatives, some of which are close in one stretch alone."""
    rng = Random(3)
    root = draw(rng, RESIDUES, 200)
    targets = [mutate(rng, RESIDUES, root, k / 200, 0.02) for k in range(150)]
    targets += [embed(rng, RESIDUES, member[k : k + 45], 80) for k, member in enumerate(targets)]
    return as_fasta(root, "q"), as_fasta(targets, "t")


@pytest.mark.parametrize("preset", ["default", "bulk", "exact"])
@pytest.mark.parametrize("identity", [30, 50, 66.7, 75, 90, 100])
def test_identity_alone_spares_the_distant_relatives_and_loses_no_other(preset, identity):
    every = seedsearch.search(*distant_family(), preset="exact", max_hits=0)
    found = seedsearch.search(*distant_family(), preset=preset, max_hits=300, min_identity=identity)
    expected = rows(every, identity)
    if preset == "bulk":  # whose seeds miss a few
        assert len(set(rows(found)) & set(expected)) >= 0.95 * len(expected) > 0
    else:
        assert rows(found) == expected != []
    if identity >= 90:
        assert found.stages[-1].entered < 0.7 * every.stages[-1].entered


@pytest.mark.parametrize("program", ["blastn", "blastp"])
@pytest.mark.parametrize("preset", ["default", "bulk"])
def test_a_query_without_a_close_match_is_not_aligned_with_every_relative(program, preset):
    queries, targets = family(program)
    results = seedsearch.search(
        queries[queries.rindex(">") :],
        targets,
        preset=preset,
        max_hits=1,
        min_identity=97,
        min_query_cover=90,
    )
    assert rows(results) == []
    assert results.stages[-1].entered < 30
