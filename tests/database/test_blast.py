"""BLAST databases as makeblastdb makes them, against what blastdbcmd and blastp print of them."""

import os
from pathlib import Path

import pytest

import seedsearch
from seedsearch.database.kinds import open_records, open_store
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import DNA, PROTEIN
from tests.database.programs import exported, many, records_of, run, spelled, taxa_of, write_taxdb
from tests.samples import P

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning"),
]
TAXIDS = "plain_1 9606\nP69905 9606\nWP_000001.1 562\nm3 9606\nAAA22222.1 2\n"


def as_blastdbcmd_has_it(name, alphabet=PROTEIN):
    return exported(f"blastdbcmd -db {name} -entry all", alphabet)


def with_taxa(version=5):
    Path("taxids").write_text(TAXIDS)
    flags = f"-parse_seqids -taxid_map taxids -blastdb_version {version}"
    run(f"makeblastdb -in p.fa -dbtype prot -out db {flags}")


def in_volumes(name="db"):
    Path("many.fa").write_text(many(300, "ACDEFGHIKLMNPQRSTVWY"))
    run(f"makeblastdb -in many.fa -dbtype prot -out {name} -max_file_sz 20KB")
    assert os.path.exists(f"{name}.02.pin")


def refusal(name, error=seedsearch.InputError, **options):
    with pytest.raises(error) as caught:
        seedsearch.Database.open(Path(name), **options)
    return str(caught.value)


@pytest.mark.parametrize("flags", ["", "-parse_seqids -hash_index"])
@pytest.mark.parametrize("version", [4, 5])
@pytest.mark.parametrize(
    ("source", "alphabet"), [("p.fa -dbtype prot", PROTEIN), ("n.fa -dbtype nucl", DNA)]
)
def test_every_record_is_what_blastdbcmd_prints(source, alphabet, version, flags):
    run(f"makeblastdb -in {source} -out db -blastdb_version {version} {flags}")
    assert records_of("db") == as_blastdbcmd_has_it("db", alphabet)


def test_gaps_and_empty_records_are_dropped_with_the_notices_of_fasta():
    Path("gapped.fa").write_text(f">a\n{P}--{P}*-\n>b\n*\n")
    run("makeblastdb -in gapped.fa -dbtype prot -out db")
    with pytest.warns(seedsearch.SeedsearchWarning) as notices:
        assert records_of("db") == [("a", P + P)]
    assert [str(each.message)[:12] for each in notices] == ["db: gaps ('-", "db: records "]


def test_a_last_stop_can_be_kept():
    run("makeblastdb -in p.fa -dbtype prot -out db")
    database = open_records("db", None)
    database.keep_final_stop = True
    assert ("only_a_stop", "*") in spelled(database)


def test_volumes_are_one_database_by_its_name_or_any_of_its_files():
    in_volumes()
    whole = as_blastdbcmd_has_it("db")
    for name in ("db", "db.pal", "db.pdb", "db.01.psq"):
        assert records_of(name) == whole == records_of("many.fa")
    assert records_of("db.01") == as_blastdbcmd_has_it("db.01") != whole


def test_chunks_are_no_larger_than_asked_but_for_a_read(monkeypatch):
    monkeypatch.setattr("seedsearch.database.encoded._BYTES_AT_ONCE", 1000)
    in_volumes()
    sizes = [len(chunk.letters) for chunk in open_records("db", None).chunks(5000)]
    assert len(sizes) > 10 and max(sizes) < 7000
    assert spelled(open_records("db", None), 5000) == records_of("many.fa")


def test_a_name_is_sought_where_blast_seeks_it(here, monkeypatch):
    run("makeblastdb -in p.fa -dbtype prot -out shared/nr")
    expected = records_of("shared/nr")
    assert "no such file" in refusal("nr").lower()
    Path(".ncbirc").write_text(f"; settings\n[BLAST]\nBLASTDB = {here / 'shared'}\n")
    assert records_of("nr") == expected == as_blastdbcmd_has_it("nr")
    Path(".ncbirc").unlink()
    Path("nr").mkdir()
    monkeypatch.setenv("BLASTDB", f"/nowhere:{here / 'shared'}")
    assert records_of("nr") == expected


def test_a_fasta_file_hides_the_database_of_its_name_but_not_from_a_worker(monkeypatch):
    run("makeblastdb -in p.fa -dbtype prot -parse_seqids")
    parsed = as_blastdbcmd_has_it("p.fa")
    assert records_of("p.fa") != parsed == records_of("p.fa.pin")
    monkeypatch.setenv("BLASTDB", os.getcwd())
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    assert records_of(open_store("p.fa", None, MemoryLimit.of(None)).location) == parsed


def test_the_type_chooses_between_two_databases_of_one_name():
    run("makeblastdb -in p.fa -dbtype prot -out db")
    assert "db holds protein" in refusal("db", seedsearch.OptionError, db_type="dna")
    run("makeblastdb -in n.fa -dbtype nucl -out db")
    assert "--db-type" in refusal("db", seedsearch.OptionError)
    assert records_of("db", "dna") == records_of("db.nin") != records_of("db", "protein")


@pytest.mark.parametrize("version", [4, 5])
def test_each_record_has_the_taxa_that_blastp_gives_it(version):
    with_taxa(version)
    Path("q.fa").write_text(f">a\n{P}\n>b\n{P[::-1]}\n")
    rows = run("blastp -query q.fa -db db -outfmt '6 saccver staxids'").decode().splitlines()
    ours = {
        header.split()[0]: taxa
        for (header, _), taxa in zip(records_of("db"), taxa_of("db"), strict=True)
    }
    theirs = {
        id_: [int(each) for each in taxa.split(";") if each != "0"]
        for id_, taxa in map(str.split, rows)
    }
    theirs["WP_000001.1"] = theirs.pop("AAA22222.1")  # blastp shows the defline that has a gi
    assert theirs["WP_000001.1"] == [2, 562, 9606] and theirs["plain_1"] == [9606]
    assert all(ours[id_] == theirs[id_] for id_ in ours.keys() & theirs.keys())


def test_taxdb_names_the_taxa_as_it_does_for_blastp(cli):
    with_taxa()
    write_taxdb(Path(), {2: "Bacteria", 7: "Other", 9606: "Homo sapiens"})
    Path("q.fa").write_text(f">a\n{P}\n")
    theirs = run("blastp -query q.fa -db db -outfmt '6 staxids sscinames'").decode()
    ours = cli("search", "q.fa", "db", "--columns", "staxids,sscinames").out
    assert set(ours.splitlines()) >= {"9606\tHomo sapiens", "0\tN/A"} <= set(theirs.splitlines())
    Path("taxdb.btd").write_text("Bacteria")
    outcome = cli("search", "q.fa", "db", "--columns", "sscinames")
    assert outcome.status and "taxdb.btd: this file is damaged: it is truncated" in outcome.err


@pytest.mark.parametrize(
    ("lines", "listed", "count"),
    [
        ("FIRST_OID 3\nLAST_OID 7", b"", 5),
        ("OIDLIST list\nLAST_OID 9", b"\0\0\0\x0b\xa1\xf0\0\0", 4),
        ("GILIST list", b"56\n99\n1234\n", 2),
        ("GILIST list", b"\xff\xff\xff\xff\0\0\0\2\0\0\0\x37\0\0\0\x63", 2),
        ("SEQIDLIST list", b"P12345\nplain_1\nNP_000001.1\nm3\nmydb:x7\nnone\n", 5),
        ("TAXIDLIST list", b"9606\n", 3),
    ],
)
def test_an_alias_narrows_as_it_does_in_blast(lines, listed, count):
    with_taxa()
    Path("list").write_bytes(listed)
    Path("some.pal").write_text(f"# comment\nTITLE some of them\nDBLIST db\n{lines}\n")
    assert len(records_of("some")) == count
    assert records_of("some") == as_blastdbcmd_has_it("some")


def test_aliases_that_blastdb_aliastool_makes_and_an_alias_of_them():
    Path("p.fa").write_bytes(Path("p.fa").read_bytes().replace(b"1ABC|B", b"1ABC|a"))
    with_taxa()
    Path("ids").write_text("P69905\n1ABC_a\nAAA22222.1\n")
    Path("gis").write_text("55\n")
    run("blastdb_aliastool -seqid_file_in ids -seqid_db db -seqid_dbtype prot")
    run("blastdb_aliastool -db db -dbtype prot -seqidlist ids.bsl -out by_id")
    run("blastdb_aliastool -db db -dbtype prot -gilist gis -out by_gi")
    assert [header.split()[0] for header, _ in records_of("by_id")] == [
        "P69905",
        "1ABC_a",
        "AAA22222.1",
    ]
    assert taxa_of("by_id") == [[9606], [], [2]]
    assert records_of("by_gi") == as_blastdbcmd_has_it("by_gi")
    Path("both.pal").write_text('DBLIST by_id "by_gi" by_id\n')
    assert records_of("both") == records_of("by_gi") + records_of("by_id")


def test_volumes_come_once_and_in_order_and_a_range_counts_through_them():
    in_volumes("sub/db")
    Path("mixed.pal").write_text(
        "DBLIST sub/db.02 sub/db.00 sub/db.02\nFIRST_OID 80\nLAST_OID 120\n"
    )
    assert records_of("mixed") == as_blastdbcmd_has_it("mixed")
    assert len(records_of("mixed")) == 41


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("DBLIST db\nTILIST tis", "bad.pal, line 2: TILIST may narrow the database"),
        ("DBLIST db\nTILIST 1", "TILIST may narrow"),
        ("DBLIST db db.07", "bad.pal: db.07, which it lists, is missing"),
        ("DBLIST db\nGILIST gone", "its GILIST file, gone, is missing"),
        ("DBLIST db\nTAXIDLIST p.fa", "p.fa, line 1: expected a number"),
        ("DBLIST db\nFIRST_OID x", "FIRST_OID must be followed by a number"),
        ("DBLIST db\nFIRST_OID 999", "holds no sequences"),
        ("TITLE nothing", "lists no database"),
        ("DBLIST other", "list each other without end"),
        (">a\nMKL", "expected a key of a BLAST alias file"),
    ],
)
def test_an_alias_that_cannot_be_followed_is_refused(text, complaint):
    run("makeblastdb -in p.fa -dbtype prot -out db -blastdb_version 4")
    Path("bad.pal").write_text(text)
    Path("other.pal").write_text("DBLIST bad")
    assert complaint in refusal("bad")


@pytest.mark.parametrize("suffix", ["pin", "phr", "psq"])
def test_a_file_that_is_missing_cut_short_or_foreign_is_named(suffix):
    in_volumes()
    path = Path(f"db.01.{suffix}")
    whole = path.read_bytes()
    path.write_bytes(whole[:-3])
    assert refusal("db").startswith(f"{path}: this file is damaged: it is truncated")
    path.write_bytes(b"x" * len(whole))
    assert refusal("db").startswith(("db.01.pin: this is not the index", "db.01, record 1: "))
    path.unlink()
    assert refusal("db").startswith(f"{path}: this file of the database is missing")
