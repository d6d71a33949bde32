import io

import pytest
from Bio import Align

from seedsearch import Aligner
from tests.samples import D_REVERSED, DATA, P_WITH_INSERTION, D, P, fasta

CALMODULIN = f"{DATA / 'queries.fa'}:sp|P62158|CALM_HUMAN"
PLACES = ("--columns", "score,qstart,qend,sstart,send")


def cells(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return [line.split("\t") for line in outcome.out.splitlines()]


def test_a_local_row_is_that_of_a_search(cli, tmp_path):
    files = fasta(tmp_path / "a", ("p", P)), fasta(tmp_path / "b", ("w", P_WITH_INSERTION))
    (row,) = cells(cli("align", *files))
    assert row[2:10] + row[11:] == ["93.023", "43", "0", "1", "1", "40", "1", "43", "79.3"]
    assert [row] == cells(cli("search", *files, "--no-composition"))


def test_without_statistics_the_raw_score_is_added(cli):
    scoring = ("--match", 1, "--mismatch", -0.5, "--gap-open", 0, "--gap-extend", 0.5)
    (row,) = cells(cli("align", "--text", "AAAACGTAAAA", "CGT", "--mode", "global", *scoring))
    assert row[10:] == ["N/A", "N/A", "-1"]


def test_k_best_and_strands(cli):
    twice = cells(cli("align", "--text", P, P + "GGGGG" + P, "--k-best", 2, *PLACES))
    assert twice == [["208", "1", "40", "1", "40"], ["208", "1", "40", "46", "85"]]
    target = "N" * 20 + D_REVERSED + D[:50]
    both = cells(cli("align", "--text", D, target, "--strand", "both", "--k-best", 2, *PLACES))
    assert both == [["240", "1", "120", "140", "21"], ["100", "1", "50", "141", "190"]]


def test_every_record_meets_every_record(cli, tmp_path):
    records = {"a": P, "b": P[5:30], "c": P[::-1]}
    path = fasta(tmp_path / "x.fa", *records.items())
    aligner = Aligner(mode="semiglobal", band=3)
    options = ("--mode", "semiglobal", "--band", 3, "--columns", "qseqid,sseqid,score")
    assert cells(cli("align", path, path, *options)) == [
        [a, b, str(aligner.score(records[a], records[b]))] for a in records for b in records
    ]
    (row,) = cells(cli("align", f"{path}:b", f"{path}:a:3-35"))
    assert row[:2] + row[6:10] == ["b", "a:3-35", "1", "25", "4", "28"]


def test_no_positive_score_is_no_row(cli):
    assert cells(cli("align", "--text", "AAA", "CCC")) == []
    assert "0 hits" in cli("align", "--text", "AAA", "CCC", "--format", "pairwise").out


def test_the_table(cli):
    scoring = ("--match", 3, "--gap-open", 0)
    out = cli("align", "--text", "TGTTACGG", "GGTTGACTA", *scoring, "--table").out
    assert "T  0   0   0   4  [9] [7]  5   3   4   2\n" in out
    assert "query  2 GTT-AC 6\n" in out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("align", "ACGT", "ACGT"), 1, "ACGT: no such file"),
        (("align", DATA / "genes.fa", CALMODULIN), 1, "genes.fa looks like DNA"),
        (("align", DATA / "family.fa", CALMODULIN, "--table"), 1, "5 pairs, and --table takes 1"),
        (("align", "--text", P, P, "--strand", "both"), 2, "--strand is for DNA"),
        (("align", "--text", P, P, "--mode", "global", "--k-best", 2), 2, "for local"),
        (("align", "--text", P, P, "--gap-open", -1), 2, "not negative"),
        (("msa", DATA / "proteins.fa"), 1, "over 8 sequences"),
        (("msa", "--aligned", DATA / "family.fa"), 1, "row 2 has 147 columns"),
        (("msa", "--aligned", DATA / "README.md"), 1, "neither aligned FASTA nor Clustal"),
    ],
)
def test_refusals_are_one_line(cli, arguments, status, words):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert words in outcome.err


def test_the_output_may_not_be_the_file_of_a_region(cli, tmp_path):
    path = fasta(tmp_path / "x.fa", ("a", P))
    assert cli("align", f"{path}:a", CALMODULIN, "-o", path).status == 2


@pytest.mark.parametrize("format", ["fasta", "clustal"])
def test_msa_is_read_by_biopython_and_scores_the_same_again(cli, tmp_path, format):
    outcome = cli("msa", DATA / "family.fa", "--format", format)
    assert outcome.err.startswith("score 1445\nconsensus MV")
    read = Align.read(io.StringIO(outcome.out), format)
    assert read.shape == (5, len(outcome.err.split()[-1]))
    assert read.sequences[0].id == "sp|P69905|HBA_HUMAN"
    (tmp_path / "rows").write_text(outcome.out)
    assert cli("msa", "--aligned", tmp_path / "rows").out == outcome.err


def test_the_dot_plot_draws_each_alignment_and_opens_it(cli, tmp_path, open_page):
    page = tmp_path / "plot.html"
    query = fasta(tmp_path / "a", ("<b>d</b> <script>alert(1)</script>", D))
    target = fasta(tmp_path / "b", ("t", D[:60] + "N" * 60 + D_REVERSED))
    assert cli("align", query, target, "--strand", "both", "--k-best", 2, "-o", page).status == 0
    browser = open_page(page, 400)
    assert browser.find_element("tag name", "h1").text == "<b>d</b> against t"
    lines = [line.get_attribute("points") for line in browser.find_elements("tag name", "polyline")]
    assert [line.split()[1:] for line in lines] == [
        ["0.0,0.0", "150.0,150.0"],
        ["600.0,0.0", "300.0,300.0"],
    ]
    inside = "return document.querySelector('.dots').isPointInFill(new DOMPoint(...arguments))"
    assert browser.execute_script(inside, 451, 149) and browser.execute_script(inside, 76, 76)
    assert not browser.execute_script(inside, 225, 100)
    letters = browser.find_element("id", "alignment-1-2")
    assert not letters.is_displayed()
    browser.find_element("css selector", "td a[href='#alignment-1-2']").click()
    assert D[:60] in letters.text
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 400
