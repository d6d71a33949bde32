"""Slips that would otherwise pass in silence."""

import pytest

from tests.samples import D_REVERSED, DATA, SEARCHES, D, fasta

PROTEINS = SEARCHES["blastp"]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["-outfmt=6"], "'-outfmt'. Did you mean --format?"),
        (["-out", "hits.tsv"], "'-out'. Did you mean --output?"),
        (["-evalue", "1e-5"], "'-evalue'. Did you mean --evalue?"),
        (["-db", "nr"], "'-db'. Did you mean --db?"),
        (["-word_size", "3"], "'-word_size'. See"),
        (["-e", "1e-5"], "'-e'. Did you mean --evalue?"),
        (["-k1"], "'-k'. Did you mean --max-hits?"),
        (["--max-target-seqs", "1"], "Did you mean --max-hits?"),
        (["--format", "6"], "Did you mean --format tsv?"),
        (["--format=6 qseqid evalue"], "Did you mean --format tsv --columns qseqid,evalue?"),
    ],
)
def test_a_flag_of_blast_is_refused_whole(cli, tmp_path, monkeypatch, words, advice):
    monkeypatch.chdir(tmp_path)
    outcome = cli("search", *PROTEINS, *words)
    assert outcome.status == 2 and advice in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_value_may_look_like_a_flag_of_blast(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("search", *PROTEINS, "-o", "-out").status == 0
    assert cli("search", *PROTEINS, "-ohits.tsv").status == 0
    assert (tmp_path / "-out").read_text() == (tmp_path / "hits.tsv").read_text() != ""


@pytest.mark.parametrize(
    ("files", "slip", "notice", "meant"),
    [
        (PROTEINS, "--min-identity 0.9", "did you mean 90?", "--min-identity 90"),
        (PROTEINS, "--min-query-cover 0.8", "did you mean 80?", "--min-query-cover 80"),
        (PROTEINS, "-o hits.bam", ".bam files, so this one holds tsv", "-o a.bam --format tsv"),
        (SEARCHES["blastx"], "--match 2", "+2/-3 scores amino acids", "--matrix BLOSUM62"),
        ((DATA / "primers.fa", DATA / "genome.fa"), "--evalue 1e-9", "too short", "--evalue 1"),
    ],
)
def test_a_likely_slip_gets_a_notice(cli, tmp_path, monkeypatch, files, slip, notice, meant):
    monkeypatch.chdir(tmp_path)
    outcome = cli("search", *files, *slip.split())
    assert outcome.status == 0 and outcome.err.count(notice) == 1
    assert cli("search", *files, *meant.split()).err == ""


def test_align_points_to_the_strand_that_it_left_out(cli, tmp_path):
    gene, turned = fasta(tmp_path / "a.fa", ("a", D)), fasta(tmp_path / "b.fa", ("b", D_REVERSED))
    assert "--strand both" in cli("align", gene, turned).err
    assert cli("align", gene, turned, "--strand", "plus").err == cli("align", gene, gene).err == ""


def test_align_points_to_text_when_given_letters(cli):
    outcome = cli("align", "ACGTACGT", "ACGTTCGT")
    assert outcome.status == 1 and "give --text" in outcome.err
