import gzip
import shutil
import subprocess

import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch import SeedsearchWarning
from tests.samples import P_WITH_INSERTION, SEARCHES, D, P

QUERIES = f">sp|Q1|ONE\n{P}\n>two\n{P_WITH_INSERTION}"
TARGETS = f">sp|T1|A\n{P}\n>NC_1.1\n{P_WITH_INSERTION}"
REST = "\t93.0\t43\t0\t1\t1\t40\t1\t43\t1e-20\t79.3"
ROWS = f"sp|Q1|ONE\tNC_1.1{REST}\ntwo\tNC_1.1{REST}\ntwo\tNC_1.1{REST}\ntwo\tsp|T1|A{REST}\n"


@pytest.fixture
def judge(tmp_path):
    def run(content, queries=QUERIES, targets=TARGETS, **options):
        path = tmp_path / "hits.tsv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return seedsearch.compare(queries, targets, preset="exact", hits=path, **options).runs[-1]

    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        gzip.compress(ROWS.encode(), mtime=0),
        ROWS.replace("\n", "\r\n").encode("utf-16"),
        ROWS.replace("\n", "\r"),
        f"# BLASTP 2.12.0+\n\n{ROWS}# BLAST processed 2 queries",
        f"qseqid\tsseqid\n{ROWS}",
        ROWS.replace("\t", ","),
        ROWS.replace("\t", "  "),
        ROWS.replace(REST, ""),
        ROWS.replace("sp|Q1|ONE", "Q1").replace("sp|T1|A", "T1").replace("NC_1.1", "ref|NC_1.1|"),
    ],
)
def test_forms_of_one_table(judge, content):
    run = judge(content)
    assert (run.recall, run.best_hits.mean, run.misses) == (0.75, 0.5, {"unknown": 1})
    assert [(miss.query_id, miss.target_id) for miss in run.missed] == [("sp|Q1|ONE", "sp|T1|A")]
    assert run.seconds is None


def test_ids_that_match_nothing_are_reported(judge):
    with pytest.warns(SeedsearchWarning) as caught:
        run = judge(f"{ROWS}three\tNC_1.1{REST}\ntwo\tNC_9{REST}\n")
    assert (run.unmatched_queries, run.unmatched_targets) == (["three"], ["NC_9"])
    assert [str(each.message).rpartition(": ")[2] for each in caught] == ["three", "NC_9"]
    assert run.recall == 0.75


def test_queries_outside_the_sample_are_not_unmatched(judge):
    with pytest.warns(SeedsearchWarning, match="1 of the 2 queries"):
        run = judge(ROWS, sample=1)
    assert (run.pairs.total, run.notes) == (2, [])


def test_an_empty_table_is_pointed_out(judge):
    with pytest.warns(SeedsearchWarning, match="no row for any of these queries"):
        assert judge("").recall == 0


def test_a_limit_on_hits_is_pointed_out(judge):
    targets = "".join(f">t{number}\n{P}\n" for number in range(30))
    rows = "".join(f"{query}\tt{number}\n" for query in ("Q1", "two") for number in range(25))
    with pytest.warns(SeedsearchWarning, match="2 queries have 25 targets and none has more"):
        assert judge(rows, targets=targets).pairs.found == 50


@pytest.mark.parametrize(
    ("ranges", "found"),
    [("1 120 1 120", 1), ("3 100 290 193", 1), ("1 120 171 290", 0), ("1 40 1 40", 0)],
)
def test_an_alignment_counts_if_half_is_covered_on_its_strand(judge, ranges, found):
    target = f">t\n{D}{'N' * 50}{reverse_complement(D)}"
    run = judge(f"q t 100 120 0 0 {ranges} 1e-50 200", f">q\n{D}", target)
    assert (run.recall, run.alignments.found, run.alignments.total) == (1, found, 2)


@pytest.mark.skipif(not shutil.which("blastn"), reason="needs BLAST+")
def test_blastns_own_table(judge):
    genes, genome = SEARCHES["blastn"]
    command = ["blastn", "-task", "blastn", "-query", genes, "-subject", genome, "-outfmt", "7"]
    run = judge(subprocess.check_output(command), genes, genome, evalue=1e-20)
    assert (run.recall, run.alignments.mean, run.notes) == (1, 1, [])
    assert run.alignments.total > run.pairs.total
