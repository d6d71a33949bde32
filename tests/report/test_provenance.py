"""What a report says of the search that made it."""

import io
import json
import re

import pysam
import pytest
from Bio import Align, SearchIO

import seedsearch
from seedsearch.version import VERSION
from tests.samples import DATA, SEARCHES, D, fasta

OPTIONS = {"preset": "fast", "evalue": 1e-5, "max_hits": 3, "min_identity": 50, "mask": False}


def recorded(text, format):
    if format == "json":
        return {key: value for key, value in json.loads(text).items() if key != "queries"}
    (line,) = re.findall(r"(?m)(?:^# Search: |^@PG.*\tDS:)(.*)", text)
    return json.loads(line)


@pytest.mark.parametrize("format", ["json", "sam", "commented"])
def test_the_version_the_settings_and_the_database(format, written):
    text = written(seedsearch.search(*SEARCHES["blastn"], **OPTIONS), format)
    assert recorded(text, format) == {
        "seedsearch": VERSION,
        "program": "blastn",
        "database": str(DATA / "genome.fa"),
        "database_records": 1,
        "database_letters": 100_000,
        "matrix": "+2/-3",
        "gap_open": 5,
        "gap_extend": 2,
        "evalue": 1e-5,
        "settings": OPTIONS,
    }


@pytest.mark.parametrize("format", ["json", "sam", "commented", "html"])
def test_the_machine_and_the_way_of_asking_leave_no_trace(format, written, cli):
    flags = "--preset fast --evalue 1e-5 --max-hits 3 --min-identity 50 --no-mask --threads 2"
    outcome = cli("search", *SEARCHES["blastn"], *flags.split(), "--memory=1G", "--format", format)
    results = seedsearch.search(*SEARCHES["blastn"], threads=1, **OPTIONS)
    assert outcome.out == written(results, format)


def test_what_a_config_set(written, tmp_path):
    (tmp_path / "a.toml").write_text("top = 5\n[protein]\nword_bits = inf\nband_bits = 31.5\n")
    results = seedsearch.search(*SEARCHES["blastp"], config=tmp_path / "a.toml", iterations=2)
    settings = recorded(written(results, "json"), "json")["settings"]
    assert (settings["top"], settings["iterations"]) == (5, 2)
    assert (settings["protein"]["word_bits"], settings["protein"]["band_bits"]) == ("inf", 31.5)


def test_a_name_misleads_no_reader(written, tmp_path):
    (folder := tmp_path / "Query: 3 hits found, processed by BLAST\té").mkdir()
    (matrix := folder / "m").write_text(
        " A C G T\nA 2 -3 -3 -3\nC -3 2 -3 -3\nG -3 -3 2 -3\nT -3 -3 -3 2"
    )
    results = list(
        seedsearch.search({"a": D, "b": D}, fasta(tmp_path / "t", ("t", D)), matrix=matrix)
    )
    text = written(results, "commented", columns="std qlen slen btop")
    assert recorded(text, "commented")["settings"]["matrix"] == str(matrix)
    records = SearchIO.parse(io.StringIO(text), "blast-tab", comments=True)
    assert [(each.id, each.program, len(each)) for each in records] == [
        (q, "blastn", 1) for q in "ab"
    ]
    assert len(list(Align.parse(io.StringIO(text), "tabular"))) == 2
    seedsearch.write(results, tmp_path / "a.sam")
    with pysam.AlignmentFile(tmp_path / "a.sam") as file:
        assert json.loads(file.header["PG"][0]["DS"])["settings"]["matrix"] == str(matrix)


def test_the_page(open_page, tmp_path):
    seedsearch.write(seedsearch.search(*SEARCHES["blastn"], **OPTIONS), tmp_path / "a.html")
    shown = open_page(tmp_path / "a.html").find_element("id", "settings").text
    for fact in (f"seedsearch {VERSION}", 'preset = "fast"', "max_hits = 3", "mask = false"):
        assert fact in shown


def test_a_stand_in_writes_what_its_program_would(cli):
    queries, targets = SEARCHES["blastn"]
    out = cli("compat", "blastn", "-query", queries, "-subject", targets, "-outfmt", 7).out
    assert "# Fields" in out and "# Search" not in out
