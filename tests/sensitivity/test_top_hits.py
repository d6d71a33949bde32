"""`compare` with a limit judges each query's best targets."""

import json
from random import Random
from statistics import mean

import pytest

import seedsearch
from tests.samples import P, fasta
from tests.simulation import back_translate


def best(families, count, **options):
    results = seedsearch.search(*families, max_hits=count, **options)
    return [{hit.target_id: hit.alignments[0].score for hit in each.hits} for each in results]


@pytest.mark.parametrize("preset", ["fast", "bulk"])
def test_top_recall_is_that_of_a_search_with_the_limit(families, preset):
    pairs = zip(best(families, 8, preset="exact"), best(families, 8, preset=preset), strict=True)
    counts = [
        (sum(score >= min(true.values()) for score in found.values()), len(true))
        for true, found in pairs
    ]
    comparison = seedsearch.compare(*families, preset=preset, max_hits=8)
    (run,) = comparison.runs
    assert run.top_recall == pytest.approx(mean(right / total for right, total in counts))
    assert comparison.exact.top_recall == 1
    assert sum(run.top_misses.values()) == sum(total - right for right, total in counts)


@pytest.mark.parametrize(
    ("listed", "share"),
    [("whole a", 1), ("c whole", 1), ("b c", 1), ("whole whole c", 1), ("whole weak a", 0.5)],
)
def test_a_tie_is_as_good_and_only_the_first_of_a_table_count(tmp_path, listed, share):
    targets = [("whole", P), *((name, P[:30]) for name in "abc"), ("weak", P[:25])]
    (table := tmp_path / "hits.tsv").write_text("".join(f"q\t{t}\n" for t in listed.split()))
    files = fasta(tmp_path / "q.fa", ("q", P)), fasta(tmp_path / "t.fa", *targets)
    comparison = seedsearch.compare(*files, preset="exact", hits=table, max_hits=2)
    assert comparison.runs[1].top_recall == share


def test_a_pair_that_an_estimate_leaves_out_is_charged_to_pruning(cli, config, tmp_path):
    """The gaps of the better target hide most of its score from an estimate."""
    query = P + P[::-1] + P[::2] + P[1::2]
    pieces = [query[:25], *(query[at : at + 5] for at in range(25, 120, 5))]
    targets = ("gapped", "H".join(pieces)), ("plain", query[:55])
    files = fasta(tmp_path / "q.fa", ("q", query)), fasta(tmp_path / "t.fa", *targets)
    lossy = config(
        protein={"estimate_factor": 1, "ease_below_bits": 0, "extension_bits": 40}, mask=False
    )
    arguments = "compare", *files, "--preset", "default", "--config", lossy, "--max-hits", 1
    plain, pruning = json.loads(cli(*arguments, "--format", "json").out)["runs"]
    assert (plain["top_recall"], pruning["top_recall"]) == (1, 0)
    assert "pruned" not in plain["misses"]
    assert pruning["misses"]["pruned"] == pruning["top_misses"]["pruned"] == 1
    assert [(miss["sseqid"], miss["stage"]) for miss in pruning["missed"]] == [("gapped", "pruned")]
    (miss,) = pruning["missed"]
    assert miss["setting"] == "estimate_factor"
    assert miss["score"] < miss["needed"]
    assert "Top 1" in cli(*arguments).out
    assert "its chains made it seem too weak for the list" in cli(*arguments, "--misses").out
    assert ">pruned<" in cli(*arguments, "--format", "html").out


def test_a_pair_that_a_first_search_misses_is_charged_to_that_tier(tmp_path):
    """The better target has no word of the query, only their neighbours."""
    query = P + P[::-1] + P[::2] + P[1::2]
    similar = query.translate(str.maketrans("ACDEFGHIKLMNPQRSTVWY", "SAEDYAYVRMLDAEKTSIYF"))
    changed = "".join(pair[k % 2] for k, pair in enumerate(zip(query, similar, strict=True)))
    files = (
        fasta(tmp_path / "q.fa", ("q", query)),
        fasta(tmp_path / "t.fa", ("remote", changed), ("part", query[:35])),
    )
    (config := tmp_path / "tiers.toml").write_text(
        "mask = false\n[protein]\n[[protein.tiers]]\nleast_bits = 40.0\nword_bits = inf\n"
        "fragment_bits = 40.0"
    )
    (run,) = seedsearch.compare(*files, config=config, max_hits=1).runs
    assert [(miss.target_id, miss.stage, miss.setting) for miss in run.missed] == [
        ("remote", "pruned", "tiers")
    ]


def test_a_read_is_judged_by_the_thresholds_of_its_own_tier(tmp_path):
    files = (
        fasta(tmp_path / "q.fa", ("q", back_translate(Random(1), P[:40]))),
        fasta(tmp_path / "t.fa", ("t", P[:60:] * 2)),
    )
    (config := tmp_path / "tiers.toml").write_text(
        "[protein]\n[[protein.tiers]]\nlongest_read = 300\n"
        "fragment_bits = 90.0\nease_below_bits = 0.0"
    )
    (run,) = seedsearch.compare(*files, config=config, evalue=1e-19, k_best=1).runs
    assert [(miss.stage, miss.needed) for miss in run.missed] == [("fragment", 90)]


def test_without_a_limit_there_is_no_top(families):
    (run,) = seedsearch.compare(P, families[1], preset="fast").runs
    assert (run.top_recall, run.top_misses, run.top_seconds) == (None, None, None)
