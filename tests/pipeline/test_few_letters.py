"""Queries whose letters say little: N and X, ambiguity codes, inosine, and very short ones."""

import re

import pytest

import seedsearch
from tests.pipeline.rows import search
from tests.simulation import BASES, RESIDUES, back_translate, draw, mutate

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.errors.SeedsearchWarning")

CODES = {"A": "RWMDHV", "C": "YSMBHV", "G": "RSKBDV", "T": "YWKBDH"}
RANGES = "--columns sseqid,qstart,qend,sstart,send"


def replaced(letters, places, by):
    return "".join(by(x) if at in places else x for at, x in enumerate(letters))


def proteins(rng, source):
    return {"source": source} | {f"other{i}": draw(rng, RESIDUES, 300) for i in range(300)}


@pytest.mark.parametrize("known", [18, 30, 60])
@pytest.mark.parametrize(("before", "after"), [(0, 90), (90, 0), (1000, 1000)])
def test_unknown_bases_do_not_lift_the_cut_off(table, rng, known, before, after):
    genome = draw(rng, BASES, 200_000)
    read = "N" * before + genome[1000 : 1000 + known] + "N" * after
    assert table(read, genome, RANGES) == [f"t0 {before + 1} {before + known} 1001 {1000 + known}"]


@pytest.mark.parametrize("known", [12, 20, 40])
@pytest.mark.parametrize("before", [0, 130])
def test_unknown_residues_do_not_lift_the_cut_off(table, rng, known, before):
    targets = proteins(rng, draw(rng, RESIDUES, 300))
    query = "X" * before + targets["source"][:known] + "X" * (260 - before)
    assert table(query, targets, RANGES) == [f"source {before + 1} {before + known} 1 {known}"]


def test_unknown_letters_in_the_middle_leave_two_ends(table, rng):
    genome = draw(rng, BASES, 200_000)
    read = genome[1000:1025] + "N" * 200 + genome[1225:1250]
    assert table(read, genome, RANGES) == ["t0 1 25 1001 1025", "t0 226 250 1226 1250"]


@pytest.mark.parametrize("preset", ["fast", "default"])
@pytest.mark.parametrize(("letters", "unknown", "every"), [(BASES, "N", 5), (RESIDUES, "X", 2)])
def test_unknown_letters_in_every_word(rng, preset, letters, unknown, every):
    target = draw(rng, letters, 50_000)
    query = replaced(target[500:703], range(every - 1, 200, every), lambda _: unknown)
    assert [row.ranges for row in search(query, target, preset=preset)] == [(0, 203, 500, 703)]


def test_unknown_letters_in_a_translated_search(table, rng):
    targets = proteins(rng, draw(rng, RESIDUES, 300))
    gene = back_translate(rng, targets["source"])
    assert table(gene[:60] + "N" * 600, targets, RANGES) == ["source 1 60 1 20"]
    genome = gene + draw(rng, BASES, 100_000)
    assert table(targets["source"][:20] + "X" * 200, genome, RANGES) == ["t0 1 20 1 60"]


@pytest.mark.parametrize("preset", ["fast", "default", "sensitive"])
def test_degenerate_primers_are_found_wherever_exact_finds_them(rng, preset):
    genome = draw(rng, BASES, 100_000)
    primers = []
    for start, length in zip(range(0, 72_000, 1000), [*range(15, 51)] * 2, strict=True):
        site = mutate(rng, BASES, genome[start : start + length], 0.05 * (start >= 36_000))
        places = rng.sample(range(length), rng.randint(1, length // 4))
        primers.append(replaced(site, places, lambda base: rng.choice(CODES[base])))
    found = search(primers, genome, preset=preset)
    assert found == search(primers, genome, preset="exact")
    at_home = {row.query for row in found if int(row.query[1:]) == row.target_start // 1000}
    assert at_home >= {f"q{number}" for number in range(3, 36)}


def test_a_primer_with_a_code_at_every_fourth_place(rng):
    genome = draw(rng, BASES, 1_000_000)
    primer = replaced(genome[9000:9032], range(3, 32, 4), lambda base: CODES[base][0])
    assert [(row.score, *row.ranges) for row in search(primer, genome)] == [(41, 0, 31, 9000, 9031)]


@pytest.mark.parametrize(("left", "gap", "right"), [(6, 5, 6), (8, 5, 6), (7, 4, 7), (9, 6, 9)])
@pytest.mark.parametrize("size", [20_000, 1_000_000])
def test_a_part_of_a_motif_is_no_hit(table, rng, left, gap, right, size):
    genome, end = draw(rng, BASES, size), left + gap + right
    motif = replaced(genome[5000 : 5000 + end], range(left, left + gap), lambda _: "N")
    best, *others = search(motif, genome)
    assert best.ranges == (0, end, 5000, 5000 + end)
    assert all(row.query_start < left < left + gap < row.query_end for row in others)
    assert len(others) <= 2


@pytest.mark.parametrize("translated", [False, True])
@pytest.mark.parametrize("length", range(3, 12))
def test_an_eased_cut_off_lets_no_flood_through(table, rng, length, translated):
    genome = draw(rng, BASES, 400_000)
    query = draw(rng, RESIDUES, length) if translated else draw(rng, BASES, length + 3)
    kind = "protein" if translated else "dna"
    assert len(table(query, genome, f"--query-type {kind} --max-hits 0")) < 80


def test_a_query_that_chance_would_copy_gets_advice_that_works(table, rng):
    genome = draw(rng, BASES, 100_000)
    assert table("GAATT" + "N" * 50, genome) == []
    option = re.search(r"q0 is too short, in known letters.*(--evalue \S+)", table.err)[1]
    rows = table("GAATT" + "N" * 50, genome, f"{option} --strand plus --columns nident")
    assert rows.count("5") == genome.count("GAATT") > 50


def test_a_query_without_known_letters_is_named(table, rng):
    assert table("N" * 150, draw(rng, BASES, 10_000)) == []
    assert "q0 has no known letters" in table.err


@pytest.mark.parametrize("option", ["", "--query-type dna"])
@pytest.mark.parametrize("inosine", "Ii")
def test_inosine_is_read_as_n(table, rng, option, inosine):
    genome = draw(rng, BASES, 100_000)
    primer = replaced(genome[5000:5026], (5, 11, 17), lambda _: inosine)
    assert table(primer, genome, f"{option} {RANGES}") == ["t0 1 26 5001 5026"]
    assert table(primer, genome) == table(primer.replace(inosine, "N"), genome)
    assert search(primer, genome) == search(primer.replace(inosine, "N"), genome)
    scores = {seedsearch.align(primer.replace(inosine, x), genome[4900:5100]).score for x in "IN"}
    assert scores == {40}


def test_targets_that_chance_would_copy_get_advice_that_works(table, rng):
    genome = draw(rng, BASES, 100_000)
    barcodes = [genome[at : at + 8] for at in range(1000, 31_000, 1000)]
    assert table(genome, barcodes) == []
    assert "give them as the queries" in table.err
    assert len(table(barcodes, genome)) >= len(barcodes)
    assert "give them as the queries" not in table.err
