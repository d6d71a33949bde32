"""The step that aligns a pair again, beside BLAST+ and DIAMOND, and its kernels."""

import io
from random import Random

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import reverse_complement

from seedsearch import kernels
from seedsearch.sequences.alphabet import DNA, PROTEIN
from tests.compat.awkward import CODONS, RESIDUES, WEIGHTS
from tests.samples import DATA, fasta

COLUMNS = "qseqid sseqid qstart qend sstart send score bitscore evalue"


def rows(text):
    return [line.split("\t") for line in text.splitlines()]


def firsts(text):
    """Each pair's best alignment."""
    return {tuple(row[:2]): row[2:] for row in reversed(rows(text))}


def bases(draw, count):
    return "".join(draw.choices("ACGT", k=count))


def protein(draw, count):
    return "".join(draw.choices(RESIDUES, WEIGHTS, k=count))


def gene(draw, residues):
    return "".join(draw.choice(CODONS[each]) for each in residues)


@pytest.mark.parametrize("flags", ["", "-comp_based_stats 1", "-matrix BLOSUM80 -seg yes"])
def test_real_proteins_have_blastps_ends_scores_and_evalues(flags, ours, real):
    files = f"-query {DATA}/queries.fa -subject {DATA}/proteins.fa"
    line = f"blastp {files} -evalue 1e-9 {flags} -outfmt '6 {COLUMNS}'"
    mine, theirs = firsts(ours(line)), firsts(real(line))
    same = [pair for pair in theirs if mine.get(pair) == theirs[pair]]
    assert len(theirs) > 10 and len(same) >= 0.9 * len(theirs)


def test_real_proteins_have_diamonds_ends_and_scores(ours, real):
    real(f"diamond makedb --in {DATA}/proteins.fa -d db")
    line = f"diamond blastp -q {DATA}/queries.fa -d db --masking 0 --sensitive -f 6 {COLUMNS}"
    mine, theirs = firsts(ours(line)), firsts(real(line))
    same = [pair for pair in theirs if mine.get(pair) == theirs[pair]]
    assert len(theirs) > 10 and len(same) >= 0.9 * len(theirs)


def test_each_instruction_set_and_any_threads_give_the_same(instruction_set, ours, monkeypatch):
    line = f"blastp -query {DATA}/queries.fa -subject {DATA}/proteins.fa -evalue 1e-5 -outfmt 5"
    own = ours(f"{line} -num_threads 2")
    monkeypatch.setattr(kernels, "vector", kernels.load("scalar"))
    monkeypatch.setattr("seedsearch.compat.stretches._LETTERS_A_PART", 500)
    assert ours(line) == own


def test_a_wide_extension_scores_as_smith_waterman_on_the_masked_query(
    instruction_set, ours, files
):
    draw, aligner = Random(2), PairwiseAligner(mode="local")
    aligner.substitution_matrix = substitution_matrices.read(
        kernels.__file__.replace("kernels/__init__.py", "scoring/data/BLOSUM62")
    )
    aligner.open_gap_score, aligner.extend_gap_score = -12, -1
    root = protein(draw, 300)
    targets = [
        "".join(
            each if draw.random() < 0.8 else protein(draw, draw.choice([0, 1, 1, 1, 1, 1, 1, 9]))
            for each in root
        )
        for _ in range(12)
    ]
    fasta(files / "masked.faa", ("q", root[:100] + root[100:130].lower() + root[130:]))
    fasta(files / "t.faa", *((f"t{k}", each) for k, each in enumerate(targets)))
    flags = "-lcase_masking -comp_based_stats 0 -use_sw_tback -max_hsps 1 -outfmt '6 sseqid score'"
    masked = root[:100] + "X" * 30 + root[130:]
    assert dict(rows(ours(f"blastp -query masked.faa -subject t.faa {flags}"))) == {
        f"t{k}": f"{aligner.score(masked, each):.0f}" for k, each in enumerate(targets)
    }


@pytest.mark.parametrize(
    ("program", "alphabet", "numbers"),
    [("segmasker", PROTEIN, (12, 2.2, 2.5)), ("dustmasker", DNA, (20, 64, 1))],
)
def test_masks_are_those_of_blasts_maskers(program, alphabet, numbers, real, files):
    draw, letters = Random(4), alphabet.letters[: alphabet.core]
    parts = (
        draw.choices(draw.sample(letters, draw.choice([1, 2, 3, 4, len(letters)])), k=size)
        for size in draw.choices(range(5, 70), k=150)
    )
    text = "".join(map("".join, parts))
    fasta(files / "low.fa", ("low", text))
    masked = SeqIO.read(io.StringIO(real(f"{program} -in low.fa -outfmt fasta")), "fasta").seq
    mask = kernels.vector.seg if alphabet == PROTEIN else kernels.vector.dust
    ours = mask(alphabet.encode(text), numbers) == alphabet.unknown
    assert 0.2 < ours.mean() < 0.95
    assert np.array_equal(ours, [each.islower() for each in str(masked)])


@pytest.mark.parametrize(
    ("query", "flags", "ranges"),
    [
        ("with_n", "-perc_identity 95", "1 185 216 400"),
        ("with_n", "-task blastn", "1 400"),
        ("lower", "-lcase_masking -soft_masking false", "1 200 401 600"),
        ("lower", "-lcase_masking", "1 600"),
        ("changed", "-word_size 100", ""),
        ("changed", "", "1 400"),
        ("tail", "", ""),
        ("tail", "-dust no", "1 100"),
        ("tied", "", "1 400"),
        ("lower", "-query_loc 101-300", "101 300"),
    ],
)
def test_blastn_keeps_what_its_words_and_masks_allow(query, flags, ranges, ours, files):
    genome = bases(Random(6), 70_000)
    other = dict(zip("ACGT", "CGTA", strict=True))
    queries = {
        "with_n": genome[200:385] + "N" * 30 + genome[415:600],
        "lower": genome[200:400] + genome[400:600].lower() + genome[600:800],
        "changed": "".join(other[b] if k % 90 == 50 else b for k, b in enumerate(genome[200:600])),
        "tail": "A" * 100,
        "tied": genome[200:202] + other[genome[202]] + genome[203:600],
    }
    fasta(files / "one.fna", ("q", queries[query]))
    fasta(files / "genome.fna", ("chr", genome + "C" + "T" * 100 + "C"))
    line = f"blastn -query one.fna -subject genome.fna -evalue 1e-30 {flags}"
    found = rows(ours(f"{line} -outfmt '6 qstart qend'"))
    assert " ".join(map(" ".join, found[: 1 if query == "tail" else None])) == ranges


@pytest.mark.parametrize("is_minus", [False, True])
def test_the_parts_of_a_gene_with_a_frameshift_share_an_evalue(is_minus, ours, real, files):
    draw = Random(8)
    residues = protein(draw, 120)
    coding = gene(draw, residues)
    contig = bases(draw, 70_000) + coding[:200] + coding[201:] + bases(draw, 900)
    fasta(files / "p.faa", ("p", residues))
    fasta(files / "c.fna", ("c", reverse_complement(contig) if is_minus else contig))
    line = f"tblastn -query p.faa -subject c.fna -evalue 1e-5 -outfmt '6 {COLUMNS}'"
    mine, theirs = rows(ours(line)), rows(real(line))
    assert [row[:-1] for row in mine] == [row[:-1] for row in theirs] and len(mine) == 2
    assert mine[0][-1] == mine[1][-1]
    assert float(mine[0][-1]) == pytest.approx(float(theirs[0][-1]), rel=0.3, abs=0)
    assert len({row[-1] for row in rows(ours(f"{line} -sum_stats false"))}) == 2


def test_the_limit_comes_before_the_cover(ours, real, files):
    """So Prokka names no gene by its second hit."""
    draw = Random(9)
    root = protein(draw, 300)
    far = "".join(each if draw.random() < 0.5 else protein(draw, 1) for each in root)
    fasta(files / "p.faa", ("p", root))
    fasta(files / "t.faa", ("part", root[:200]), ("whole", far))
    line = "blastp -query p.faa -subject t.faa -qcov_hsp_perc 80 -outfmt 6"
    for flags, found in (("-max_target_seqs 1", []), ("-max_target_seqs 2", ["whole"])):
        for side in (ours, real):
            assert [row[1] for row in rows(side(f"{line} {flags}"))] == found


@pytest.mark.parametrize(
    "line",
    [
        "blastp -subject low.faa -lcase_masking",
        "blastp -subject low.faa -seg '1 9 9'",
        "tblastn -subject low.fna -xdrop_gap 0 -xdrop_gap_final 0",
    ],
)
def test_a_query_that_is_masked_all_through_has_no_hit(line, ours, files):
    fasta(files / "low.faa", ("low", "qqqpqqpq" * 10))
    fasta(files / "low.fna", ("low", gene(Random(0), "QQQPQQPQ" * 10)))
    assert "No hits found" in ours(f"{line} -query low.faa")
