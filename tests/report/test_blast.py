"""BLAST's format 0, beside BLAST's own and as BioPerl reads it."""

import random
import re
import shutil
import subprocess

import pytest

import seedsearch
from tests.samples import D_REVERSED, P_WITH_INSERTION, SEARCHES, UNRELATED, D, P, fasta

READER = r"""
my $reports = Bio::SearchIO->new(-fh => \*STDIN, -format => 'blast');
while (my $result = $reports->next_result) { while (my $hit = $result->next_hit) {
  while (my $hsp = $hit->next_hsp) {
    my @ends = map { $hsp->strand($_) < 0 ? reverse($hsp->range($_)) : $hsp->range($_) }
      qw(query hit);
    print join("\t", $result->query_name, $result->query_length,
      join(' ', $hit->name, $hit->description || ()), $hit->length, @ends, $hsp->score,
      $hsp->num_identical, $hsp->query_string, $hsp->hit_string), "\n";
} } }"""
COLUMNS = "qseqid qlen stitle slen qstart qend sstart send score nident qseq sseq"


def through_bioperl(document):
    if subprocess.run("perl -MBio::SearchIO -e 1", shell=True, capture_output=True).returncode:
        pytest.skip("needs BioPerl")
    command = ["perl", "-MBio::SearchIO", "-e", READER]
    return subprocess.check_output(command, input=document, text=True)


@pytest.mark.parametrize("program", SEARCHES)
def test_bioperl_reads_every_alignment(program, found, written):
    results = [result for result in found(program) if result.hits][:3]
    expected = written(results, "tsv", columns=COLUMNS)
    assert through_bioperl(written(results, "blast")) == expected != ""


def test_bioperl_reads_joined_reports_long_ids_and_a_line_of_gaps(written):
    letters = "".join(random.Random(1).choices("ACDEFGHIKLMNPQRSTVWY", k=400))
    queries = f">lost\n{UNRELATED}\n>q\n{letters}"
    target = f">{'t' * 90} Length=3 Query= 12\n{letters[:170]}{'P' * 130}{letters[170:]}"
    results = list(seedsearch.search(queries, target, preset="exact"))
    assert f" {'-' * 60} " in (document := written(results, "blast"))
    assert through_bioperl(document * 2) == written(results, "tsv", columns=COLUMNS) * 2


@pytest.mark.parametrize(
    ("program", "query", "target"),
    [
        ("blastp -comp_based_stats 0", P * 2, P + P_WITH_INSERTION),
        ("blastn -task blastn", D_REVERSED, D[:52] + D[53:]),
        ("blastx -comp_based_stats 0", D_REVERSED, P_WITH_INSERTION),
        ("tblastn -comp_based_stats 0", P_WITH_INSERTION, D_REVERSED),
    ],
)
def test_the_hits_have_the_bytes_of_blasts(program, query, target, written, tmp_path):
    if not shutil.which("makeblastdb"):
        pytest.skip("needs BLAST+")
    queries = fasta(tmp_path / "q.fa", ("q a query", query))
    targets = fasta(tmp_path / "t.fa", ("t a target", target))
    kind = "nucl" if program.split()[0].endswith("n") else "prot"
    subprocess.run(["makeblastdb", "-in", targets, "-dbtype", kind], check=True)
    command = [*program.split(), "-query", queries, "-db", targets, "-max_hsps", "1"]
    theirs = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    ours = written(seedsearch.search(queries, targets, composition=False, k_best=1), "blast")
    hits = re.compile(r"^Query=.*?(?=^Lambda)", re.DOTALL | re.MULTILINE)
    assert hits.search(ours)[0] == hits.search(theirs)[0]
