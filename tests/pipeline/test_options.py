"""The filters, the counts of --stats, and a method stated in a config file."""

import math
from itertools import pairwise

import pytest

import seedsearch
from tests.pipeline.rows import search
from tests.samples import P_WITH_INSERTION, SEARCHES, D, P
from tests.simulation import BASES, draw

STAGES = ["seed", "threshold", "band", "verify", "k best", "rank"]


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("", "whole gapped part"),
        ("--min-identity 93.1", "whole part"),
        ("--min-identity 100", "whole part"),
        ("--min-bitscore 79", "whole gapped"),
        ("--min-bitscore 80", "whole"),
        ("--min-query-cover 75", "whole gapped part"),
        ("--min-query-cover 75.1", "whole gapped"),
        ("--min-target-cover 80", "whole gapped part"),
        ("--min-target-cover 80.1", "gapped part"),
        ("--min-identity 95 --min-target-cover 100 --max-hits 1", "part"),
    ],
)
def test_filters_come_before_the_limit_on_hits(table, option, expected):
    targets = {"part": P[:30], "gapped": P_WITH_INSERTION, "whole of it": P + "HHHHHHHHHH"}
    found = table({"whole": P}, targets, f"--no-composition --columns sseqid {option}")
    assert found == expected.split()


def test_no_self_comes_before_the_limit_on_hits():
    targets = {"part": P[:30], "gapped": P_WITH_INSERTION, "whole": P}
    for options, expected in (({}, "gapped"), ({"min_identity": 95}, "part")):
        (row,) = search({"whole": P}, targets, self_hits=False, max_hits=1, **options)
        assert row.target == expected


def test_no_self_compares_whole_ids():
    rows = search({"ab": P}, {"a": P, "ab": P, "abc": P}, self_hits=False)
    assert [row.target for row in rows] == ["a", "abc"]


def test_filters_apply_to_each_alignment(rng):
    target = D[:60] + "N" + D[61:] + draw(rng, BASES, 200) + D[:80]
    assert [row.query_end for row in search(D, target)] == [120, 80]
    assert [row.query_end for row in search(D, target, min_identity=100)] == [80]
    assert [row.query_end for row in search(D, target, min_query_cover=70)] == [120]


def test_cover_counts_bases_in_a_translated_search():
    assert len(search(D + "C" * 30, P, min_query_cover=80, min_target_cover=100)) == 1
    assert search(D + "C" * 31, P, min_query_cover=80) == []


@pytest.mark.parametrize("program", SEARCHES)
def test_a_cut_off_keeps_just_the_rows_within_it(program):
    lax = search(*SEARCHES[program], preset="exact", evalue=1, k_best=2, max_hits=0)
    strict = search(*SEARCHES[program], preset="exact", evalue=1e-30, k_best=2, max_hits=0)
    assert strict == [row for row in lax if row.log_evalue <= math.log(1e-30)] != lax


def test_stats_count_what_passes_from_stage_to_stage(cli):
    results = seedsearch.search(*SEARCHES["blastp"], max_hits=5)
    reported = sum(len(result.hits) for result in results)
    stages = results.stages
    assert [stage.name for stage in stages] == STAGES
    assert all(stage.entered >= stage.left > 0 and stage.seconds > 0 for stage in stages)
    assert all(before.left >= after.entered for before, after in pairwise(stages))
    assert stages[-1].left == reported == 30

    plain = cli("search", *SEARCHES["blastp"], "--max-hits", 5)
    counted = cli("search", *SEARCHES["blastp"], "--max-hits", 5, "--stats")
    assert counted.out == plain.out
    for stage in stages:
        (line,) = (line for line in counted.err.splitlines() if line.startswith(stage.name))
        assert f"{stage.entered:,}" in line and f"{stage.left:,}" in line


def test_exact_hands_every_pair_to_the_verifier():
    results = seedsearch.search(f">a\n{P}\n>b\n{P[:30]}", f">x\n{P * 2}\n>y\n{P}", preset="exact")
    assert len(list(results)) == 2
    stages = {stage.name: stage for stage in results.stages}
    assert stages["seed"].entered == 0
    assert (stages["verify"].entered, stages["verify"].cells) == (4, 70 * 120)


@pytest.mark.parametrize(
    ("method", "found"),
    [
        ('seed = "1111"', True),
        ('seed = "111111"', False),
        ('seed = "1110111"', True),
        ('seed = "11111"\nstride = 6', True),
        ('seed = "11111"\nrule = "two-hit"\nrule_window = 6', True),
        ('seed = "11111"\nrule = "two-hit"\nrule_window = 5', False),
        ('seed = "11111"\nrule = "diagonal-sum"\ndiagonal_sum_bits = 30', True),
        ('seed = "11111"\nrule = "diagonal-sum"\ndiagonal_sum_bits = 30\nrule_window = 5', False),
    ],
)
def test_a_config_file_states_a_method(tmp_path, method, found):
    """Every sixth base of the target differs."""
    target = "".join(
        BASES[BASES.index(base) - 1] if at % 6 == 5 else base for at, base in enumerate(D)
    )
    config = tmp_path / "method.toml"
    config.write_text(f"[dna]\n{method}\n")
    rows = search(D, target, preset="patternhunter", config=config, strand="plus", db_size=1e9)
    assert [row.cigar for row in rows] == ["119M"] * found
