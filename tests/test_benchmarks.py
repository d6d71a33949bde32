"""The benchmark's judges, and the harness on tiny stand-ins for its data."""

import shutil
from random import Random

import numpy as np
import pytest
from Bio.Align import PairwiseAligner

from benchmarks.harness import data, simulated
from benchmarks.harness.bench import Bench
from benchmarks.harness.best_hits import best_hits_found
from benchmarks.harness.report import markdown
from benchmarks.harness.truth import bases_found, loci_found, pairs_found
from benchmarks.harness.workloads import COMPARISONS, RUNS
from tests.samples import D_REVERSED, P_WITH_INSERTION, UNRELATED, P, fasta
from tests.simulation import BASES, RESIDUES, draw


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


@pytest.mark.parametrize(
    ("name", "letters", "relatives", "versions", "least_identity"),
    [("large", RESIDUES, 4, 10, 0.3), ("large-dna", BASES, 9, 50, 0.62)],
)
def test_a_large_database_has_relatives_of_each_record_and_of_its_reverse(
    name, letters, relatives, versions, least_identity, tmp_path, monkeypatch
):
    monkeypatch.setattr(simulated, "_LETTERS_AT_ONCE", 500)
    rng, sources = Random(1), {}
    for file in ("swissprot",) if name == "large" else ("genomes", "ecoli-dh1"):
        own = {f"{file}{k}": draw(rng, letters, size) for k, size in enumerate((1, 400, 300, 2))}
        fasta(tmp_path / f"{file}.fa", *((f"{key} described", own[key]) for key in own))
        sources |= own
    made = dict(data.records(data.sequences(tmp_path, name)))
    assert len(made) == versions * len(sources) and set("".join(made.values())) == set(letters)
    aligner = PairwiseAligner(
        match_score=2, mismatch_score=-1, open_gap_score=-6, extend_gap_score=-1
    )
    identities, changes_of_length = [], []
    for key, source in sources.items():
        assert made[key] == source
        for version in range(1, versions) if len(source) > 2 else ():
            copy, parent = made[f"{key}_{version}"], source[:: 1 if version <= relatives else -1]
            identities.append(aligner.align(parent, copy)[0].counts().identities / len(parent))
            changes_of_length.append(len(copy) - len(parent))
    assert least_identity < min(identities) < least_identity + 0.25 and 0.85 < max(identities) <= 1
    assert min(changes_of_length) < 0 < max(changes_of_length)


def test_simulated_residues_change_to_similar_ones():
    family = simulated.proteins()
    assert (family.odds > 0).all() and np.allclose(family.odds.sum(axis=1), 1)
    changed = simulated._changes(family)[ord("I")].tobytes().decode()
    assert "I" not in changed and max(changed, key=changed.count) in "VL"


@pytest.mark.skipif(
    not all(map(shutil.which, ("time", "blastp", "diamond", "vsearch", "seedsearch"))),
    reason="needs GNU time, blastp, diamond, vsearch and seedsearch on PATH",
)
def test_the_survey_and_a_large_database_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "REFERENCES", 3)
    rng, primers = Random(1), "GTGCCAGCAGCCGCGGTAA{}ATTAGATACCCTGGTAGTCC"
    gene = primers.format(draw(rng, BASES, 253))
    fasta(tmp_path / "rrna.fa", *((f"r{k}", draw(rng, BASES, 50) + gene) for k in range(5)))
    fasta(tmp_path / "protein-1.fa", ("query", P))
    fasta(tmp_path / "large.fa", ("near", P_WITH_INSERTION), ("far", UNRELATED))
    for program in ("ours-default", "ours-default-dmnd", "ours-default-fasta", "blastp"):
        Bench(tmp_path).run(name := f"protein-1-large/{program}")
        assert Bench(tmp_path).results[name]["pairs_reported"] == 1
    for name in ("survey/ours-bulk", "survey/vsearch"):
        Bench(tmp_path).run(name)
        assert Bench(tmp_path).results[name]["queries_with_hits"] == 2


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
