"""Protein searches with known answers."""

from itertools import permutations

import pytest

from seedsearch import SeedsearchWarning
from tests.pipeline.rows import PROTEIN_PRESETS, search
from tests.samples import P_WITH_INSERTION, P
from tests.simulation import RESIDUES, draw

LOW_COMPLEXITY = "MKKTVTLALLLAASLGLAACDKKEEDKAAAPAAPATETQPSAPATPPAEPSAPAPSSDTPATPQTPAPTPEQPQQNQQ"
both_ways = pytest.mark.parametrize("preset", ["default", "exact"])


@pytest.mark.parametrize("preset", PROTEIN_PRESETS)
def test_a_gap_costs_its_opening_and_each_letter(table, preset):
    columns = "pident,length,mismatch,gapopen,qstart,qend,sstart,send,bitscore,score"
    assert table(P, P_WITH_INSERTION, f"--preset {preset} --columns {columns}") == [
        "93.023 43 0 1 1 40 1 43 79.3 194"
    ]


@pytest.mark.parametrize(("count", "score"), [(12, 132), (24, 264), (2979, 32769), (5958, 65538)])
def test_scores_past_8_and_16_bits(instruction_set, count, score):
    rows = search("W" * count, "W" * count, preset="exact", composition=False)
    assert [row.local for row in rows] == [(score, 0, count, 0, count, f"{count}M")]


@pytest.mark.filterwarnings("error")
def test_a_bias_too_large_for_a_float_is_no_hit():
    query, target = "W" * 3000 + "E" * 3000, "L" * 3000 + "W" * 3000
    with pytest.warns(SeedsearchWarning, match="--no-composition"):
        assert search(query, target, preset="exact") == []


@both_ways
def test_the_two_best_of_a_target_that_holds_the_query_twice(table, preset):
    target, options = P + "GGGGG" + P, f"--preset {preset} --columns score,sstart,send"
    assert table(P, target, f"{options} --k-best 2") == ["208 1 40", "208 46 85"]
    assert table(P, target, options) == ["208 1 40"]


@both_ways
def test_the_limit_on_hits_cuts_only_the_final_ranking(preset):
    targets = [P[:30]] * 600 + [P_WITH_INSERTION]
    everything = search(P, targets, preset=preset, max_hits=0)
    assert len(everything) == 601 and everything[0].target == "t600"
    for most in (1, 2, 77):
        assert search(P, targets, preset=preset, max_hits=most) == everything[:most]
    assert search(P, targets, preset=preset) == everything[:250]


@pytest.mark.parametrize("preset", ["default", "blast"])
def test_frequent_seeds_have_no_silent_cap(table, rng, preset):
    targets = [draw(rng, RESIDUES, 5) + P for _ in range(5000)]
    found = table(P, targets, f"--preset {preset} --max-hits 0 --columns sseqid")
    assert len(found) == len(set(found)) == 5000


def test_evalues_that_print_as_zero_still_rank(table):
    found = table(P * 20, {"a": P * 15, "b": P * 20}, "--columns sseqid,evalue,score")
    assert found == ["b 0.0 4160", "a 0.0 3120"]


@both_ways
def test_later_alignments_obey_the_cut_off_too(preset):
    target = P + "G" * 30 + P[:8]
    assert [row.score for row in search(P, target, preset=preset, k_best=0, evalue=1e-10)] == [208]
    assert len(search(P, target, preset=preset, k_best=0, evalue=1)) > 1


def test_equal_hits_are_ordered_by_id():
    for ids in permutations("bac"):
        assert [row.target for row in search(P, dict.fromkeys(ids, P))] == ["a", "b", "c"]


def test_masking_does_not_shorten_an_alignment(table):
    found = table(LOW_COMPLEXITY, LOW_COMPLEXITY, "--columns qstart,qend,pident,score")
    assert found == ["1 78 100.000 399"]


@pytest.mark.filterwarnings("error")
def test_a_wholly_masked_protein_finds_itself():
    queries, targets = {"fine": P, "glutamines": "Q" * 60}, [P, "Q" * 60]
    assert [row.score for row in search(queries, targets)] == [208, 300]


@pytest.mark.parametrize("preset", PROTEIN_PRESETS)
@pytest.mark.parametrize("length", [8, 11])
def test_a_peptide_is_found_in_a_database_of_swiss_prots_size(rng, preset, length):
    targets = {f"t{k}": draw(rng, RESIDUES, 300) for k in range(20)}
    targets["source"] = draw(rng, RESIDUES, 200) + P + draw(rng, RESIDUES, 200)
    peptides = [P[at : at + length] for at in (0, 9, 21)]
    rows = search(peptides, targets, preset=preset, db_size=178e6)
    assert [(row.target, row.target_start, row.cigar) for row in rows] == [
        ("source", 200 + at, f"{length}M") for at in (0, 9, 21)
    ]


def test_a_given_cut_off_holds_for_a_peptide_too(table):
    assert table(P[:8], P, "--db-size 178000000 --evalue 1e-3") == []
    assert "q0 is too short" in table.err


@pytest.mark.parametrize(
    ("letter", "score"), [("U", 102), ("O", 92), ("J", 96), ("B", 97), ("Z", 97)]
)
def test_rare_letters_score_as_in_blastp(table, letter, score):
    peptide = f"HWLEKNFSKR{letter}KKTRLAG"
    assert table(peptide, peptide, "--columns qseq,score") == [f"{peptide} {score}"]
