import io

import pandas
import pytest
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

import seedsearch
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.reader import read_sequences
from tests.samples import P


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "text", ["MKL", "acgt", "ACGUacguRY", "HWLEKNFSKRUKKTRLAG", "mgnripdeiv" * 3, "MKL" * 5000]
)
def test_a_string_of_letters(read, text):
    assert read(text, PROTEIN) == [("seq1", text.upper())]


@pytest.mark.parametrize(
    "name",
    [
        *("queries", "queries.fa", "Proteins", "QUERY", "DB", "MY-DATA", "ACGT.FA", "nr", "hg38"),
        *("data/MKL", "the-proteins-of-my-favourite-organism", "folder/" * 40 + "a"),
    ],
)
def test_a_mistyped_name_is_not_searched_as_letters(refusal, name):
    assert refusal(name).startswith(f"{name}: no such file")


def test_an_existing_file_beats_letters(read, tmp_path):
    (tmp_path / "MKL").write_text(">a\nEEP\n")
    assert read("MKL") == [("a", "EEP")]


def test_any_mixture_of_items(read, tmp_path):
    (tmp_path / "a.fa").write_text(">file\nMKL")
    items = [
        "a.fa",
        "EEP",
        ">text\nMKL",
        Seq("EEP"),
        MutableSeq("EEP"),
        SeqRecord(Seq("MKL"), id="made", description="by hand"),
        SeqRecord(Seq("MKL"), id="parsed", description="parsed from\na file"),
        SeqRecord(Seq("EEP")),
        io.StringIO("@open\nMKL\n+\nIII\n"),
    ]
    assert read(iter(items)) == [
        *[("file", "MKL"), ("seq2", "EEP"), ("text", "MKL"), ("seq4", "EEP"), ("seq5", "EEP")],
        *[("made by hand", "MKL"), ("parsed from a file", "MKL"), ("seq8", "EEP"), ("open", "MKL")],
    ]


def test_an_open_file_is_one_source_and_stays_open(read):
    file = io.StringIO(">a\nMKL\nEEP\n")
    assert read(file) == [("a", "MKLEEP")]
    assert not file.closed


def test_an_error_names_the_item(refusal, tmp_path):
    (tmp_path / "b.fa").write_text(">b\nMK?\n")
    assert refusal([">a\nMKL\n", "b.fa"]).startswith("b.fa, line 2, record b: '?'")
    record = SeqRecord(Seq(">KL"), id="b")
    assert refusal(["MKL", record]).startswith("item 2 of the given sequences, record b: '>'")


NAMED = {"a": "mkl", 7: "EEP", "c third": "MK\nL"}


@pytest.mark.parametrize(
    "source",
    [
        NAMED,
        NAMED.items(),
        list(NAMED.items()),
        list(map(list, NAMED.items())),
        pandas.Series(NAMED),
        {"a": Seq("MKL"), 7: SeqRecord(Seq("EEP")), "c": SeqRecord(Seq("MKL"), "x", "", "x third")},
    ],
)
def test_sequences_keep_the_ids_that_they_come_with(read, source):
    assert read(source) == [("a", "MKL"), ("7", "EEP"), ("c third", "MKL")]


@pytest.mark.parametrize(
    "kind", [dict, list, tuple, iter, lambda pairs: pandas.Series(dict(pairs))]
)
@pytest.mark.parametrize("count", [1, 2])
def test_a_search_keeps_the_ids_on_both_sides(kind, count):
    (result,) = seedsearch.search(kind([("q", P)]), kind([("a", P), ("b", P)][:count]))
    assert (result.query_id, [hit.target_id for hit in result.hits]) == ("q", ["a", "b"][:count])


def test_a_series_of_files_or_with_a_missing_value(read, refusal, tmp_path):
    (tmp_path / "a.fa").write_text(">a\nEEP\n")
    assert read(pandas.Series(["a.fa", ">b\nMKL"])) == [("a", "EEP"), ("b", "MKL")]
    assert refusal(pandas.Series(["b.fa"])) == "b.fa: no such file"
    with pytest.raises(TypeError, match="the letters of b are nan"):
        read(pandas.Series({"a": "MKL", "b": float("nan")}))


@pytest.mark.parametrize("source", [None, 3, b"MKL", pandas.DataFrame({"a": ["MKL"]}), [("a",)]])
def test_other_types(source):
    with pytest.raises(TypeError, match="sequences are given as"):
        read_sequences(source, None, type_option="")
