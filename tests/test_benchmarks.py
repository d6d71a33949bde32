"""The benchmark's judges, and the harness on tiny stand-ins for its data."""

import shutil
from random import Random

import pytest

from benchmarks.harness import data
from benchmarks.harness.bench import Bench
from benchmarks.harness.best_hits import best_hits_found
from benchmarks.harness.report import markdown
from benchmarks.harness.truth import bases_found, loci_found, pairs_found
from benchmarks.harness.workloads import COMPARISONS, RUNS
from tests.samples import D_REVERSED, P_WITH_INSERTION, UNRELATED, P, fasta
from tests.simulation import BASES, draw


@pytest.fixture
def tables(tmp_path):
    """Writes a truth and a table of hits from rows of a query, a target, a start and an end."""

    def write(*both):
        for name, rows in zip(("truth", "hits"), both, strict=True):
            lines = (f"{q} {t} 0 0 0 0 {a} {b} {a} {b} 0 0\n" for q, t, a, b in rows)
            (tmp_path / name).write_text("# a comment\n" + "".join(lines))
        return tmp_path / "truth", tmp_path / "hits"

    return write


def test_recall_is_averaged_over_queries(tables):
    truth = [("a", "x", 1, 9), *(("b", target, 1, 9) for target in "wxyz")]
    hits = [("a", "x", 1, 9), ("a", "x", 20, 29), ("a", "y", 1, 9), ("b", "z", 1, 9)]
    assert pairs_found(*tables(truth, hits)) == {"recall": (1 + 1 / 4) / 2, "pairs": 2 / 5}


def test_loci_and_bases_count_on_either_strand(tables):
    truth = [("a", "x", 1, 100), ("a", "x", 150, 51), ("a", "x", 201, 250)]
    hits = [("a", "x", 200, 91), ("b", "x", 1, 500)]
    assert loci_found(*tables(truth, hits))["loci"] == pytest.approx(2 / 3)
    assert bases_found(*tables(truth, hits)) == {"recall": 60 / 200}


@pytest.mark.parametrize("query", [P, "A" + D_REVERSED])
@pytest.mark.parametrize(
    ("listed", "recall", "first"),
    [("whole tie", 1, 1), ("a a whole", 1, 0), ("whole weak a", 0.5, 1), ("", 0, 0)],
)
def test_a_target_that_ties_with_one_of_the_best_is_as_good(tmp_path, query, listed, recall, first):
    targets = ("whole", P), ("a", P[:30]), ("tie", P[:30]), ("weak", P[:29])
    files = fasta(tmp_path / "q.fa", ("q", query)), fasta(tmp_path / "t.fa", *targets)
    truth, hits = ([["q", name] for name in names.split()] for names in ("whole a weak", listed))
    assert best_hits_found(truth, hits, *files, 2) == {"recall": recall, "first": first}


@pytest.mark.skipif(
    not all(map(shutil.which, ("time", "blastn", "seedsearch"))),
    reason="needs GNU time, blastn and seedsearch on PATH",
)
def test_another_seed_has_its_own_amplicons_truth_and_results(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "READS", 10)
    rng = Random(1)
    for name in ("genomes", "ecoli-dh1", "rrna"):
        fasta(tmp_path / f"{name}.fa", *((f"s{n}", draw(rng, BASES, 1400)) for n in range(5)))
    Bench(tmp_path, seed=2).run("amplicons/ours-default-10")
    assert Bench(tmp_path, seed=2).results["amplicons/ours-default-10"]["recall"] == 1
    assert Bench(tmp_path).results == {}
    usual, other = (data.sequences(tmp_path, "amplicons", seed).read_text() for seed in (1, 2))
    assert usual != other
    assert len((tmp_path / "amplicons.seed-2.truth.tsv").read_text().splitlines()) == 100


def test_every_comparison_is_of_two_runs():
    assert {f"{load}/{name}" for load, *pair in COMPARISONS for name in pair} <= set(RUNS)


@pytest.mark.skipif(
    not all(map(shutil.which, ("time", "blastp", "seedsearch"))),
    reason="needs GNU time, blastp and seedsearch on PATH",
)
def test_a_comparison_from_files_that_are_there(tmp_path):
    fasta(tmp_path / "protein-100.fa", ("query", P))
    fasta(tmp_path / "swissprot.fa", ("near", P_WITH_INSERTION), ("far", UNRELATED))
    for run in ("protein-100/ours-default", "protein-100/blastp"):
        Bench(tmp_path).run(run)
    assert (tmp_path / "protein-100.truth.tsv").read_text() == "query\tnear\n"
    results = Bench(tmp_path).results
    ratio = (
        results["protein-100/blastp"]["seconds"] / results["protein-100/ours-default"]["seconds"]
    )
    cells = markdown(results).splitlines()[2].split(" | ")
    assert (cells[1], cells[3], cells[4], cells[6]) == (
        "seedsearch default",
        "1.0000",
        "blastp",
        "1.0000",
    )
    assert float(cells[7]) == pytest.approx(ratio, abs=0.05)
