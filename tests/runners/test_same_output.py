"""The output does not depend on shards, batches, threads, the memory limit or the storage."""

import gzip
import io
import random
from functools import cache
from random import Random

import pytest

import seedsearch
from seedsearch.database import block, held
from seedsearch.database.fasta import FastaStore
from seedsearch.errors import SeedsearchWarning
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline import quota
from seedsearch.runners import hit_buffer, rounds
from seedsearch.runners.budget import Budget
from seedsearch.runners.searcher import Searcher
from tests.pipeline.rows import as_fasta, search
from tests.pipeline.test_properties import PROGRAMS, family
from tests.samples import D_REVERSED, P_WITH_INSERTION, SEARCHES, D, P
from tests.simulation import BASES, RESIDUES, draw

pytestmark = pytest.mark.usefixtures("always_seeding")

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")


@cache
def inputs(program):
    """With a query too short to seed, and with ties that only ids and numbers break."""
    queries, targets = family(program)
    queries = queries | {"short": queries["q1"][5:26]}
    copies = "".join(f">{name}\n{targets['t0']}\n" for name in ("b", "t0", "a", "b"))
    return as_fasta(queries, "q"), as_fasta(targets, "t") + copies


def output(queries, database, **options):
    text = io.StringIO()
    results = seedsearch.search(queries, database, **options)
    seedsearch.write(results, text, format="tsv", columns="std snumber stitle slen btop sseq")
    rows, counted = text.getvalue().count("\n"), results.stages[-1].left
    assert rows > 0
    assert rows == counted or options.get("iterations", 1) > 1  # then all rounds are counted
    return text.getvalue()


@pytest.mark.parametrize("preset", ["default", "exact"])
@pytest.mark.parametrize("program", PROGRAMS)
def test_every_kind_of_search_in_small_shards_from_a_file_and_a_folder(
    program, preset, squeeze, tmp_path
):
    queries, targets = inputs(program)
    options = {"preset": preset, "translate": program == "tblastx", "max_hits": 7}
    expected = output(queries, targets, threads=1, **options)
    budgets = squeeze(shard_letters=4000)
    stored = seedsearch.index(targets, tmp_path / "db", translate=program.startswith("t"))
    assert output(queries, stored, threads=3, **options) == expected
    assert output(queries, targets, threads=2, **options) == expected
    assert [budget.stored for budget in budgets] == [preset == "default", False]
    assert all(budget.blocks > 1 for budget in budgets)


@pytest.mark.parametrize("preset", ["sensitive", "fasta", "blast", "blat"])
@pytest.mark.parametrize("program", ["blastp", "blastn"])
def test_other_presets_with_small_shards_open_together(program, preset, monkeypatch):
    expected = output(*inputs(program), preset=preset, k_best=2)
    monkeypatch.setattr(block, "BLOCK_LETTERS", 5000)
    assert output(*inputs(program), preset=preset, k_best=2) == expected


@pytest.mark.parametrize("max_hits", [0, 3])
@pytest.mark.parametrize("program", ["blastp", "blastn", "tblastn"])
def test_batches_that_outgrow_their_memory(program, max_hits, squeeze, monkeypatch):
    queries, targets = inputs(program)
    queries = "".join(queries.replace(">", f">{copy}") for copy in "xy")
    expected = output(queries, targets, max_hits=max_hits)
    attempts, places, attempt, put = [], [], Searcher._attempt, hit_buffer.Spool.put
    monkeypatch.setattr(Searcher, "_attempt", lambda *a: attempts.append(a[2]) or attempt(*a))
    monkeypatch.setattr(hit_buffer.Spool, "put", lambda *a: places.append(put(*a)) or places[-1])
    monkeypatch.setattr(rounds, "OUTPUT_BYTES", 0)
    monkeypatch.setattr(Budget, "waiting_bytes", 500)
    monkeypatch.setitem(quota.BYTES, "alignments", 1_000_000)
    squeeze(shard_letters=48_000, work_bytes=6_000_000)
    assert output(queries, targets, max_hits=max_hits, threads=2) == expected
    assert any(isinstance(place, hit_buffer._OnDisk) for place in places)
    assert any(block.searched is not None for block in attempts)


@pytest.mark.parametrize("format", ["tsv", "pairwise", "json", "fasta", "xml"])
def test_a_file_too_large_to_hold_is_read_in_place_or_from_temporary_files(
    format, cli, squeeze, monkeypatch, tmp_path
):
    command = "search", *SEARCHES["blastp"], "--format", format
    expected = cli(*command)
    monkeypatch.setattr(MemoryLimit, "available", lambda _: 0)
    monkeypatch.setattr(held, "MIN_WORKING_BYTES", 100_000)
    monkeypatch.setattr(held, "FOLIO", 1 << 14)
    squeeze(shard_letters=120_000)
    packed = tmp_path / "proteins.fa.gz"
    packed.write_bytes(gzip.compress(command[2].read_bytes()))
    for database, kind in ((command[2], FastaStore), (packed, held.MappedStore)):
        assert isinstance(seedsearch.Database.open(database)._store, kind)
        outcome = cli(*command[:2], database, *command[3:])
        assert outcome.out.replace(str(database), str(command[2])) == expected.out


def test_a_stored_database_without_seeds(tmp_path):
    queries, targets = inputs("blastn")
    stored = seedsearch.index(targets, tmp_path / "db", seeds=False)
    assert output(queries, stored) == output(queries, targets)


def test_a_query_alone_and_among_a_hundred_others(squeeze):
    rng = Random(5)
    others = {f"other{k}": draw(rng, RESIDUES, 60) for k in range(100)}
    queries, targets = family("blastp")
    alone = search({"q1": queries["q1"]}, targets)
    squeeze(shard_letters=8000)
    assert [row for row in search(others | queries, targets) if row.query == "q1"] == alone != []


def test_a_record_longer_than_a_shard_gives_whole_alignments(squeeze):
    rng = Random(6)
    chromosome = draw(rng, BASES, 1950) + D + draw(rng, BASES, 1860) + D_REVERSED
    squeeze(shard_letters=1000)
    rows = search(D, [draw(rng, BASES, 900), chromosome, D])
    assert sorted(row.ranges for row in rows) == [
        (0, 120, 0, 120),
        (0, 120, 1950, 2070),
        (0, 120, 3930, 4050),
    ]


def test_the_best_hit_in_the_last_shard_outranks_all_before_it(squeeze):
    squeeze(shard_letters=5000)
    (row,) = search(P, [P[:30]] * 600 + [P_WITH_INSERTION], max_hits=1)
    assert row.target == "t600"


def test_a_query_that_hits_every_target(squeeze):
    squeeze(shard_letters=100_000, work_bytes=1_000_000)
    hits = next(seedsearch.search(P, as_fasta([P] * 5000, "t"), max_hits=0)).hits
    assert [hit.target_id for hit in hits] == sorted(f"t{k}" for k in range(5000))


def test_only_a_query_without_hits_in_any_shard_is_named(squeeze):
    rng = random.Random(0)
    found, *lost, other = (draw(rng, RESIDUES, 100) + "Q" * 100 for _ in range(5))
    targets = as_fasta([other, *(draw(rng, RESIDUES, 1000) for _ in range(5)), found], "t")
    budgets = squeeze()
    with pytest.warns(SeedsearchWarning) as notices:
        output(as_fasta([found, *lost], "q"), targets, preset="exact")
    assert budgets[0].blocks > 1
    (message,) = (str(notice.message) for notice in notices)
    assert message.startswith("query q1 has no hits")
    assert message.endswith("Likewise q2, q3")
