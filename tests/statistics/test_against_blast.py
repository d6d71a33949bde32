"""Scores, bits and E-values against the installed blastp and blastn."""

import random
import shutil
import subprocess

import pytest

from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from tests.samples import fasta
from tests.simulation import BASES, RESIDUES, draw, embed, mutate

pytestmark = pytest.mark.skipif(not shutil.which("makeblastdb"), reason="needs NCBI BLAST+")

COLUMNS = "qseqid sseqid score evalue bitscore"
BLASTP = "blastp -comp_based_stats 0"
BLASTN = "blastn -task blastn -dust no -strand plus"


def blast(command, queries, *targets):
    arguments = ["-query", queries, *targets, "-max_hsps", "1", "-outfmt", f"6 {COLUMNS}"]
    return subprocess.run(
        [*command.split(), *arguments], check=True, capture_output=True, text=True
    ).stdout


def by_pair_and_score(table):
    return {tuple(row[:3]): row[3:] for row in map(str.split, table.splitlines())}


@pytest.fixture(scope="module")
def families(tmp_path_factory):
    """Queries of many lengths, and a database of their worse and worse copies."""
    folder, rng, paths = tmp_path_factory.mktemp("families"), random.Random(0), {}
    for kind, letters, most in (("prot", RESIDUES, 0.6), ("nucl", BASES, 0.15)):
        queries = [draw(rng, letters, length) for length in (25, 40, 70, 150, 400)]
        copies = [mutate(rng, letters, q, most * k / 8, 0.01) for q in queries for k in range(8)]
        targets = [embed(rng, letters, copy, 200) for copy in copies]
        paths[kind] = [
            fasta(folder / f"{kind}-{name}.fa", *((f"{name}{k}", s) for k, s in enumerate(records)))
            for name, records in (("q", queries), ("t", targets))
        ]
        make = ["makeblastdb", "-dbtype", kind, "-in", paths[kind][1]]
        subprocess.run(make, check=True, capture_output=True)
    return paths


def dna(match, mismatch, gap_open, gap_extend):
    return (
        f"{BLASTN} -reward {match} -penalty {mismatch} -gapopen {gap_open} -gapextend {gap_extend}",
        f"--match {match} --mismatch {mismatch} --gap-open {gap_open} --gap-extend {gap_extend}",
    )


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (BLASTP, ""),
        (f"{BLASTP} -dbsize 123456789", "--db-size 123456789"),
        (f"{BLASTP} -gapopen 9 -gapextend 2", "--gap-open 9 --gap-extend 2"),
        (f"{BLASTP} -matrix BLOSUM45", "--matrix BLOSUM45"),
        (f"{BLASTP} -matrix BLOSUM80", "--matrix BLOSUM80"),
        (f"{BLASTP} -matrix PAM30", "--matrix PAM30"),
        (BLASTN, ""),
        dna(1, -2, 1, 1),
        dna(1, -3, 5, 2),
        dna(2, -4, 2, 4),
        dna(4, -5, 12, 8),
    ],
)
def test_bits_and_evalues_agree_to_the_printed_digits(cli, families, theirs, ours):
    queries, targets = families["prot" if theirs.startswith("blastp") else "nucl"]
    expected = by_pair_and_score(blast(theirs, queries, "-db", targets))
    options = f"--preset exact --no-composition --evalue 10 --k-best 1 {ours} --columns".split()
    found = by_pair_and_score(
        cli("search", queries, targets, *options, COLUMNS.replace(" ", ",")).out
    )
    shared = expected.keys() & found.keys()
    assert len(shared) >= 25
    assert {key: found[key] for key in shared} == {key: expected[key] for key in shared}


@pytest.mark.parametrize(
    ("command", "alphabet", "flank"),
    [(BLASTP, PROTEIN, "WCWHWCWYWC"), (BLASTN, DNA, "ACGGTCATGCATTGACCA")],
)
def test_every_pair_of_letters_scores_as_in_blast(tmp_path, command, alphabet, flank):
    records = ((f"s{code}", flank + a + flank[::-1]) for code, a in enumerate(alphabet.letters))
    path = fasta(tmp_path / "letters.fa", *records)
    rows = by_pair_and_score(blast(command, path, "-subject", path))
    matrix = make_scoring(alphabet).matrix
    flanks = 2 * matrix.diagonal()[alphabet.encode(flank)].sum()
    assert len(rows) == len(alphabet.letters) ** 2
    assert all(int(score) == flanks + matrix[int(a[1:]), int(b[1:])] for a, b, score in rows)
