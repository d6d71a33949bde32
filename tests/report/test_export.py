import io
import json
import math
import shutil
import sys

import pytest

import seedsearch
from seedsearch.report.columns import COLUMNS
from seedsearch.report.writer import FORMATS
from tests.samples import SEARCHES, UNRELATED, P

QUERIES, PROTEINS = SEARCHES["blastp"]


def triples(results):
    return [(r, hit, each) for r in results for hit in r.hits for each in hit.alignments]


@pytest.mark.parametrize("program", SEARCHES)
def test_each_column_of_a_dataframe_is_the_attribute_of_its_name(program, found):
    frame = seedsearch.to_dataframe(seedsearch.search(*SEARCHES[program], composition=False))
    assert len(frame) > 1
    for row, owners in zip(frame.to_dict("records"), triples(found(program)), strict=True):
        for name, value in row.items():
            owner = next(owner for owner in reversed(owners) if hasattr(owner, name))
            expected = getattr(owner, name)
            assert value == (pytest.approx(expected, 1e-12, 0) if name == "evalue" else expected)


@pytest.mark.parametrize("program", ["blastn", "blastx"])
def test_a_dataframe_of_chosen_columns_has_what_a_table_has(program, found):
    names = [name for name in COLUMNS if name not in ("staxids", "sscinames", "slineage")]
    frame = seedsearch.to_dataframe(found(program), columns=names)
    seedsearch.write(found(program), text := io.StringIO(), columns=names)
    assert list(frame) == names == list(seedsearch.to_dataframe([], columns=names))
    for row, line in zip(frame.to_dict("records"), text.getvalue().splitlines(), strict=True):
        for value, cell in zip(row.values(), line.split("\t"), strict=True):
            if isinstance(value, float):
                assert value == pytest.approx(float(cell), 0.02, 1e-180)
            else:
                assert str(value).lower() == cell.lower()


def test_a_dataframe_of_taxa():
    def frame(header):
        results = seedsearch.search({"007": P}, {header: P})
        return seedsearch.to_dataframe(results, columns="qseqid,staxids")

    assert frame("t OX=9606").values.tolist() == [["007", "9606"]]
    with pytest.raises(seedsearch.OptionError, match="staxids needs the targets' taxa"):
        frame("t")


def test_a_dataframe_without_rows_has_its_columns(found):
    columns = list(seedsearch.to_dataframe(found("blastp")[0]))
    for nothing in ([], seedsearch.search(UNRELATED, P)):
        frame = seedsearch.to_dataframe(nothing)
        assert (len(frame), list(frame)) == (0, columns)


def test_missing_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        seedsearch.to_dataframe([])


@pytest.mark.parametrize("program", SEARCHES)
def test_biopython_records(program, found):
    records = seedsearch.to_biopython(found(program))
    assert [record.query.id for record in records] == [each.query_id for each in found(program)]
    pairs = [pair for record in records for hit in record for pair in hit]
    assert [(p.query.id, p.target.id, p.score, p[1], p[0]) for p in pairs] == [
        (result.query_id, hit.target_id, each.score, each.aligned_query, each.aligned_target)
        for result, hit, each in triples(found(program))
    ]


@pytest.mark.parametrize("format", ["tsv", "json"])
def test_paths_and_both_kinds_of_stream_get_the_same(format, found, written, tmp_path):
    text, path = io.StringIO(), tmp_path / f"hits.{format}"
    seedsearch.write(found("blastp"), text, format)
    seedsearch.write(found("blastp"), path)
    assert text.getvalue() == path.read_text() == written(found("blastp"), format)


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_list_can_be_written(format, written):
    assert bool(written([], format)) == (format not in ("tsv", "a3m", "fasta", "lca"))


def test_what_is_no_result_is_refused_by_its_kind(found):
    with pytest.raises(TypeError, match="not Hit"):
        seedsearch.to_dataframe(found("blastp")[0].hits)


def test_an_option_that_would_do_nothing_is_refused(written):
    with pytest.raises(seedsearch.OptionError, match="misses has no use"):
        written([], "tsv", misses=True)
    with pytest.raises(seedsearch.OptionError, match="columns has no use in writing a Comparison"):
        written(seedsearch.compare(P, P, preset="exact"), "table", columns="qseqid")


def test_a_comparison_lists_its_misses_when_asked(written):
    comparison = seedsearch.compare(*SEARCHES["blastp"], preset="blat")
    listed = written(comparison, "table", misses=True).count("> blat missed")
    assert listed == len(comparison.runs[0].missed) > 0
    assert "> blat missed" not in written(comparison, "table")


def test_a_comparison_without_a_cut_off_is_valid_json(written):
    comparison = seedsearch.compare(P, P, preset="exact", evalue=math.inf)
    assert json.loads(written(comparison, "json"))["evalue"] is None


@pytest.fixture
def own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("queries.fa", "targets.fa"):
        shutil.copy(QUERIES, name)
    (tmp_path / "mine.toml").write_text("evalue = 1e-5\n")
    return tmp_path


@pytest.mark.parametrize("name", ["queries.fa", "targets.fa", "mine.toml"])
@pytest.mark.parametrize("make", [seedsearch.search, seedsearch.compare])
def test_write_does_not_replace_an_input(own_files, make, name):
    before = (own_files / name).read_bytes()
    results = make("queries.fa", seedsearch.Database.open("targets.fa"), config="mine.toml")
    with pytest.raises(seedsearch.OptionError, match="would overwrite the input"):
        seedsearch.write(results, name)
    assert (own_files / name).read_bytes() == before


def test_a_search_that_was_read_does_not_pass_for_one_without_hits(tmp_path):
    search, path = seedsearch.search(QUERIES, PROTEINS), tmp_path / "hits.tsv"
    seedsearch.write(search, path)
    before = path.read_bytes()
    with pytest.raises(seedsearch.OptionError, match="make a list of it"):
        seedsearch.write(search, path)
    assert path.read_bytes() == before != b""


def test_hits_and_alignments_are_written_as_the_user_left_them():
    other, *rest = seedsearch.search(QUERIES, PROTEINS, k_best=3)
    result = next(result for result in rest if "CALM" in result.query_id)
    result.hits = [hit for hit in reversed(result.hits) if len(hit.alignments) > 1][:3]
    del result.hits[0].alignments[0]
    other.hits.clear()
    expected = [(hit.target_id, each.cigar) for _, hit, each in triples([result])]
    frame = seedsearch.to_dataframe([result, other])
    assert len(expected) >= 5 and list(zip(frame.target_id, frame.cigar, strict=True)) == expected
    (record,) = seedsearch.to_biopython(result)
    assert [len(hit) for hit in record] == [len(hit.alignments) for hit in result.hits]

    other.hits.append(result.hits[0])
    with pytest.raises(seedsearch.OptionError, match="another query's hit"):
        seedsearch.to_dataframe(other)
    result.hits[0].alignments.append(result.hits[1].alignments[0])
    with pytest.raises(seedsearch.OptionError, match="another hit's alignment"):
        seedsearch.to_dataframe(result)


def test_searches_of_two_kinds_share_no_heading(found):
    mixed = [*found("blastp"), *found("blastn")]
    for format in ("xml", "json", "html", "commented"):
        with pytest.raises(seedsearch.OptionError, match="one kind of search"):
            seedsearch.write(mixed, io.BytesIO(), format)
    seedsearch.write(mixed, table := io.StringIO())
    assert table.getvalue().count("\n") == len(triples(mixed))
    assert [len(record) for record in seedsearch.to_biopython(mixed)] == [
        len(result.hits) for result in mixed
    ]
