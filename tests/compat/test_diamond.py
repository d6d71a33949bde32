"""The stand-ins for DIAMOND's searches, beside the real program."""

import gzip
import re

import pytest

from tests.samples import DATA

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
