import re
import subprocess
import sys
import tempfile
from itertools import chain, count, islice
from pathlib import Path

import numpy as np
import pytest

import seedsearch
from seedsearch import machine
from seedsearch.database.targets import Targets
from seedsearch.machine import MB, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.reader import LONGEST_SEQUENCE
from seedsearch.settings import load_settings
from tests.pipeline.rows import as_fasta
from tests.samples import SEARCHES, D, P


def imagined(alphabet, lengths):
    """Mapped records of these lengths. A plan reads no letters."""
    starts = np.cumsum([MARGIN, *(np.array(lengths) + SPACER)])
    none = np.empty(0, np.uint8)
    sequences = Sequences(alphabet, none, starts, none, np.zeros_like(starts))
    targets = Targets("big.fa", None, (), sequences)
    targets.is_temporary = True
    return targets


def budget_for(targets, limit, threads=2, query=None, **options):
    plan = Plan.of(load_settings(**options), query or targets.sequences.alphabet, targets.sequences)
    return Budget.of(plan, targets, limit, threads)


@pytest.fixture(autouse=True)
def a_small_process(monkeypatch):
    monkeypatch.setattr(machine, "resident_memory", lambda **_: 50 * MB)


@pytest.mark.parametrize("memory", ["300M", "4G", "2T"])
@pytest.mark.parametrize("preset", ["default", "exact"])
def test_shards_cover_a_database_past_32_bits_and_each_pass_fits(memory, preset):
    targets, limit = imagined(PROTEIN, [100_000] * 50_000), MemoryLimit.of(memory)
    budget = budget_for(targets, limit, preset=preset)
    edges = list(chain.from_iterable(chain.from_iterable(budget.passes)))
    assert edges[0] == 0 and edges[1:-1:2] == edges[2::2] and edges[-1] == 50_000
    assert max(np.diff(edges)) * 100_016 <= 1 << 28
    most_letters = max(runs[-1][1] - runs[0][0] for runs in budget.passes) * 100_016
    assert most_letters * (13 if preset == "default" else 1) + budget.work_bytes < limit.bytes
    assert (len(budget.passes) == 1) == (memory == "2T")


def test_threads_give_way_to_the_limit():
    targets = imagined(PROTEIN, [400] * 100_000)
    assert budget_for(targets, MemoryLimit.of("1G"), 64).threads in range(4, 16)
    assert budget_for(targets, MemoryLimit.of("64G"), 64).threads == 64


def test_a_chromosome_is_refused_with_a_limit_that_does():
    targets = imagined(DNA, [1000, 250_000_000, 1000])
    with pytest.raises(seedsearch.ResourceError, match="1G is too small for big") as caught:
        budget_for(targets, MemoryLimit.of("1G"))
    least = str(caught.value).split()[-1]
    assert budget_for(targets, MemoryLimit.of(least)).passes == [[(0, 3)]]
    with pytest.raises(seedsearch.ResourceError):
        budget_for(targets, MemoryLimit.of(machine.parse_size(least) * 85 // 100))


def test_the_default_limit_refuses_nothing_and_six_frames_of_any_record_fit_32_bits():
    targets = imagined(DNA, [500, LONGEST_SEQUENCE, 500])
    budget = budget_for(targets, MemoryLimit(100 * MB, given=False), query=PROTEIN)
    assert list(chain.from_iterable(budget.passes)) == [(0, 1), (1, 2), (2, 3)]
    assert budget.threads == 1 and budget.batch_bytes > 0
    assert 6 * (LONGEST_SEQUENCE // 3 + SPACER) + 2 * MARGIN < 1 << 32


@pytest.mark.parametrize("command", ["search", "index"])
def test_a_whole_process_accepts_the_least_that_it_names(command, tmp_path):
    inputs = SEARCHES["blastp"][command == "index" :]

    def run(memory):
        arguments = [command, *inputs, "-o", tmp_path / "out", "--memory", memory]
        return subprocess.run(
            [sys.executable, "-m", "seedsearch", *arguments], capture_output=True, text=True
        )

    refused = run("20M")
    assert (refused.returncode, list(tmp_path.iterdir())) == (1, [])
    least = re.fullmatch(
        r"seedsearch: error: --memory 20M is too small .* (\d+M)\n", refused.stderr
    )
    assert run(least[1]).returncode == 0


def test_a_query_too_long_for_a_given_limit_is_named(squeeze):
    squeeze(work_bytes=20_000)
    with pytest.raises(seedsearch.ResourceError, match="too small for query long; try"):
        list(seedsearch.search(f">long\n{D * 30}", D, memory="1G", threads=1))
    assert next(seedsearch.search(f">long\n{D * 30}", D)).hits


def test_more_hits_of_one_query_than_a_given_limit_holds(squeeze, monkeypatch):
    monkeypatch.setattr("seedsearch.runners.rounds.OUTPUT_BYTES", 0)
    squeeze(shard_letters=10_000, work_bytes=400_000)
    arguments, options = (
        (f">p\n{P}", as_fasta([P] * 1000, "t")),
        {"memory": "1G", "preset": "exact", "threads": 1},
    )
    monkeypatch.setattr("seedsearch.runners.shard_cache.PAGED_BYTES", 1 << 30)
    with pytest.raises(seedsearch.ResourceError, match="too small for all the hits of query p"):
        list(seedsearch.search(*arguments, max_hits=0, **options))
    assert len(next(seedsearch.search(*arguments, **options)).hits) == 250


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("what", ["hits", "proteins.fa"])
def test_a_full_temporary_folder(what, squeeze, monkeypatch, cli):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "r+b"))  # noqa: SIM115
    if what == "hits":
        squeeze(shard_letters=100_000, work_bytes=4000)
    else:
        monkeypatch.setattr(MemoryLimit, "available", lambda _: 0)
        monkeypatch.setattr("seedsearch.database.targets.MIN_WORKING_BYTES", 100_000)
    outcome = cli("search", *SEARCHES["blastp"])
    assert outcome.status == 1
    assert re.fullmatch(f".*{what} in a temporary file .*: No space .*TMPDIR.*\n", outcome.err)


@pytest.mark.parametrize("passes", [1, 2])
def test_endless_queries_stream(passes, squeeze):
    squeeze(shard_letters=100 if passes == 2 else 1000, work_bytes=1 << 20)
    endless = (f">q{k}\n{P * 25}\n" for k in count())
    with seedsearch.search(endless, as_fasta([P, P], "t"), threads=1, preset="fast") as results:
        assert [result.query_id for result in islice(results, 3)] == ["q0", "q1", "q2"]


def test_progress_rises_to_the_whole_across_passes(squeeze):
    squeeze(shard_letters=100_000)
    calls = []
    results = list(seedsearch.search(*SEARCHES["blastp"], progress=lambda *a: calls.append(a)))
    assert calls == sorted(calls) and len(calls) > 2 and calls[0][0] < 0.5
    assert calls[-1] == (1, len(results))
