import doctest
import math
import pickle
import random
import re
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from seedsearch import Aligner, InputError, OptionError, SeedsearchWarning, align
from seedsearch.alignment import aligner
from tests.samples import DATA, P_WITH_INSERTION, P, fasta
from tests.simulation import BASES, draw, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, Scheme


def linear(match, mismatch, cost):
    return {"match": match, "mismatch": mismatch, "gap_open": 0, "gap_extend": cost}


def rows(alignment):
    return alignment.aligned_query, alignment.aligned_target


@pytest.mark.parametrize(
    ("query", "target", "options", "score", "expected_rows"),
    [
        ("ATACATGTCT", "GTACGTCGG", linear(8, -5, 3), 42, ("TACATGTC", "TAC--GTC")),
        ("AGCGTAG", "CTCGTC", linear(10, -5, 7), 30, ("CGT", "CGT")),
        ("bestoftimes", "soften", linear(10, -5, 7), 33, ("stoft", "s-oft")),
        ("catdogfish", "dog", linear(10, -5, 7), 30, ("dog", "dog")),
        ("mississippi", "issp", linear(10, -5, 7), 33, ("issip", "iss-p")),
        ("aaaa", "aa", linear(10, -5, 7), 20, ("aa", "aa")),
        ("TGTTACGG", "GGTTGACTA", linear(3, -3, 2), 13, ("GTT-AC", "GTTGAC")),
        ("AAEEKKLAAA", "AARRIA", {"gap_open": 0, "gap_extend": 5}, 10, ("KKLA", "RRIA")),
        ("AAAACGTAAAA", "CGT", linear(1, -0.5, 0.5), 3, ("CGT", "CGT")),
        ("AAAACGTAAAA", "CGT", {**linear(1, -0.5, 0.5), "mode": "global"}, -1, None),
        (P, P_WITH_INSERTION, {}, 194, (P[:20] + "---" + P[20:], P_WITH_INSERTION)),
        (P, P_WITH_INSERTION, {"gap_open": 300, "gap_extend": 1}, 109, None),
        (P, P_WITH_INSERTION, {"gap_open": 0, "gap_extend": 4}, 196, None),
        (P, P, {"matrix": "BLOSUM45"}, 248, (P, P)),
        (P, P, {"matrix": "PAM30"}, 308, (P, P)),
        ("WHCYFMW", "WGHCYFMW", {"gap_open": 3, "gap_extend": 1}, 53, ("W-HCYFMW", "WGHCYFMW")),
        (
            "ATGTAAACTGTACCTGATGGCTAA",
            "AGTGTAAACTGTACCTGATGGCTAA",
            {"match": 3, "mismatch": -2, "gap_open": 1, "gap_extend": 1},
            70,
            ("A-TGTAAACTGTACCTGATGGCTAA", "AGTGTAAACTGTACCTGATGGCTAA"),
        ),
    ],
)
def test_known_answers(query, target, options, score, expected_rows):
    aligner = Aligner(**options)
    found = aligner.align(query, target)
    assert found.score == aligner.score(query, target) == score
    assert found == aligner.table(query, target).alignment
    assert expected_rows in (None, rows(found))


@pytest.mark.parametrize(("count", "score"), [(12, 132), (24, 264), (2979, 32769), (5958, 65538)])
def test_scores_pass_the_limits_of_narrow_lanes(instruction_set, count, score):
    found = align("W" * count, "W" * count)
    assert (found.score, found.cigar) == (score, f"{count}M")


def test_known_k_best():
    thrice = Aligner(**linear(10, -5, 7)).k_best("aaaa", "aa", 3)
    assert [(found.score, found.query_start) for found in thrice] == [(20, 0), (20, 1), (20, 2)]
    twice = Aligner().k_best(P, P + "GGGGG" + P, 2)
    assert [(a.score, a.target_start, a.target_end) for a in twice] == [(208, 0, 40), (208, 45, 85)]


def biopython_score(scheme, mode, query, target):
    if mode == "prefix":
        ends = product(range(1, len(query) + 1), range(1, len(target) + 1))
        return max(0, *(biopython_score(scheme, "global", query[:i], target[:j]) for i, j in ends))
    peer = scheme.biopython("local" if mode == "local" else "global")
    if mode == "semiglobal":
        peer.end_deletion_score = 0
    return peer.score(target, query)


@pytest.mark.parametrize("mode", ["local", "global", "semiglobal", "prefix"])
@pytest.mark.parametrize(
    "scheme", [PROTEIN_SCHEME, DNA_SCHEME, Scheme(0, 3), Scheme(1.5, 0.25, 1, -0.75)], ids=str
)
def test_modes_equal_biopython_and_rows_rescore(mode, scheme):
    rng = random.Random(1)
    aligner = Aligner(mode=mode, alphabet=scheme.alphabet.name, **scheme._asdict())
    for _ in range(15):
        query = draw(rng, scheme.letters, rng.randint(1, 10 if mode == "prefix" else 300))
        target = mutate(rng, scheme.letters, query, rng.random(), 0.1)[rng.randint(-9, 0) * 20 :]
        found = aligner.align(query, target)
        assert found.score == biopython_score(scheme, mode, query, target)
        stretches = (
            query[found.query_start : found.query_end],
            target[found.target_start : found.target_end],
        )
        assert scheme.rescore(*stretches, found.cigar) == found.score
        assert tuple(row.replace("-", "") for row in rows(found)) == stretches


def test_fractions_are_exact():
    assert align("A" * 1000, "A" * 1000, match=0.1).score == 100
    assert type(align("A", "A").score) is int


@pytest.mark.parametrize(
    ("mode", "no_query", "no_target", "unlike"),
    [
        ("local", (0, ""), (0, ""), (0, "")),
        ("prefix", (0, ""), (0, ""), (0, "")),
        ("global", (-11, "3D"), (-11, "3I"), (-9, "3M")),
        ("semiglobal", (0, ""), (-11, "3I"), (-9, "3M")),
    ],
)
def test_empty_and_unlike_sequences_have_answers(mode, no_query, no_target, unlike):
    aligner = Aligner(mode=mode)
    cases = {
        ("", "ACG"): no_query,
        ("ACG", ""): no_target,
        ("AAA", "CCC"): unlike,
        ("", ""): (0, ""),
    }
    for pair, expected in cases.items():
        found = aligner.align(*pair)
        assert (found.score, found.cigar) == expected
        assert aligner.score(*pair) == found.score
        assert aligner.table(*pair).alignment == found
        assert str(found).startswith(f"score {found.score},")
    assert Aligner().k_best("AAA", "CCC", 3) == Aligner().k_best("", "", 0) == []


def test_ties_move_a_gap_through_a_repeat():
    found = {
        ties: align("CAAAG", "CAAG", mode="global", ties=ties).aligned_target
        for ties in ("default", "upmost", "downmost")
    }
    assert found == {"default": "C-AAG", "upmost": "CAA-G", "downmost": "C-AAG"}


def test_a_band_keeps_out_a_distant_copy():
    query, target = P + "W" * 30, "H" * 30 + P
    assert align(query, target, band=30).score == 208
    assert align(query, target, band=29).score < 50


@pytest.mark.parametrize("threads", [1, 3])
def test_many_pairs_equal_single_ones(threads):
    rng, aligner = random.Random(2), Aligner(mode="global")
    sequences = [draw(rng, BASES, rng.randint(0, 1200)) for _ in range(12)]
    pairs = list(product(sequences, repeat=2))
    singles = [aligner.align(*pair) for pair in pairs]
    assert aligner.align_many(iter(pairs), threads=threads) == singles
    assert aligner.score_many(pairs, threads=threads) == [found.score for found in singles]
    assert aligner.score_many([]) == []


def test_many_pairs_share_an_alphabet():
    assert Aligner().score_many([(P, P), ("GATTACA", "GATTACA")]) == [208, 37]


@pytest.mark.parametrize(
    ("query", "target", "options", "score"),
    [
        ("acgu", "ACGT", {}, 8),
        ("acgt", "ACGT", {"match": 1}, 4),
        ("acgt", "ACGT", {"match": 1, "alphabet": "text"}, 0),
        ("AAAA", "AAAA", {"matrix": "BLOSUM62"}, 16),
        ("AAAA", "AAAA", {"alphabet": "protein"}, 16),
        ("RRRR", "RRRR", {"matrix": "NUC.4.4", "mode": "global"}, -4),
        ("naïve 猫", "Naïve 猫", {"match": 1}, 6),
        (SeqRecord(Seq(P)), P.lower().encode(), {}, 208),
    ],
)
def test_the_kind_of_letters_is_guessed(query, target, options, score):
    assert align(query, target, **options).score == score


def test_a_matrix_file_scores_text_and_is_read_anew(tmp_path):
    path = tmp_path / "matrix"
    for score in (5, 7):
        path.write_text(f"  x y\nx {score} 1\ny -2 3\n")
        assert align("xxy", "xyy", matrix=str(path), alphabet="text").score == score + 1 + 3


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: align(P, P, gap_open=-1), OptionError, "not negative"),
        (lambda: align(P, P, mode="glocal"), OptionError, "choose from local, global"),
        (lambda: align(P, P, band=-1), OptionError, "band is -1"),
        (lambda: align(P, P, gap_cost=math.log, gap_open=1), OptionError, "either gap_cost"),
        (lambda: align(P, P, gap_cost=lambda k: -k), OptionError, r"gap_cost\(1\) is -1"),
        (lambda: align(P, P + "\n"), InputError, r"sequence 2, letter 41: '\\n'"),
        (lambda: align(P, None), TypeError, "not NoneType"),
        (lambda: Aligner(mode="global").k_best(P, P, 2), OptionError, "for local"),
        (lambda: Aligner().table(P * 60, P * 60), InputError, "4,000,000 cells; ask for"),
        (lambda: align(P * 40, P * 40, gap_cost=math.log), InputError, "use gap_open"),
        (lambda: align(P * 20, "", gap_extend=1e6, mode="global"), InputError, "smaller scores"),
        (lambda: align("".join(map(chr, range(300))), "a", match=1), InputError, "limit is 256"),
    ],
)
def test_refusals_say_why(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_all_alignments_end_at_a_limit_with_a_notice():
    with pytest.warns(SeedsearchWarning, match="over 1,000 local alignments"):
        assert len(Aligner().k_best("A" * 1100, "AA", 0)) == 1000
    assert len(Aligner().k_best("A" * 1100, "AA", 5000)) == 1101


def test_an_alignment_prints_converts_and_pickles():
    found = align("ATACATGTCT", "GTACGTCGG", **linear(8, -5, 3))
    assert str(found).splitlines() == [
        "score 42, identities 6/8, gaps 2/8",
        "",
        "query  2 TACATGTC 9",
        "         |||  |||",
        "target 2 TAC--GTC 7",
    ]
    converted = found.to_biopython()
    assert (converted[1], converted[0]) == rows(found)
    assert (converted.query, converted.score) == ("ATACATGTCT", 42)
    assert np.array_equal(converted.coordinates, [[1, 4, 4, 7], [1, 4, 6, 9]])
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_docstrings_examples_hold():
    assert doctest.testmod(aligner) == (0, 3)


@pytest.mark.skipif(not shutil.which("lalign36"), reason="needs lalign36, of the package fasta3")
def test_k_best_equal_lalign_on_proteins_with_repeats(tmp_path):
    proteins = {record.id: str(record.seq) for record in SeqIO.parse(DATA / "proteins.fa", "fasta")}
    calmodulin = proteins["sp|P62158|CALM_HUMAN"]
    plain = [protein for protein in proteins.values() if re.fullmatch("[^BJOUXZ]{,900}", protein)]
    scores = Aligner().score_many((calmodulin, protein) for protein in plain)
    for _, relative in sorted(zip(scores, plain, strict=True))[-30::3]:
        files = [
            fasta(tmp_path / name, (name, s)) for name, s in (("a", calmodulin), ("b", relative))
        ]
        command = ["lalign36", "-p", "-s", "BP62", "-K", "8", "-E", "1000", "-z", "3", "-J", *files]
        theirs = re.findall(r"Eggert score: (\d+)", subprocess.check_output(command, text=True))
        ours = Aligner().k_best(calmodulin, relative, 8)
        assert [found.score for found in ours] == list(map(int, theirs))
