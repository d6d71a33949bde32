import re

import numpy as np
import pytest
from Bio.Align import substitution_matrices

from seedsearch.errors import InputError, OptionError
from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.matrices import BLAST_MATRICES, named_matrices
from seedsearch.scoring.scheme import PAD_SCORE
from seedsearch.sequences.alphabet import DNA, PAD, PROTEIN, Alphabet

FOR_DNA = ("BLASTN", "MEGABLAST", "NUC.4.4", "HOXD70", "TRANS")
BASES = "  A  C  G  T\nA 5 -4 -1 -4\nC -4 5 -4 -1\nG -2 -4 5 -4\nT -4 -1 -4 5\n"


def score(scoring, pair):
    return scoring.matrix[tuple(scoring.alphabet.encode(pair))] / scoring.scale


def from_text(tmp_path, text, alphabet=DNA, encoding="utf-8"):
    path = tmp_path / "matrix.txt"
    path.write_bytes(text.encode(encoding))
    return make_scoring(alphabet, matrix=path)


def test_defaults():
    protein, dna = make_scoring(PROTEIN), make_scoring(DNA)
    assert (protein.name, protein.gap_open, protein.gap_extend) == ("BLOSUM62", 11, 1)
    assert (dna.name, dna.gap_open, dna.gap_extend) == ("+2/-3", 5, 2)
    for scoring in (protein, dna):
        assert set(scoring.matrix[PAD]) == set(scoring.matrix[:, PAD]) == {PAD_SCORE}


@pytest.mark.parametrize("name", sorted(set(named_matrices()) - {"BLOSUM80"}))
def test_named_matrices_are_biopythons(name):
    alphabet = DNA if name in FOR_DNA else PROTEIN
    ours, theirs = make_scoring(alphabet, matrix=name.lower()), substitution_matrices.load(name)
    core = alphabet.letters[: alphabet.core]
    assert all(score(ours, a + b) == pytest.approx(theirs[a][b]) for a in core for b in core)


def test_a_named_matrix_brings_its_gap_costs_and_each_can_be_replaced():
    assert make_scoring(PROTEIN, matrix="PAM30").for_kernel[1:] == (9, 1)
    assert make_scoring(PROTEIN, matrix="BLOSUM45", gap_open=15).for_kernel[1:] == (15, 2)


def test_fractions_are_kept_exact():
    scoring = make_scoring(DNA, match=1, mismatch=-0.5, gap_open=0, gap_extend=0.2)
    assert (scoring.scale, scoring.gap_extend) == (10, 2)
    assert (score(scoring, "AA"), score(scoring, "AC")) == (1, -0.5)


def test_match_and_mismatch_suit_any_alphabet():
    text = Alphabet("text", "".join(map(chr, range(33, 97))), 64)
    assert make_scoring(text, match=1, mismatch=0).matrix.tolist() == np.eye(64).tolist()
    protein = make_scoring(PROTEIN, match=1, mismatch=-1)
    assert [score(protein, pair) for pair in ("WW", "WF", "XX")] == [1, -1, -1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (BASES, "utf-8"),
        ("# a comment\n\n" + BASES.lower().replace("\n", "\r\n"), "utf-16"),
        (BASES.replace("T", "U").replace(" ", "\t"), "utf-8-sig"),
        (re.sub("\n[ACGT]", "\n", BASES), "utf-8"),
    ],
)
def test_a_files_rows_are_the_querys_letters(tmp_path, text, encoding):
    scoring = from_text(tmp_path, text, encoding=encoding)
    pairs = ("TT", "AG", "GA", "CT", "RA", "NN")
    assert [score(scoring, pair) for pair in pairs] == [5, -1, -2, -1, 2, -1]


def test_rare_letters_that_a_file_leaves_out(tmp_path):
    lines = (BLAST_MATRICES / "BLOSUM62").read_text().splitlines()
    text = "\n".join(line[:61] for line in lines[1:22])
    scoring = from_text(tmp_path, text, PROTEIN)
    assert [score(scoring, pair) for pair in ("UC", "BD", "JL", "*A", "XW")] == [9, 4, 3, -4, -2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no matrix"),
        (">a\nACGT\n", "line 1: a matrix starts with"),
        (BASES.replace("C -4 5", "C -4 five"), "line 3: 'FIVE' is not a score"),
        (BASES.replace("C -4 5", "C -4 nan"), "line 3: 'NAN' is not a score"),
        (BASES.replace("C -4 5", "C -4"), "line 3: 3 scores for 4 columns"),
        (BASES.replace("\nC", "\nA"), "line 3: a second row for A"),
        (BASES.replace(" C ", " A "), "line 1: a letter names two columns"),
        (BASES + "1 2 3 4\n", "line 6: more rows"),
        (BASES.rpartition("\nT")[0], "no row for T"),
    ],
)
def test_a_broken_file_is_named_with_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"matrix.txt.*{message}"):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    ("alphabet", "options", "message"),
    [
        (PROTEIN, {"matrix": "BLOSUM63"}, "BLOSUM63 is no file, and none of .*BLOSUM62"),
        (PROTEIN, {"matrix": "HOXD70"}, "does not suit protein"),
        (DNA, {"matrix": "BLOSUM62"}, "is for proteins"),
        (DNA, {"matrix": "NUC.4.4", "match": 1}, "either --matrix"),
        (DNA, {"mismatch": 3}, "^mismatch is 3"),
        (DNA, {"match": "2"}, "^match is '2'"),
        (DNA, {"gap_open": -1}, "^gap_open is -1"),
        (DNA, {"gap_extend": float("nan")}, "^gap_extend is nan"),
        (DNA, {"gap_extend": 0.12345}, "3 decimals"),
        (DNA, {"match": 1e9}, "too large"),
    ],
)
def test_bad_options(alphabet, options, message):
    with pytest.raises(OptionError, match=message):
        make_scoring(alphabet, **options)
