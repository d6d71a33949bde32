import math

import numpy as np
import pytest

import seedsearch
from seedsearch.kernels import portable
from seedsearch.report import columns
from seedsearch.report.alignment_text import Form, Texts
from seedsearch.report.columns import parse_columns
from seedsearch.report.text import visible
from tests.samples import D_REVERSED, P_WITH_INSERTION, SEARCHES, UNRELATED, D, P


def formatted(form, values):
    values = np.array(values, np.float64)
    return portable.format_lines([(form, values)], len(values)).decode().split()


def blast_evalue(evalue):
    forms = (0.0009, ".2e"), (0.1, ".3f"), (1, ".2f"), (10, ".1f"), (math.inf, ".0f")
    return "0.0" if evalue < 1e-180 else format(evalue, next(f for top, f in forms if evalue < top))


def test_evalues_are_rounded_as_by_printf():
    random = np.random.default_rng(1)
    edges = [1e-5, 9.994e-7, 9.996e-7, 1.001e-180, 9e-181, 0.000899, 0.000901, 0.0996, 9.96, 1e12]
    logs = [*random.uniform(-420, 0, 20_000), *random.uniform(-8, 8, 5000), *np.log(edges)]
    logs += [-1e6, -math.inf]
    assert formatted(Form.LOG_EVALUE, logs) == [blast_evalue(math.exp(log)) for log in logs]


def test_percentages_are_rounded_as_by_printf_even_at_ties():
    values = [part / whole * 100 for whole in (64, 333, 1600, 8000) for part in range(whole + 1)]
    assert formatted(Form.PERCENT_3, values) == [f"{value:.3f}" for value in values]


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (Form.PERCENT_1, 100 * 2999 / 3000, "99.9"),
        (Form.PERCENT_2, 100 * 29_999 / 30_000, "99.99"),
        (Form.PERCENT_3, 100 * 2_999_999 / 3_000_000, "99.999"),
        (Form.BITS, 79.337, "79.3"),
        (Form.BITS, 99.94, "99"),
        (Form.BITS, 199.657, "199"),
        (Form.BITS, 108_204.1, "1.082e+05"),
        (Form.BITS, math.nan, "N/A"),
        (Form.LOG_EVALUE, math.nan, "N/A"),
        (Form.PLAIN, -3, "-3"),
        (Form.PLAIN, 2**31, "2147483648"),
        (Form.PLAIN, 31 / 10, "3.1"),
    ],
)
def test_number_forms(form, value, text):
    assert formatted(form, [value]) == [text]


def test_the_kernel_shows_control_bytes_as_python_does():
    text = "".join(map(chr, range(128))) + "é→"
    column = Texts.chosen([text], np.array([0]))
    assert portable.format_lines([column], 1).decode() == visible(text) + "\n"


def test_a_cell_outside_its_text_is_refused():
    column = Texts(Form.TEXT, np.zeros(3, np.uint8), np.array([1]), np.array([4]))
    with pytest.raises(ValueError, match="outside"):
        portable.format_lines([column], 1)


def test_the_standard_row(written):
    search = seedsearch.search(f">p\n{P}", f">variant of p\n{P_WITH_INSERTION}")
    cells = written(search, "tsv").split()
    assert cells[:10] == ["p", "variant", "93.023", "43", "0", "1", "1", "40", "1", "43"]
    assert cells[11:] == ["79.3"]


def test_columns_that_blast_lacks(written):
    search = seedsearch.search(f">p the query\n{P}", f">a\n{UNRELATED}\n>b\n{P_WITH_INSERTION}GG")
    line = written(search, "tsv", columns="qtitle,cigar,verified,snumber,scovhsp")
    assert line == "p the query\t20M3D20M\ttrue\t2\t96\n"


def test_cover_of_a_hit_counts_overlapping_alignments_once(written):
    targets = f">split\n{D[:70]}{'N' * 300}{D[50:100]}\n>part\n{D[:30]}"
    lines = written(seedsearch.search(D, targets), "tsv", columns="sseqid qcovhsp qcovs")
    assert lines.splitlines() == ["split\t58\t83", "split\t42\t83", "part\t25\t25"]


def test_a_reversed_frame_runs_backward(written):
    columns = "qstart qend qframe sframe sstrand qcovhsp qseq"
    line = written(seedsearch.search("CC" + D_REVERSED, P), "tsv", columns=columns)
    assert line.split() == ["122", "3", "-1", "0", "N/A", "98", P]


@pytest.mark.parametrize("program", SEARCHES)
def test_rows_are_those_of_the_objects(program, found, written):
    lines = written(found(program), "tsv", columns="qseq sseq cigar").splitlines()
    assert lines == [
        f"{alignment.aligned_query}\t{alignment.aligned_target}\t{alignment.cigar}"
        for result in found(program)
        for hit in result.hits
        for alignment in hit.alignments
    ]
    assert len(lines) > 1


@pytest.mark.parametrize("format", ["tsv", "commented", "json"])
def test_output_does_not_depend_on_how_tables_are_cut(format, found, written, monkeypatch):
    by_query = written(found("blastp"), format)
    for letters in (5000, 1 << 30):
        monkeypatch.setattr(columns, "_LETTERS_A_PART", letters)
        search = seedsearch.search(*SEARCHES["blastp"], composition=False)
        assert written(search, format) == by_query


def test_names_may_be_written_as_for_blast():
    assert parse_columns("std qlen, slen")[10:] == ("evalue", "bitscore", "qlen", "slen")


@pytest.mark.parametrize(
    ("names", "message"), [("qseqid,evalu", "did you mean evalue"), (",", "choose from")]
)
def test_unknown_names_are_refused(names, message):
    with pytest.raises(seedsearch.OptionError, match=message):
        parse_columns(names)
