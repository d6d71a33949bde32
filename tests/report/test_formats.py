"""Each format, read back by the readers that its users have."""

import io
import json
import random
from xml.etree import ElementTree

import pytest
from Bio import Align, Blast, SearchIO, SeqIO

import seedsearch
from seedsearch.report.writer import FORMATS, format_of
from tests.samples import D_REVERSED, DATA, P_WITH_INSERTION, SEARCHES, UNRELATED, D, P, fasta

OF_HITS = FORMATS.keys() - {"lca"}
AWKWARD = "id<1>&\"q' a\tb <i>&amp;</i> ]]> \x01\x1b[31m\x0b\x7f é\u2028\x85 end"
AWKWARD_SHOWN = "id<1>&\"q' a b <i>&amp;</i> ]]> ␁␛[31m␋␡ é\ufffd\ufffd end"


def alignments(results):
    return [
        (result, hit, alignment)
        for result in results
        for hit in result.hits
        for alignment in hit.alignments
    ]


def places(result, hit, alignment):
    query = alignment.query_start, alignment.query_end
    return result.query_id, hit.target_id, query, (alignment.target_start, alignment.target_end)


@pytest.mark.parametrize("program", SEARCHES)
@pytest.mark.parametrize(
    ("format", "reader", "options"),
    [
        ("tsv", "blast-tab", {}),
        ("commented", "blast-tab", {"comments": True}),
        ("xml", "blast-xml", {}),
    ],
)
def test_searchio_reads(format, reader, options, program, found, written):
    records = SearchIO.parse(io.StringIO(written(found(program), format)), reader, **options)
    pairs = [pair for record in records for pair in record.hsps]
    expected = alignments(found(program))
    assert [(p.query_id, p.hit_id, p.query_range, p.hit_range) for p in pairs] == [
        places(*each) for each in expected
    ]
    bits = [alignment.bitscore for *_, alignment in expected]
    assert [pair.bitscore for pair in pairs] == pytest.approx(bits, abs=1)


@pytest.mark.parametrize("format", ["tsv", "commented"])
def test_bio_align_reads_btop(format, written):
    columns = "qseqid sseqid qstart qend sstart send qlen slen btop"
    document = written(seedsearch.search(P, P_WITH_INSERTION), format, columns=columns)
    assert document.splitlines()[0 if format == "tsv" else -2].endswith("\t20-W-W-W20")
    if format == "commented":
        (alignment,) = Align.parse(io.StringIO(document), "tabular")
        assert alignment.coordinates.tolist() == [[0, 20, 23, 43], [0, 20, 20, 40]]


@pytest.mark.parametrize("program", SEARCHES)
def test_json(program, found, written):
    document = json.loads(written(found(program), "json"))
    assert document["program"] == program
    rows = [
        query | hit | alignment
        for query in document["queries"]
        for hit in query["hits"]
        for alignment in hit["alignments"]
    ]
    names = ["qseqid", "sseqid", "stitle", "qstart", "send", "sframe", "score", "qcovs", "sseq"]
    table = written(found(program), "tsv", columns=names)
    assert ["\t".join(str(row[name]) for name in names) for row in rows] == table.splitlines()
    evalues = [alignment.evalue for *_, alignment in alignments(found(program))]
    assert [row["evalue"] for row in rows] == pytest.approx(evalues, 1e-5, 0)


def test_table(written):
    search = seedsearch.search(
        f">p first\n{P}\n>none\n{UNRELATED}", f">v a variant\n{P_WITH_INSERTION}", composition=False
    )
    assert written(search, "table") == (
        "Query p (40 residues, 1 hit)  first\n"
        "Target   E-value  Bits  Identity  Cover  In query  In target  Description\n"
        "v       5.57e-28  79.3     93.0%   100%      1-40       1-43  a variant\n"
        "\n"
        "2 queries, 1 with hits\n"
    )


def test_pairwise_numbers_a_translated_minus_strand(written):
    lines = written(seedsearch.search("CC" + D_REVERSED, P_WITH_INSERTION), "pairwise").splitlines()
    assert lines[6].startswith("Score 194, 79.3 bits, E-value ")
    assert lines[6].endswith(", query frame -1")
    assert lines[7] == "Identities 40/43 (93.0%), positives 40/43 (93.0%), gaps 3/43"
    assert lines[9].split() == ["query", "122", f"{P[:20]}---{P[20:]}", "3"]
    assert lines[11].split() == ["target", "1", P_WITH_INSERTION, "43"]


@pytest.mark.parametrize("program", ["blastp", "blastn", "tblastn"])
def test_a3m_rows_lie_in_the_columns_of_the_query(program, found, written):
    result = max(found(program), key=lambda result: len(result.hits))
    query, *rows = SeqIO.parse(io.StringIO(written(result, "a3m")), "fasta")
    assert (query.id, query.seq) == (result.query_id, result.query_sequence)
    for row, (_, hit, alignment) in zip(rows, alignments([result]), strict=True):
        columns = "".join(letter for letter in row.seq if not letter.islower())
        assert (row.id, len(columns)) == (hit.target_id, len(query))
        assert sum(a == b for a, b in zip(columns, query.seq, strict=True)) == alignment.identities
        assert row.seq.replace("-", "").upper() == alignment.aligned_target.replace("-", "")


def test_a3m_warns_of_several_queries_and_refuses_translated_ones(found, written):
    with pytest.warns(seedsearch.SeedsearchWarning, match="one alignment after another"):
        written(found("blastp"), "a3m")
    with pytest.raises(seedsearch.OptionError, match="a3m"):
        written(found("blastx"), "a3m")


def test_fasta_has_each_protein_whole_and_once(written):
    search = seedsearch.search([P, P[:30]], f">a first\nHHHH{P}\n>b\n{UNRELATED}")
    assert written(search, "fasta") == f">a first\nHHHH{P}\n"


def test_fasta_has_the_stretch_of_dna_that_matched(written):
    search = seedsearch.search(P, f">chr one\n{'N' * 20}{D_REVERSED}{'N' * 20}")
    assert written(search, "fasta") == f">chr:140-21 one\n{D[:60]}\n{D[60:]}\n"


@pytest.mark.parametrize("queries", [[], ["A" * 20 + "C" * 20]])
def test_documents_without_hits_are_valid(queries, written):
    def document(format):
        return written(seedsearch.search(queries, D, mask=False), format)

    assert document("tsv") == document("fasta") == document("a3m") == ""
    assert json.loads(document("json"))["queries"] == []
    assert [line[:3] for line in document("sam").splitlines()] == ["@HD", "@SQ", "@PG"]
    assert document("html").rstrip().endswith("</html>")
    assert "0 with hits" in document("table")
    assert "0 with hits" in document("pairwise")
    for records in (
        Blast.parse(io.BytesIO(document("xml").encode())),
        SearchIO.parse(io.StringIO(document("xml")), "blast-xml"),
        SearchIO.parse(io.StringIO(document("commented")), "blast-tab", comments=True),
    ):
        assert [len(record) for record in records] == [0] * len(queries)


@pytest.mark.filterwarnings("ignore:the A3M")
@pytest.mark.parametrize("format", sorted(OF_HITS - {"fasta", "xml", "commented", "blast"}))
def test_queries_without_hits_are_listed_on_request(format, written):
    results = list(seedsearch.search(f">found\n{D}\n>lost\n{D[::-1]}", D))
    assert "lost" not in written(results, format)
    assert "lost" in written(results, format, keep_no_hits=True)


def test_a_row_without_a_hit_keeps_its_place_and_columns(written):
    search = seedsearch.search(f">a\n{UNRELATED}\n>b\n{P}\n>c\n{UNRELATED}", f">t\n{P}")
    table = written(search, "tsv", columns="qseqid sseqid qlen score", keep_no_hits=True)
    assert table == "a\t*\t30\t*\nb\tt\t40\t208\nc\t*\t30\t*\n"


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.fa"
    path.write_text(f">plain\n{D[::-1]}\n>{AWKWARD}\n{D}\n", "utf-8")
    return list(seedsearch.search(path, path))[1]


@pytest.mark.parametrize("format", sorted(OF_HITS))
def test_no_control_character_is_written(format, awkward, written):
    assert written(awkward, format).replace("\n", "").replace("\t", "").isprintable()


def test_lca_writes_no_control_character(written):
    search = seedsearch.search(f">a\x1b[31m\n{D}", f">t OX=562\n{D}", taxonomy=DATA / "taxdump")
    assert written(search, "lca").startswith("a␛[31m\t562\t")


def test_awkward_headers_stay_text(awkward, written):
    name, _, description = AWKWARD_SHOWN.partition(" ")
    table = written(awkward, "tsv", columns="qseqid stitle score")
    assert table == f"{name}\t{AWKWARD_SHOWN}\t240\n"
    root = ElementTree.fromstring(written(awkward, "xml"))
    texts = [root.findtext(f".//{tag}") for tag in ("Iteration_query-def", "Hit_id", "Hit_def")]
    assert texts == [AWKWARD_SHOWN, name, description]
    assert json.loads(written(awkward, "json"))["queries"][0]["hits"][0]["stitle"] == AWKWARD


@pytest.mark.parametrize("format", sorted(OF_HITS))
def test_a_long_id_stays_whole(format, written):
    assert "x" * 5000 in written(seedsearch.search(D, f">{'x' * 5000}\n{D}"), format)


@pytest.mark.parametrize("format", ["table", "pairwise", "tsv", "json", "html"])
def test_nearly_identical_is_never_shown_as_identical(format, written):
    letters = "".join(random.Random(1).choices("ACG", k=3000))
    search = seedsearch.search(letters, letters[:1500] + "T" + letters[1501:])
    assert ("99.967" if format in ("tsv", "json") else "99.9") in written(search, format)


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
def test_records_with_one_id_are_told_apart(written):
    results = list(seedsearch.search(D, f">twin\n{D[:90]}\n>other\n{D[::-1]}\n>twin\n{D}"))
    assert written(results, "tsv", columns="sseqid snumber score") == "twin\t3\t240\ntwin\t1\t180\n"
    for format in ("table", "pairwise", "xml", "sam", "a3m", "html"):
        assert all(name in written(results, format) for name in ("twin#1", "twin#3"))
    (record,) = SearchIO.parse(io.StringIO(written(results, "xml")), "blast-xml")
    assert record.hit_keys == ["twin#3", "twin#1"]


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.XML", "xml"), ("a.sam.gz", "sam"), ("a.faa", "fasta"), ("a.m8", "tsv"), ("json", "tsv")],
)
def test_the_extension_chooses(name, format):
    assert format_of(name) == format


@pytest.mark.parametrize("target", [P[:20] + "*" + P[20:], P[:20] + "*" + P[21:]])
def test_a3m_has_no_stop(target, written):
    query = P[:5] + "*" + P[6:]
    document = written(seedsearch.search(query, target), "a3m")
    rows = [str(record.seq) for record in SeqIO.parse(io.StringIO(document), "fasta")]
    assert all(row.isalpha() for row in rows)
    assert [sum(map(str.isupper, row)) for row in rows] == [len(P)] * 2


def test_xml_has_whole_scores_and_finite_numbers(cli, tmp_path):
    a, b = fasta(tmp_path / "a", ("a", D)), fasta(tmp_path / "b", ("b", D[:60] + D[61:]))
    scoring = "--match", 1, "--mismatch", -2, "--gap-open", 0, "--gap-extend", 2.5
    for command in (["align"], ["search", "--evalue", "inf"]):
        document = cli(*command, a, b, *scoring, "--format", "xml").out
        assert ">nan<" not in document and ">inf<" not in document
        assert SearchIO.read(io.StringIO(document), "blast-xml").hsps[0].bitscore_raw == 116


def test_a_dash_is_standard_output(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seedsearch.write(seedsearch.search(P, P), "-", columns="qlen")
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("40\n", [])
