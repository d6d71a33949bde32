"""Ids that mislead readers of tables: a notice in tsv, and safe in csv."""

import csv
import io

import pandas
import pytest
from xopen import xopen

import seedsearch
from tests.samples import SEARCHES, UNRELATED, P, fasta

MISLEADING = ["#1", '"open', "=SUM(A1)", "+x", "-x", "@x"]


@pytest.mark.parametrize("format", ["tsv", "commented"])
@pytest.mark.parametrize("name", MISLEADING)
def test_tsv_keeps_the_id_and_warns_once(name, format, cli, tmp_path):
    odd = fasta(tmp_path / "odd.fa", (name, P), (name + "2", P))
    plain = fasta(tmp_path / "plain.fa", ("a-b#1 =title", P))
    for files in ((odd, plain), (plain, odd)):
        outcome = cli("search", *files, "--format", format)
        assert f"{name}\t" in outcome.out and outcome.err.count("--format csv") == 1
    assert cli("search", plain, plain, "--format", format).err == ""
    assert cli("search", odd, plain, "--format", format, "--quiet").err == ""


def test_pandas_reads_every_id_as_it_was(cli, tmp_path):
    names = [*MISLEADING, "a,b", "a;=b", "é"]
    queries = fasta(tmp_path / "q.fa", *((name, P) for name in names), ("=lost", UNRELATED))
    target = fasta(tmp_path / "t.fa", ('t a "b", c', P))
    columns = "qseqid,stitle,qlen,evalue"
    outcome = cli("search", queries, target, "--format=csv", "--columns", columns, "--keep-no-hits")
    frame = pandas.read_csv(io.StringIO(outcome.out), comment="#")
    assert (list(frame), outcome.err) == (columns.split(","), "")
    assert list(frame.qseqid) == ["'" * (n[0] in "=+-@") + n for n in [*names, "=lost"]]
    assert list(frame.stitle.dropna()) == ['t a "b", c'] * len(names)
    assert frame.evalue.dtype == float and list(frame.qlen)[-2:] == [40, 30]


def test_the_rows_are_those_of_tsv_and_numbers_keep_their_sign(found, written):
    results, columns = found("tblastn"), "std sframe"
    header, *rows = csv.reader(io.StringIO(written(results, "csv", columns=columns)))
    assert header[-1] == "sframe" and any(row[-1][0] == "-" for row in rows)
    assert rows == [
        each.split("\t") for each in written(results, "tsv", columns=columns).splitlines()
    ]
    assert written([], "csv", columns="qseqid") == "qseqid\n"


@pytest.mark.parametrize(("name", "format"), [("hits.csv", "csv"), ("hits.gff3.gz", "gff")])
def test_the_extension_chooses_the_format(name, format, written, tmp_path):
    results = list(seedsearch.search(*SEARCHES["blastn"]))
    seedsearch.write(results, tmp_path / name)
    with xopen(tmp_path / name, threads=0) as file:
        assert file.read() == written(results, format) != written(results, "tsv")
