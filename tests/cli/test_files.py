"""Which files are queries, and which are databases."""

import pytest

import seedsearch
from tests.samples import D_REVERSED, D, fasta


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, bases in ("R1", D[:60]), ("R2", D_REVERSED[:60]):
        (tmp_path / f"{name}.fq").write_text(f"@{name}\n{bases}\n+\n{name[1] * 60}\n")
    fasta(tmp_path / "a.fa", ("a", D))
    fasta(tmp_path / "b.fa", ("b", D))


@pytest.mark.parametrize(
    ("words", "pairs"),
    [
        ("--query R1.fq --query R2.fq --db a.fa --db b.fa", "R1 a R1 b R2 a R2 b"),
        ("--query R1.fq --query R2.fq a.fa", "R1 a R2 a"),
        ("R1.fq --db a.fa --db b.fa", "R1 a R1 b"),
        ("R1.fq a.db b.fa", "R1 a R1 b"),
    ],
)
def test_several_files(cli, words, pairs):
    seedsearch.index("a.fa", "a.db")
    assert cli("search", *words.split(), "--columns", "qseqid,sseqid").out.split() == pairs.split()


@pytest.mark.parametrize(
    "words",
    [
        "R1.fq R2.fq a.fa",
        "--query R1.fq R2.fq a.fa",
        "--query R1.fq R2.fq --db a.fa",
        "R1.fq R2.fq --db a.fa",
    ],
)
def test_a_second_file_of_queries_is_not_taken_for_a_database(cli, words):
    status, out, err = cli("search", *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "R2.fq could be queries or a database" in err and "--query" in err and "--db" in err


def test_each_file_keeps_its_qualities(cli):
    sam = cli(
        "search", "--query=R1.fq", "--query=b.fa", "--query=R2.fq", "a.fa", "--format=sam"
    ).out
    records = [line.split("\t") for line in sam.splitlines() if not line.startswith("@")]
    assert [fields[10] for fields in records] == ["1" * 60, "*", "2" * 60]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--db a.fa", "Missing argument 'QUERY'"),
        ("--query R1.fq --query - -", "only one of the files can be standard input"),
        ("--query a.fa --query b.fa a.fa --query-msa", "--query-msa takes one file"),
        ("--query R1.fq --query R2.fq a.fa -o R2.fq", "would overwrite the input R2.fq"),
    ],
)
def test_refusals(cli, words, message):
    status, _, err = cli("search", *words.split())
    assert status == 2 and message in err


def test_a_database_with_a_line_break_in_its_name(cli, tmp_path):
    path = fasta(tmp_path / "my\ngenes", ("a", D))
    assert cli("search", "R1.fq", path.name) == cli("search", "R1.fq", "a.fa")
