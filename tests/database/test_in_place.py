"""A search of a BLAST or DIAMOND database gives the bytes that it gives on its FASTA."""

import os
import pickle
from pathlib import Path

import pytest

import seedsearch
from seedsearch.database import block, encoded, spans
from seedsearch.database.database import store_of
from seedsearch.machine import MemoryLimit
from seedsearch.report.writer import FORMATS
from seedsearch.settings import Settings
from tests.database.programs import run
from tests.samples import SEARCHES
from tests.taxonomy.conftest import write_dump

pytestmark = pytest.mark.usefixtures("here")
MAKE = {
    "protein": (
        "makeblastdb -dbtype prot -parse_seqids -max_file_sz 30KB -out db -in",
        "blastdbcmd -entry all -db db",
    ),
    "dna": ("makeblastdb -dbtype nucl -out db -in", "blastdbcmd -entry all -db db"),
    "diamond": ("diamond makedb -p 1 -d db --in", "diamond getseq -d db"),
}


def make(kind, program):
    """Returns the queries. The database is db, and its FASTA db.fa."""
    queries, targets = SEARCHES[program]
    run(f"{MAKE[kind][0]} {targets}")
    Path("db.fa").write_bytes(run(MAKE[kind][1]))
    records = ("\n" + queries.read_text()).split("\n>")[1:]
    Path("q.fa").write_text(f">{records[0]}\n>{records[-1]}")
    return "q.fa"


@pytest.fixture
def too_large(monkeypatch):
    """A database's stated size is believed, and it has several blocks."""
    monkeypatch.setattr(encoded, "SAMPLED_LETTERS", 3000)
    monkeypatch.setattr(spans, "FINEST_GRAIN", 1000)
    monkeypatch.setattr(block, "BLOCK_LETTERS", 40_000)


def printed(cli, *arguments):
    outcome = cli(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome.out


@pytest.mark.parametrize(
    ("kind", "program"), [("protein", "blastp"), ("diamond", "blastx"), ("dna", "tblastn")]
)
def test_counted_or_believed_the_hits_are_those_of_its_fasta(cli, kind, program, request):
    options = "--columns", "std snumber stitle slen btop sseq", "--mask-lowercase"
    queries = make(kind, program)
    expected, files = printed(cli, "search", queries, "db.fa", *options), os.listdir()
    assert expected and printed(cli, "search", queries, "db", *options) == expected
    request.getfixturevalue("too_large")
    assert seedsearch.Database.open("db")._store._census is None
    assert printed(cli, "search", queries, "db", *options) == expected
    assert os.listdir() == files


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
def test_the_targets_of_some_taxa_stay_in_place_too(cli, too_large):
    records = ("\n" + SEARCHES["blastp"][1].read_text()).split("\n>")[1:90]
    Path("db.fa").write_text(
        "".join(f">r{k} OX={(9606, 562, 10239)[k % 3]} {text}\n" for k, text in enumerate(records))
    )
    Path("q.fa").write_text(f">{records[3]}\n>{records[4]}\n")
    run("makeblastdb -dbtype prot -out db -in db.fa")
    dump = write_dump(Path("dump"))
    options = "--taxonomy", dump, "--taxa", 2, "--columns", "std snumber staxids sseq"
    expected = printed(cli, "search", "q.fa", "db.fa", *options)
    assert printed(cli, "search", "q.fa", "db", *options) == expected != ""
    one, two = (
        store_of("db", Settings(taxonomy=dump, taxa=(taxon,)), MemoryLimit.of(None))
        for taxon in ("9606", "2")
    )
    assert one.fingerprint != two.fingerprint
    assert [ordinal for each in two.blocks() for ordinal in each.ordinals] == list(range(1, 89, 3))


@pytest.mark.parametrize(("kind", "program"), [("protein", "blastp"), ("dna", "blastn")])
def test_every_format_can_be_written_in_place(cli, too_large, kind, program):
    queries = make(kind, program)
    for name in FORMATS:
        expected = cli("search", queries, "db.fa", "--format", name)
        outcome = cli("search", queries, "db", "--format", name)
        assert (outcome.status, outcome.out) == (
            expected.status,
            expected.out.replace("db.fa", "db"),
        )


def test_hits_index_info_compare_and_pickles_in_place(cli, too_large):
    queries = make("protein", "blastp")

    def hits(database):
        return [
            (hit.target_id, hit.target_description, hit.target_sequence, hit.score)
            for result in seedsearch.search(queries, database)
            for hit in result.hits
        ]

    database, expected = seedsearch.Database.open("db"), hits("db.fa")
    assert hits(database) == hits(pickle.loads(pickle.dumps(database))) == expected
    assert hits(seedsearch.index("db", "stored")) == expected
    assert database.describe() | {"database": ""} == seedsearch.Database.open(
        "db.fa"
    ).describe() | {"database": ""}
    assert "protein" in printed(cli, "info", "db", "--check")
    assert "default" in printed(cli, "compare", queries, "db", "--preset", "default")


def test_a_database_that_is_replaced_while_open_is_not_misread(too_large):
    queries = make("diamond", "blastp")
    database = seedsearch.Database.open("db")
    run("diamond makedb -p 1 -d db --in p.fa")
    with pytest.raises(seedsearch.InputError, match="has changed since it was opened"):
        list(seedsearch.search(queries, database))
