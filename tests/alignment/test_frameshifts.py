import random
from functools import cache

import pytest

from seedsearch import Aligner, InputError, OptionError, align
from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.alphabet import PROTEIN as RESIDUES
from seedsearch.sequences.frames import FrameSpec
from tests.frameshift_twin import (
    SCORES,
    best_score,
    damaged,
    gene_of,
    random_dna,
    random_protein,
    walk,
)
from tests.simulation import collection

PROTEIN = "MKWVTFISLLFLFSSAYSRGVFRRDAHKSEVAHRFKDLGEENFKALVLIAFAQYLQQCPFEDHVKLVNEVTEF"
GENE = gene_of(random.Random(1), PROTEIN)
BROKEN = "GG" + GENE[:60] + "C" + GENE[60:150] + GENE[151:] + "TT"


@cache
def cases():
    """Pairs, their costs, and their three best alignments, each checked against the twin."""
    rng, made = random.Random(7), []
    for _ in range(80):
        protein = "E" + random_protein(rng, rng.choice([0, 3, 17, 40, 70]))
        gene = damaged(rng, gene_of(rng, protein), rng.choice([0.02, 0.1]), rng.choice([1, 3, 40]))
        dna = random_dna(rng, rng.randrange(60)) + gene + random_dna(rng, rng.randrange(60))
        costs = rng.choice([(15, 11, 1), (1, 0, 1), (4, 2, 0), (30, 3, 2)])
        side = rng.choice(["query", "target"])
        found, forbidden = three_best(dna, protein, side, costs), set()
        for alignment in found:
            score, pairs = walk(alignment, dna, protein, side, *costs)
            assert alignment.score == score == best_score(dna, protein, *costs, forbidden)
            assert forbidden.isdisjoint(pairs)
            forbidden |= {(j, i + near) for j, i in pairs for near in range(-2, 3)}
        assert len(found) == 3 or best_score(dna, protein, *costs, forbidden) == 0
        made.append(((dna, protein, side, costs), found))
    return made


def three_best(dna, protein, side, costs):
    aligner = Aligner(frameshift=costs[0], gap_open=costs[1], gap_extend=costs[2])
    pair = (dna, protein) if side == "query" else (protein, dna)
    found = aligner.k_best(*pair, 3)
    assert aligner.score(*pair) == (found[0].score if found else 0)
    return found


def test_every_instruction_set_gives_the_twins_scores_and_the_same_paths(instruction_set):
    assert sum(found[0].frameshifts > 0 for _, found in cases() if found) > 20
    for case, found in cases():
        assert three_best(*case) == found


@pytest.mark.parametrize("costs", [(15, 11, 1), (2, 0, 2), (200, 11, 1)])
def test_many_proteins_at_once_score_as_each_alone(instruction_set, costs):
    """Their lanes hold a byte, which the closest relatives' scores do not fit."""
    rng = random.Random(4)
    dna = damaged(rng, GENE, 0.04)
    proteins = [
        random_protein(rng, rng.randrange(30))
        + "".join(r if rng.random() < number / 100 else "A" for r in PROTEIN[number % 7 :])
        for number in range(100)
    ]
    scoring = make_scoring(RESIDUES, gap_open=costs[1], gap_extend=costs[2])
    aligner = ShiftAligner.of(scoring, costs[0], DNA, RESIDUES)
    sides = FrameSpec((1, 2, 3), 1).apply(collection(DNA, [dna])), collection(RESIDUES, proteins)
    scores = aligner.best_scores(*sides, aligner.every_pair(*sides)).tolist()
    alone = Aligner(frameshift=costs[0], gap_open=costs[1], gap_extend=costs[2])
    assert scores == [alone.align(dna, protein).score for protein in proteins]
    assert scores[::33] == [best_score(dna, protein, *costs) for protein in proteins[::33]]
    assert min(scores) < 255 and (max(scores) > 255 or costs[0] > 127)


def test_a_score_past_16_bits(instruction_set):
    rng = random.Random(2)
    protein = "".join(rng.choices("WWWC", k=3300))
    gene = gene_of(rng, protein)
    dna = gene[:3000] + "A" + gene[3000:6000] + "GAT" * 400 + gene[6000:]
    found = align(dna, protein, frameshift=15)
    assert found.score == sum(SCORES[r, r] for r in protein) - 15 - 411 > 2**15
    assert walk(found, dna, protein, "query", 15)[0] == found.score


def test_every_copy_in_long_dna_is_found_wherever_its_tiles_end(instruction_set):
    rng = random.Random(3)
    dna = "".join(random_dna(rng, rng.randrange(9)) + "TAATTAATTAA" * 9 + BROKEN for _ in range(90))
    found = Aligner(frameshift=15).k_best(PROTEIN, dna, 91)
    alone = align(PROTEIN, BROKEN, frameshift=15)
    assert {(each.score, each.cigar) for each in found[:90]} == {(alone.score, alone.cigar)}
    assert len({each.target_start for each in found[:90]}) == 90
    assert found[90].score < alone.score / 2


def test_an_alignment_shows_its_shifts():
    found = align(BROKEN, PROTEIN, frameshift=15)
    assert (found.query_start, found.query_end) == (2, len(BROKEN) - 2)
    assert (found.frameshifts, found.length, found.gaps) == (2, len(PROTEIN), 0)
    assert [sign for sign in found.aligned_query if not sign.isalpha()] == ["\\", "/"]
    assert found.aligned_target.replace("-", "") == PROTEIN
    lines = str(found).splitlines()
    assert lines[0].endswith("frameshifts 2")
    assert lines[-3].endswith(f" {len(BROKEN) - 2}")
    assert found.to_biopython()[0] == PROTEIN
    turned = align(PROTEIN, BROKEN, frameshift=15)
    assert (turned.aligned_target, turned.cigar) == (found.aligned_query, found.cigar)


def test_the_genetic_code_and_empty_sides():
    assert align("TGATGATGA", "WWW", frameshift=15, genetic_code=4).score == 33
    for pair in [("", "WWW"), ("ACGT", ""), ("AC", "WEW"), ("AAAAAA", "WFW")]:
        assert align(*pair, frameshift=15).cigar == ""


@pytest.mark.parametrize(
    ("pair", "options", "message"),
    [
        ((GENE, GENE), {}, "both sides are DNA"),
        ((PROTEIN, PROTEIN), {}, "both sides are proteins"),
        ((GENE, PROTEIN), {"mode": "global"}, "is for local alignments"),
        ((GENE, PROTEIN), {"frameshift": 0}, "1 or more"),
        ((GENE, PROTEIN), {"frameshift": 10**6}, "up to 10,000"),
        ((GENE, PROTEIN + "!"), {}, "sequence 2, letter 74"),
    ],
)
def test_what_is_refused(pair, options, message):
    with pytest.raises((OptionError, InputError), match=message):
        align(*pair, **{"frameshift": 15} | options)
