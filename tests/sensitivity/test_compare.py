import io
import json
import random
from functools import cache
from statistics import mean

import pytest

import seedsearch
from seedsearch.sensitivity import evaluation
from tests.samples import SEARCHES, UNRELATED, P, fasta
from tests.simulation import BASES, draw, mutate

QUERIES, PROTEINS = SEARCHES["blastp"]


def targets(*inputs, **options):
    results = seedsearch.search(*inputs, max_hits=0, **options)
    return {result.query_id: [hit.target_id for hit in result.hits] for result in results}


@pytest.fixture
def comparison(always_seeding):
    return compared_once()


@cache
def compared_once():
    return seedsearch.compare(QUERIES, PROTEINS, max_hits=3)


def test_recall_is_that_of_plain_searches(comparison):
    truth = targets(QUERIES, PROTEINS, preset="exact")
    total = sum(map(len, truth.values()))
    assert [run.name for run in comparison.runs] == ["fast", "default", "sensitive"]
    assert comparison.runs[0].recall < 1
    for run in comparison.runs:
        found = targets(QUERIES, PROTEINS, preset=run.name)
        missed = {(q, t) for q in truth for t in truth[q] if t not in found[q]}
        assert run.recall == pytest.approx(mean(len(found[q]) / len(truth[q]) for q in truth))
        assert run.pairs.pooled == pytest.approx(1 - len(missed) / total)
        assert {(miss.query_id, miss.target_id) for miss in run.missed} == missed
        assert sum(run.misses.values()) == len(missed) == len(run.missed)
        for bins in (run.by_identity, run.by_evalue):
            assert sum(each.total for each in bins) == total
            assert sum(each.total - each.found for each in bins) == len(missed)
        assert 0 < run.cells < comparison.exact.cells
        assert run.speedup == comparison.exact.seconds / run.seconds
        assert (run.extra, run.alignments) == (0, None)


def test_a_miss_lies_in_the_bins_of_its_alignment(comparison):
    run = comparison.runs[0]
    for bins, name in ((run.by_identity, "identity"), (run.by_evalue, "evalue")):
        values = [getattr(miss.alignment, name) for miss in run.missed]
        for each in bins:
            assert each.total - each.found == sum(each.low <= v < each.high for v in values)


def test_json(comparison):
    seedsearch.write(comparison, text := io.StringIO(), "json")
    document = json.loads(text.getvalue())
    for entry, run in zip(document["runs"], comparison.runs, strict=True):
        assert (entry["name"], entry["seconds"]) == (run.name, run.seconds)
        assert entry["interval"][0] <= entry["recall"] == run.recall <= entry["interval"][1]
        assert sum(entry["misses"].values()) == document["true_pairs"] - entry["found"]
    alignment = document["runs"][0]["missed"][0]["alignment"]
    assert len(alignment["qseq"].replace("-", "")) == alignment["qend"] - alignment["qstart"] + 1


def test_the_table_and_the_list_of_misses(cli, comparison):
    run = comparison.runs[0]
    status, out, _ = cli("compare", QUERIES, PROTEINS, "--preset", "fast", "--misses")
    lines = [line.split() for line in out.splitlines()]
    assert status == 0
    assert ["fast", f"{run.recall:.4f}"] in [line[:2] for line in lines]
    assert ["all", str(len(run.missed))] in lines
    assert out.count("\n> fast missed ") == len(run.missed)
    miss = next(miss for miss in run.missed if miss.stage == "fragment")
    assert f"is {miss.needed:g}, and it scored {miss.score:g}\n{miss.alignment}" in out


def test_a_pair_can_be_found_and_one_of_its_alignments_missed():
    rng = random.Random(1)
    gene = draw(rng, BASES, 300)
    seedless = "".join("CGTA"[BASES.index(b)] if at % 7 == 3 else b for at, b in enumerate(gene))
    genome = draw(rng, BASES, 20_000).join(["", mutate(rng, BASES, gene, 0.02), seedless, ""])
    (run,) = seedsearch.compare(gene, f">genome\n{genome}", preset="blast").runs
    assert (run.recall, run.alignments.mean) == (1, 0.5)
    assert sum(run.misses.values()) == 0
    assert run.alignment_misses["seed"] == sum(run.alignment_misses.values()) == 1
    assert [(miss.pair_found, miss.alignment.identities) for miss in run.missed] == [(True, 257)]


def test_a_configs_cut_off_holds_for_every_run(config):
    strict = config("strict", evalue=1e-30)
    comparison = seedsearch.compare(QUERIES, PROTEINS, preset="fast", config=strict)
    truth = targets(QUERIES, PROTEINS, preset="exact", evalue=1e-30)
    assert [run.name for run in comparison.runs] == ["fast", str(strict)]
    assert {(run.pairs.total, run.extra) for run in comparison.runs} == {
        (sum(map(len, truth.values())), 0)
    }
    with pytest.raises(
        seedsearch.OptionError, match=r"strict.toml and .*lax.toml differ in evalue"
    ):
        seedsearch.compare(QUERIES, PROTEINS, config=[strict, config("lax", evalue=1)])


@pytest.mark.parametrize("format", ["table", "json", "html"])
def test_without_a_true_pair_there_is_no_recall(cli, tmp_path, format):
    files = fasta(tmp_path / "p.fa", ("p", P)), fasta(tmp_path / "u.fa", ("u", UNRELATED))
    status, out, _ = cli("compare", *files, "--format", format)
    assert status == 0
    if format == "json":
        assert [run["recall"] for run in json.loads(out)["runs"]] == [None] * 3
    else:
        assert "no recall to measure" in " ".join(out.split())


def test_the_sample_and_the_wait_are_announced(cli, monkeypatch):
    monkeypatch.setattr(evaluation, "_FORECAST_FROM_CELLS", 0)
    _, out, err = cli("compare", QUERIES, PROTEINS, "--preset", "exact", "--sample", 2)
    assert "a seeded sample of 2 of the 6 queries" in out
    assert "measured on 2 of the 6 queries" in err
    assert "exact search will take about" in err


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--sample", "-1"], 2, "sample is -1"),
        (["--preset", "patternhunter"], 2, "patternhunter is for DNA"),
        (["--hits", "absent.tsv"], 1, "absent.tsv: no such file"),
        (["--hits", QUERIES], 1, "line 1: this is no row of a BLAST table"),
    ],
)
def test_a_fault_is_told_before_the_exact_search(cli, monkeypatch, options, status, message):
    monkeypatch.delattr(evaluation.Evaluation, "search_exactly")
    outcome = cli("compare", QUERIES, PROTEINS, *options)
    assert outcome.status == status
    assert message in outcome.err


def test_no_queries(cli, tmp_path):
    status, _, err = cli("compare", fasta(tmp_path / "none.fa"), PROTEINS)
    assert (status, err.count("\n")) == (1, 1)
    assert "there are no queries" in err
