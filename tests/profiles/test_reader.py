import gzip
import io
from random import Random

import pytest
from Bio import Align, AlignIO

import seedsearch
from seedsearch.machine import MemoryLimit
from seedsearch.profiles.columns import DELETED, OUTSIDE
from seedsearch.profiles.reader import read_alignment
from seedsearch.sequences.alphabet import PROTEIN
from tests.samples import P
from tests.simulation import RESIDUES, draw

FASTA = ">q the query\n-MKV--LEW\nFH\n>a\nAMRVPPL-WF-\n>b\n---I-QLEYFH\n"
TEXTS = {
    "fasta": FASTA,
    "lower case": FASTA.lower(),
    "windows": "\ufeff" + FASTA.replace("\n", "\r\n"),
    "last stops": FASTA.replace("H\n", "H*\n").replace("F-\n", "F*-\n"),
    "a2m": ">q\n.MKV..LEWFH\n>a\naMRVppL-WF-\n>b\n.--I.qLEYFH\n",
    "a3m": ">q\nMKVLEWFH\n>a\naMRVppL-WF-\n>b\n--IqLEYFH\n",
    "a3m of other tools": "#8\t1\n>ss_pred\nCCHHHHCC\n"
    ">q\nMKVLEWFH\n>a\nMRVppL-WF-\n>b\n--IqLEYFH\n\0",
    "joined a3m files": ">q\nMKVLEWFH\n>a\nMRVppL-WF-\n\0>q\nMKVLEWFH\n>b\n--IqLEYFH\n\0",
    "stockholm": "# STOCKHOLM 1.0\n#=GS q DE the query\n\nq .MKV..\na aMRVpp\n#=GR a PP 999999\n"
    "b .--I.q\n\nq LEWFH\na L-WF-\nb LEYFH\n#=GC RF xxxxx\n//\n",
    "clustal with one name twice": "CLUSTAL W\n\nq -MKV-- 3\nb AMRVPP 6\nb ---I-Q 2\n     :\n\n"
    "q LEWFH\nb L-WF-\nb LEYFH\n  * :*\n",
}
OLD = AlignIO.read(io.StringIO(FASTA), "fasta")


def read(source):
    return read_alignment(source, MemoryLimit.of(None), surely_protein=False)


def assert_is_the_example(alignment, name="q"):
    marks = {DELETED: "-", OUTSIDE: " "} | dict(enumerate(PROTEIN.letters))
    rows = ["".join(map(marks.get, row)) for row in alignment.columns.cells.tolist()]
    assert rows == ["MKVLEWFH", "MRVL-WF ", "  ILEYFH"]
    assert alignment.columns.insertions[:, 2].tolist() == [0, 2, 1]
    assert alignment.columns.insertions.sum() == 3
    assert (alignment.query.id(0), PROTEIN.decode(alignment.query[0])) == (name, "MKVLEWFH")


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_gives_the_same_columns(name, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(TEXTS[name].encode()))
    assert_is_the_example(read(tmp_path / "a.gz"))


@pytest.mark.parametrize("format", ["clustal", "stockholm"])
def test_what_biopython_writes(format):
    assert_is_the_example(read(OLD.__format__(format)))


def test_objects():
    assert_is_the_example(read(OLD))
    assert_is_the_example(read({record.id: str(record.seq) for record in OLD}))
    assert_is_the_example(read(Align.read(io.StringIO(FASTA), "fasta")))
    rows = [str(record.seq) for record in OLD]
    assert_is_the_example(read(seedsearch.MultipleAlignment(rows)), read([rows[0]]).query.id(0))


def test_an_a3m_query_keeps_its_own_insertions():
    alignment = read(">q\nMKvLEW\n>a\nMKLEppW\n")
    assert alignment.query.lengths.tolist() == [6]
    assert alignment.columns.cells[1, 2] == DELETED
    assert alignment.columns.insertions[1].tolist() == [0, 0, 0, 0, 2, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">q\nMKVLEW\n>a\nMKVLE\n", "line 3, row a: this row has 5 columns, but the first has 6"),
        (">q\nMKVLEW\n>a\nMKppVLE\n", "line 3, row a: this row has 5 columns"),
        (">q\nACGTACGTAAGGCCTT\n>a\nACGT--GTAAGGCCTT\n", "this looks like an alignment of DNA"),
        ("", "the alignment is empty"),
        ("# STOCKHOLM 1.0\n//\n", "the alignment is empty"),
        (">q\n----\n>a\nMKVL\n", "row q: the first row is the query, but has no letters"),
        (">q\n>a\n", "has no letters"),
        (">q\nMKVL\n>a\nMK?L\n", "line 3, row a: '?' is neither a residue nor a gap"),
        ("# STOCKHOLM 1.0\nq MKVL\n", "does not end with //"),
        ("# STOCKHOLM 1.0\nq MKVL\n//\n" * 2, "line 4: more follows"),
        (">q\nMKVL\n\0>r\nEEPL\n\0", "line 3: another query's alignment follows"),
        ("CLUSTAL\n\nq MKVL\na\n", "line 4: a line needs a name"),
        (" 2 4\nq MKVL\n", "line 1: this is not the start of an alignment"),
        ("\x7fELF\0\0\1", "not a text file"),
    ],
)
def test_a_bad_alignment_gets_one_line(text, message, cli, tmp_path):
    (tmp_path / "bad.aln").write_text(text)
    status, out, err = cli("search", tmp_path / "bad.aln", "data/family.fa", "--query-msa")
    assert status and not out and err.count("\n") == 1
    assert "bad.aln" in err and message in err


def test_sequences_that_are_not_aligned_are_refused_before_the_rest_is_read():
    file = io.BytesIO(b">q\nMKVLEW\n" + b">a\nMKVLE\n" * 1_000_000)
    with pytest.raises(seedsearch.InputError, match="line 3, row a: this row has 5 columns"):
        read(file)
    assert file.tell() < 1 << 20


@pytest.mark.parametrize("kept", [[(0, 40)], [(160, 200)], [(0, 60), (140, 200)]])
def test_a_fragment_in_the_first_row_does_not_narrow_the_search(kept):
    rng = Random(1)
    root = draw(rng, RESIDUES, 200)
    first = "".join(a if any(k in range(*r) for r in kept) else "-" for k, a in enumerate(root))
    rows = [
        "".join(draw(rng, RESIDUES, 1) if rng.random() < 0.3 else a for a in root) for _ in range(9)
    ]
    with pytest.warns(seedsearch.SeedsearchWarning, match="positions count 200 columns"):
        (result,) = seedsearch.search([first, *rows], {"middle": root[70:130]}, query_msa=True)
    (alignment,) = result.hits[0].alignments
    assert (alignment.query_start, alignment.query_end) == (70, 130)


@pytest.mark.parametrize(
    "rows",
    [
        [f"{P[:30]}----{P}", *[f"{P[:30]}WWWW{P}"] * 5],
        [P + "-" * 40, P + P, *[P + "-" * 40] * 5],
        [P + "." * 40, *[P + P.lower()] * 5],
    ],
    ids=["a short deletion", "one longer row", "marked as insertions"],
)
def test_a_whole_first_row_stays_the_query(rows):
    assert PROTEIN.decode(read(rows).query[0]) == rows[0].replace("-", "").replace(".", "")
