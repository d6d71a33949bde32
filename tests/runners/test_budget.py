import re
import tempfile
from itertools import count, islice
from pathlib import Path

import numpy as np
import pytest

import seedsearch
from seedsearch import machine
from seedsearch.database.held import MappedStore
from seedsearch.machine import MB, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.layout import Layout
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
    return MappedStore("big.fa", (), sequences, max(lengths))


def planned(store, limit, threads=2, query=None, shares=True, **options):
    plan = Plan.of(load_settings(**options), query or store.alphabet, store.size)
    budget = Budget.of(plan, store, limit, threads)
    return budget, Layout.of(plan, store, budget, shares=shares)


@pytest.fixture(autouse=True)
def a_small_process(monkeypatch):
    monkeypatch.setattr(machine, "resident_memory", lambda **_: 50 * MB)


@pytest.mark.parametrize("memory", ["300M", "4G", "2T"])
@pytest.mark.parametrize("preset", ["default", "exact"])
@pytest.mark.parametrize("shares", [False, True])
def test_blocks_cover_a_database_past_32_bits_and_those_open_fit(memory, preset, shares):
    store, limit = imagined(PROTEIN, [100_000] * 50_000), MemoryLimit.of(memory)
    budget, layout = planned(store, limit, preset=preset, shares=shares)
    edges = [edge for span in layout.spans for edge in span[:2]]
    assert edges[0] == 0 and edges[1:-1:2] == edges[2::2] and edges[-1] == 50_000
    most_letters = max(np.diff(edges)) * 100_016
    assert most_letters <= 1 << 27
    open_bytes = layout.at_once * most_letters * (13 if preset == "default" else 1)
    assert open_bytes + budget.work_bytes < limit.bytes


def test_threads_give_way_to_the_limit():
    store = imagined(PROTEIN, [400] * 100_000)
    assert planned(store, MemoryLimit.of("1G"), 64)[0].threads in range(4, 16)
    assert planned(store, MemoryLimit.of("64G"), 64)[0].threads == 64


def test_a_chromosome_is_refused_with_a_limit_that_does():
    store = imagined(DNA, [1000, 250_000_000, 1000])
    with pytest.raises(seedsearch.ResourceError, match="1G is too small for big") as caught:
        planned(store, MemoryLimit.of("1G"))
    least = str(caught.value).split()[-1]
    assert sum(span.records for span in planned(store, MemoryLimit.of(least))[1].spans) == 3
    with pytest.raises(seedsearch.ResourceError):
        planned(store, MemoryLimit.of(machine.parse_size(least) * 85 // 100))


def test_the_default_limit_refuses_nothing_and_six_frames_of_any_record_fit_32_bits():
    store = imagined(DNA, [500, LONGEST_SEQUENCE, 500])
    budget, layout = planned(store, MemoryLimit(100 * MB, given=False), query=PROTEIN)
    assert [span[:2] for span in layout.spans] == [(0, 1), (1, 2), (2, 3)]
    assert budget.threads == 1 and budget.batch_bytes > 0
    assert 6 * (LONGEST_SEQUENCE // 3 + SPACER) + 2 * MARGIN < 1 << 32


def test_a_query_too_long_for_a_given_limit_is_named(squeeze):
    squeeze(work_bytes=20_000)
    with pytest.raises(seedsearch.ResourceError, match="too small for query long; use"):
        list(seedsearch.search(f">long\n{D * 30}", D, memory="1G", threads=1))
    assert next(seedsearch.search(f">long\n{D * 30}", D)).hits


def test_more_hits_of_one_query_than_a_given_limit_holds(squeeze, monkeypatch):
    monkeypatch.setattr("seedsearch.runners.rounds.OUTPUT_BYTES", 0)
    squeeze(shard_letters=10_000, work_bytes=400_000)
    arguments, options = (
        (f">p\n{P}", as_fasta([P] * 1000, "t")),
        {"memory": "1G", "preset": "exact", "threads": 1},
    )
    monkeypatch.setattr(MemoryLimit, "available", lambda _: 0)
    with pytest.raises(seedsearch.ResourceError, match="too small for all the hits of query p"):
        list(seedsearch.search(*arguments, max_hits=0, **options))
    assert len(next(seedsearch.search(*arguments, **options)).hits) == 250


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("what", ["hits", "proteins.fa"])
def test_a_full_temporary_folder(what, squeeze, monkeypatch, cli, tmp_path):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "r+b"))  # noqa: SIM115
    if what == "hits":
        squeeze(shard_letters=100_000, work_bytes=4000)
    else:
        monkeypatch.setattr(MemoryLimit, "available", lambda _: 0)
        monkeypatch.setattr("seedsearch.database.held.MIN_WORKING_BYTES", 100_000)
    queries, proteins = SEARCHES["blastp"]
    (untidy := tmp_path / proteins.name).write_text("\n" + proteins.read_text())
    outcome = cli("search", queries, untidy)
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
