"""The limits on hits, against the same rules applied in plain Python to every hit."""

import math
import warnings
from functools import cache
from itertools import groupby
from random import Random

import pytest

import seedsearch
from seedsearch import SeedsearchWarning
from tests.pipeline.rows import as_fasta, search
from tests.simulation import BASES, RESIDUES, back_translate, draw, mutate

pytestmark = [
    pytest.mark.usefixtures("always_seeding"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]


@cache
def crowd(program):
    """Two-domain queries, and many targets with one domain, both, or a copy of another target."""
    rng = Random(program)
    letters = BASES if program == "blastn" else RESIDUES
    a, b = draw(rng, letters, 130), draw(rng, letters, 90)
    targets = [
        mutate(rng, letters, rng.choice([a, a, a[:70], b, a + b, b + a]), rng.random() / 4, 0.01)
        + draw(rng, letters, rng.randint(0, 150))
        for _ in range(130)
    ]
    targets += rng.sample(targets, 30)
    queries = [a + b, mutate(rng, letters, a, 0.05), b[:22]]
    if program == "blastx":
        queries = [back_translate(rng, query) for query in queries]
    return queries, targets


@cache
def every_hit(program, preset, min_identity):
    return search(*crowd(program), preset=preset, max_hits=0, min_identity=min_identity)


def ranked(rows, rank_by):
    def merit(row):
        return (row.log_evalue, -row.score) if rank_by == "evalue" else (-row.score, row.log_evalue)

    by_target = groupby(sorted(rows, key=lambda row: (row.target, merit(row))), lambda r: r.target)
    hits = sorted((list(own) for _, own in by_target), key=lambda own: merit(own[0]))
    return hits, lambda row: (merit(row), row.target)


def limited(rows, bits, max_hits=0, per_region=0, top=None, rank_by="evalue"):
    hits, merit = ranked(rows, rank_by)
    if top is not None:
        least = bits(max(row.score for row in rows)) * (1 - top / 100)
        rows = [row for own in hits if max(bits(r.score) for r in own) >= least for row in own]

    def better_there(row):
        return {
            other.target
            for other in rows
            if other.target != row.target
            and merit(other) < merit(row)
            and 2 * (min(other.query_end, row.query_end) - max(other.query_start, row.query_start))
            >= row.query_end - row.query_start
        }

    hits, _ = ranked(
        [r for r in rows if not per_region or len(better_there(r)) < per_region], rank_by
    )
    return [row for own in hits[: max_hits or None] for row in own]


LIMITS = [
    {"max_hits": 1},
    {"max_hits": 12},
    {"max_hits": 5, "rank_by": "score"},
    {"top": 0},
    {"top": 15},
    {"top": 30, "max_hits": 4},
    {"per_region": 1},
    {"per_region": 3, "max_hits": 4, "rank_by": "score"},
    {"per_region": 2, "top": 50},
]


@pytest.mark.parametrize("limits", LIMITS, ids=str)
@pytest.mark.parametrize(
    ("program", "preset", "min_identity"),
    [
        ("blastp", "fast", 0),
        ("blastp", "exact", 90),
        ("blastn", "default", 0),
        ("blastx", "fast", 80),
    ],
)
def test_limits_cut_the_ranking_of_every_hit(program, preset, min_identity, limits, squeeze):
    lambda_, kappa = (0.625, 0.41) if program == "blastn" else (0.267, 0.041)
    expected = [
        row
        for _, rows in groupby(every_hit(program, preset, min_identity), lambda row: row.query)
        for row in limited(list(rows), lambda score: lambda_ * score - math.log(kappa), **limits)
    ]
    options = {"preset": preset, "min_identity": min_identity, "threads": 1}
    options |= {"rank_by": "evalue"} | limits
    assert search(*crowd(program), **options) == expected
    squeeze(shard_letters=12_000)
    assert search(*crowd(program), **options) == expected


@pytest.mark.parametrize("program", ["blastp", "blastn", "blastx"])
@pytest.mark.parametrize("most", [1, 12])
def test_a_limit_cuts_the_default_order(program, most, squeeze):
    expected = []
    for _, rows in groupby(every_hit(program, "fast", 0), lambda row: row.query):
        hits = [list(own) for _, own in groupby(rows, lambda row: row.target)]
        scores = [own[0].score for own in hits]
        assert scores == sorted(scores, reverse=True)
        expected += [row for own in hits[:most] for row in own]
    squeeze(shard_letters=12_000)
    assert search(*crowd(program), preset="fast", max_hits=most) == expected


@pytest.mark.parametrize("program", ["blastp", "blastn", "blastx"])
def test_a_small_limit_spares_most_tracebacks(program):
    queries, targets = crowd(program)
    results = seedsearch.search(queries[1], as_fasta(targets, "t"), max_hits=2)
    assert [len(result.hits) for result in results] == [2]
    assert results.stages[-1].entered < 40


def test_the_whole_protein_comes_before_a_poorer_fragment():
    rng = Random(1)
    whole = draw(rng, RESIDUES, 400)
    fragment = whole[100:135] + ("A" if whole[135] != "A" else "S") + whole[136:170]
    targets = {"whole": whole, "fragment": fragment}
    for rank_by, first in (("evalue", "fragment"), ("score", "whole"), (None, "whole")):
        (row,) = search(whole[110:160], targets, max_hits=1, rank_by=rank_by)
        assert row.target == first


@cache
def contig(translated):
    """Two genes, the longer with 300 alleles."""
    rng = Random(2)
    letters = RESIDUES if translated else BASES
    a, b = draw(rng, letters, 300), draw(rng, letters, 200)
    alleles = {f"a{k}": mutate(rng, letters, a, 0.01) for k in range(300)}
    genes = [back_translate(rng, gene) if translated else gene for gene in (a, b)]
    return draw(rng, BASES, 200).join(["", *genes, ""]), alleles | {"b": b}


@pytest.mark.parametrize("translated", [False, True])
def test_the_usual_limit_counts_for_each_region_of_a_dna_query(translated):
    with warnings.catch_warnings(action="error"):
        targets = [row.target for row in search(*contig(translated))]
        best = [row.target for row in search(*contig(translated), per_region=1)]
    assert (len(targets), targets[-1], best) == (251, "b", [targets[0], "b"])


@pytest.mark.parametrize("preset", ["default", "exact"])
@pytest.mark.parametrize("translated", [False, True])
def test_a_given_limit_tells_once_of_the_region_that_it_hides(translated, preset):
    query, targets = contig(translated)
    with pytest.warns(SeedsearchWarning, match="leaves a region of query q0.*--per-region") as told:
        assert len(search([query, query], targets, max_hits=3, preset=preset, threads=1)) == 6
    assert len(told) == 1
    with warnings.catch_warnings(action="error"):
        assert search(query, {"whole": query}, max_hits=1, preset=preset)


def test_a_genome_finds_all_its_contigs():
    genome = draw(Random(3), BASES, 40_000)
    assert len(search(genome, [genome[k : k + 100] for k in range(0, 40_000, 100)])) == 400


def test_no_self_drops_the_query_itself_and_not_its_namesake():
    rng = Random(4)
    protein = draw(rng, RESIDUES, 200)
    other, gene = mutate(rng, RESIDUES, protein, 0.1), back_translate(rng, protein)
    for query, itself in ((protein, protein), (gene, protein), (protein, gene)):
        assert not search({"g1": query}, {"g1": itself}, self_hits=False)
        assert search({"g1": query}, {"g2": itself}, self_hits=False)
        assert search({"g1": query}, {"g1": other}, self_hits=False)


@pytest.mark.parametrize("limits", LIMITS, ids=str)
@pytest.mark.parametrize("program", ["blastp", "blastn", "blastx"])
def test_bulk_gives_true_rows_whatever_the_shards_and_batches(program, limits, squeeze):
    rows = search(*crowd(program), preset="bulk", threads=1, **limits)
    assert {row.query for row in rows} >= {"q0", "q1"}
    assert set(rows) <= set(every_hit(program, "exact", 0))
    squeeze(shard_letters=12_000)
    assert search(*crowd(program), preset="bulk", threads=3, **limits) == rows


def test_bulk_goes_deeper_only_for_a_query_without_enough_strong_hits():
    rng = Random(6)
    close, remote = draw(rng, RESIDUES, 300), draw(rng, RESIDUES, 300)
    targets = [mutate(rng, RESIDUES, close, 0.1), mutate(rng, RESIDUES, remote, 0.7)]

    def seed_hits(query, max_hits):
        results = seedsearch.search(
            query, as_fasta(targets * 20, "t"), preset="bulk", max_hits=max_hits
        )
        assert [len(result.hits) for result in results] == [min(max_hits, 20)]
        return results.stages[0].entered

    assert 2 * seed_hits(close, 20) < seed_hits(close, 21)
    assert seed_hits(remote, 1) == seed_hits(remote, 21)


def test_bulk_gives_a_read_the_best_alignment_of_each_frame():
    rng = Random(7)
    first, second = draw(rng, RESIDUES, 40), draw(rng, RESIDUES, 40)
    read = back_translate(rng, first) + "A" + back_translate(rng, second)
    protein = first + second + draw(rng, RESIDUES, 100) + mutate(rng, RESIDUES, first, 0.1)

    def frames(target, **options):
        return sorted(row.query_frame for row in search(read, [target], **options))

    assert frames(protein) == frames(protein, preset="bulk", k_best=0) == [1, 1, 2]
    assert frames(protein, preset="bulk") == [1, 2]
    genes = {"target": back_translate(rng, protein), "translate": True}
    assert frames(**genes, preset="bulk").count(1) >= 2


def test_a_long_run_with_a_small_limit_hears_once_of_bulk(monkeypatch):
    monkeypatch.setattr("seedsearch.runners.rounds._LONG_RUN_SECONDS", -1)
    queries, targets = crowd("blastp")
    with pytest.warns(SeedsearchWarning, match="--preset bulk") as told:
        search(queries[:2] * 3, targets, max_hits=5, threads=2)
    assert len(told) == 1
    with warnings.catch_warnings(action="error"):
        search(queries[:2], targets, max_hits=5, preset="bulk")
        search(queries[:2], targets)


def test_a_biased_hit_comes_after_a_surer_one_that_scores_less():
    rng = Random(2)
    domain, tract = draw(rng, RESIDUES, 60), draw(rng, "QQQNNS", 400)
    targets = {"biased": draw(rng, "QQQNNS", 400), "homolog": mutate(rng, RESIDUES, domain, 0.3)}
    options = {"mask": False, "evalue": 1e9, "preset": "exact"}
    by_score = search(domain + tract, targets, rank_by="score", **options)
    assert [row.target for row in by_score] == ["biased", "homolog"]
    assert search(domain + tract, targets, **options) == by_score[::-1]


def test_a_copy_comes_before_a_target_that_scores_as_much():
    letters = draw(Random(3), RESIDUES, 80)
    targets = {"cys": f"{letters}C{letters[::-1]}", "seleno": f"{letters}U{letters[::-1]}"}
    first, second = search(targets["seleno"], targets)
    assert (first.target, first.score) == ("seleno", second.score)


def test_a_close_fragment_does_not_settle_a_query_of_bulk():
    rng = Random(4)
    queries, targets = [draw(rng, RESIDUES, 600) for _ in range(60)], {}
    for k, query in enumerate(queries):
        targets[f"whole{k}"] = mutate(rng, RESIDUES, query, 0.6, 0.02)
        targets[f"fragment{k}"] = mutate(rng, RESIDUES, query[200:310], 0.05)
    found = search(queries, targets, preset="bulk", max_hits=1)
    assert found == search(queries, targets, preset="exact", max_hits=1)
    assert sum(row.target.startswith("whole") for row in found) > 40


@pytest.mark.parametrize("limit", [{"top": 10}, {"max_hits": 2}], ids=str)
def test_bulk_keeps_a_long_hit_whose_gaps_take_it_out_of_its_band(limit):
    rng = Random(5)
    queries, targets = [draw(rng, RESIDUES, 1500) for _ in range(8)], {}
    for k, query in enumerate(queries):
        parts = [query[at : at + 100] for at in range(0, 1500, 100)]
        close, far = "".join(parts[:5]), [mutate(rng, RESIDUES, part, 0.6) for part in parts[5:]]
        targets[f"gappy{k}"] = close + "".join(draw(rng, RESIDUES, 40) + part for part in far)
        (best,) = search(query, targets[f"gappy{k}"], preset="exact")
        for share in (0.9, 0.92, 1.03):
            targets[f"plain{k}_{share}"] = query[: int(share * best.score / 5.3)]
    found = search(queries, targets, preset="bulk", **limit)
    assert found == search(queries, targets, preset="exact", **limit)
    assert sum(row.target.startswith("gappy") for row in found) == len(queries)
