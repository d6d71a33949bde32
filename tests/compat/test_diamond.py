"""The stand-ins for DIAMOND's searches, beside the real program."""

import gzip
import re
import sqlite3
from contextlib import closing
from random import Random

import pytest
from Bio.Seq import reverse_complement

from tests.compat.awkward import NODES, PARENTS
from tests.compat.test_realign import bases, gene, protein
from tests.samples import DATA, P, fasta

PLAIN = "-d db --comp-based-stats 0 --masking 0 --quiet --very-sensitive"
COLUMNS = """qseqid qlen qtitle sseqid sallseqid slen stitle salltitles qstart qend sstart send
    bitscore score length pident nident mismatch positive gapopen gaps ppos qframe qstrand btop
    cigar qcovhsp scovhsp qseq sseq full_qseq full_sseq qseq_gapped sseq_gapped snum"""


@pytest.fixture(autouse=True)
def database(real):
    real("diamond makedb --in s.faa -d db")


@pytest.mark.parametrize("search", ["blastp -q q.faa", "blastx -q q.fna"])
def test_columns_have_the_same_bytes(search, ours, real):
    line = f"diamond {search} {PLAIN} -k2 --header simple -f 6 {COLUMNS}"
    assert ours(line) == real(line) and ours(line).count("\n") == 3


def test_a_query_without_a_hit(ours):
    line = f"diamond blastp -q q.faa {PLAIN} --unal 1 -f 6 qseqid qlen sseqid evalue qframe"
    assert ours(line).endswith("\nq2\t30\t*\t-1\t0\n")


@pytest.mark.parametrize("flag", ["", "--xml-blord-format"])
def test_xml_names_the_hits_alike(flag, ours, real):
    line = f"diamond blastp -q q.faa {PLAIN} -f 5 {flag}"
    mine, theirs = (re.findall("<Hit_(?:id|def|acc|len).*", side(line)) for side in (ours, real))
    assert mine == theirs != []


def test_limits_that_override_others(ours):
    line = "diamond blastp -q q.faa -d db.dmnd -f 6 sseqid"
    assert ours(f"{line} -e 1e-99 --min-score 50").split() == ["sp|P12345.2|A_B", "a", "z"]
    assert ours(f"{line} -k 1 --top 50").split() == ["sp|P12345.2|A_B", "a", "z"]
    assert ours(f"{line} --top 0").split() == ["sp|P12345.2|A_B"]


def test_compression_adds_its_suffix(ours, files):
    ours("diamond blastp -q q.faa -d s.faa --compress 1 -o out.txt -f 6 qlen slen -k 1")
    assert gzip.decompress((files / "out.txt.gz").read_bytes()) == b"41\t41\n"


@pytest.mark.parametrize(
    "flags",
    [
        "-f 102 --top 50",
        "--taxonlist 4751 -f 6 sseqid staxids",
        "--taxon-exclude 9606 -f 102",
    ],
)
def test_taxa(flags, ours, real, files):
    rows = "accession\taccession.version\ttaxid\tgi", "P12345\tP12345.2\t9606\t0", "a\ta\t5476\t0"
    (files / "map").write_text("\n".join(rows) + "\n")
    nodes = (DATA / "taxdump/nodes.dmp").read_text()
    (files / "nodes").write_text(nodes.replace("\n", "\t\t|\n"))  # DIAMOND needs a further field
    tree = f"--taxonnodes nodes --taxonnames {DATA}/taxdump/names.dmp"
    real(f"diamond makedb --in s.faa -d db --taxonmap map {tree}")
    line = f"diamond blastp -q q.faa {PLAIN} --dbsize 100000 {flags}"
    mine, theirs = (re.sub(r"\d\.\d\de-\d\d", "E", side(line)) for side in (ours, real))
    assert mine == theirs != ""


@pytest.fixture
def merged(ours, files):
    """As in nr, one record stands for a protein of genus 10 and its copy in genus 11."""
    far = P[:12] + "WW" + P[14:30] + "CC" + P[32:]
    fasta(files / "nr.faa", ("XP_1.1 one [a]\x01XP_2.1 two", P), ("XP_3.1 three", far), ("s4", P))
    (files / "map").write_text("accession.version\ttaxid\nXP_1.1\t100\nXP_2.1\t110\nXP_3.1\t101\n")
    (files / "nodes").write_text(NODES)
    names = (f"{taxid}\t|\tT{taxid}\t|\t\t|\tscientific name\t|\n" for taxid in PARENTS)
    (files / "names").write_text("".join(names))
    ours("diamond makedb --in nr.faa -d nr --taxonmap map --taxonnodes nodes --taxonnames names")
    return "diamond blastp -q q.faa -d nr --quiet"


@pytest.mark.parametrize(
    "flags",
    [
        "-f 6 sseqid sallseqid stitle salltitles staxids sscinames sskingdoms sphylums",
        "--taxon-exclude 11 -f 6 sseqid evalue",
        "--taxonlist 11 -f 102",
        "--taxonlist 7 -f 6",
        "-f 102 --min-score 30",
    ],
)
def test_a_merged_record(flags, merged, ours, real):
    assert ours(f"{merged} {flags}") == real(f"{merged} {flags}")


def test_a_least_score_takes_the_place_of_the_usual_top(merged, ours):
    line = f"{merged} --taxonlist 10 -f 102"
    assert ours(f"{line} --min-score 30").split()[1] == "2"
    assert ours(f"{merged} --taxon-exclude 110 -f 102 --top 50").split()[1] == "101"


def test_lineages(merged, ours):
    assert ours(f"{merged} -k 1 -f 6 slineages") == "T2; T10; T100<>T2; T11; T110\n"
    lines = ours(f"{merged} -f 102 --include-lineage").splitlines()
    assert [line.split("\t")[1::2] for line in lines] == [["2", "T2"], ["0", "N/A"]]


def test_a_blast_database_has_its_tree_beside_it(merged, ours, files):
    (files / "taxids").write_text("XP_1.1 100\nXP_2.1 100\nXP_3.1 110\n")
    ours("makeblastdb -in nr.faa -dbtype prot -out b -parse_seqids -taxid_map taxids")
    with closing(sqlite3.connect("taxonomy4blast.sqlite3")) as tree, tree:
        tree.execute("CREATE TABLE TaxidInfo (taxid, parent)")
        tree.executemany("INSERT INTO TaxidInfo VALUES (?, ?)", PARENTS.items())
    line = "diamond blastp -q q.faa -d b"
    assert ours(f"{line} --taxonlist 11 -f 6 sseqid").split() == ["XP_3.1"]
    assert ours(f"{line} --taxon-exclude 11 -f 6 sseqid").split() == ["XP_1.1", "s4"]
    assert ours(f"{line} -f 102 --top 50").split()[1] == "2"


def test_ids_may_be_matched_whole(ours, files):
    (files / "map").write_text("accession.version\ttaxid\nP12345.2\t7\na\t8\n")
    for flag, taxids in (("", ["7", "8"]), ("--no-parse-seqids", ["8"])):
        ours(f"diamond makedb --in s.faa -d db --taxonmap map {flag}")
        assert ours("diamond blastp -q q.faa -d db -f 6 staxids").split() == taxids


@pytest.mark.parametrize("command", ["dbinfo", "getseq", "getseq --seq 3 1"])
def test_a_database_is_printed_alike(command, ours, real):
    line = f"diamond {command} -d db --quiet"
    assert ours(line) == real(line) != ""


@pytest.fixture
def long_read(real, files):
    """Two genes, each with a frameshift, and for each a close and a farther protein."""
    draw = Random(1)
    first, second = protein(draw, 300), protein(draw, 150)
    one, two = gene(draw, first), gene(draw, second)
    parts = one[:400] + one[401:], reverse_complement(two[:200] + "C" + two[200:])
    fasta(files / "read.fna", ("read", "".join(bases(draw, 90) + each for each in (*parts, ""))))
    farther = [
        "".join(protein(draw, 1) if draw.random() < 0.2 else each for each in own)
        for own in (first, second)
    ]
    fasta(files / "genes.faa", *zip("abcd", (first, second, *farther), strict=True))
    real("diamond makedb --in genes.faa -d genes")
    return "diamond blastx -q read.fna -d genes --quiet"


@pytest.mark.parametrize(
    ("flags", "targets"),
    [
        ("-F 15", "acbd"),
        ("--frameshift 20 -k 1", "a"),
        ("-F 15 --range-culling -k 1", "ab"),
        ("-F 15 --range-culling --top 50", "acbd"),
        ("--long-reads", "ab"),
    ],
)
def test_frameshifts(flags, targets, long_read, ours, real):
    columns = "sseqid qstart qend sstart send score evalue qframe slen qseq_translated"
    line = f"{long_read} {flags} -f 6 {columns}"
    assert ours(line) == real(line) and "".join(ours(line).split()[::10]) == targets
