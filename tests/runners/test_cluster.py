"""Each scheduler and worker here is the tests' own, on loopback."""

import os
import shutil
import socket
import sys

import pytest
from distributed import Client, LocalCluster

import seedsearch
from benchmarks.harness.cluster import Cluster
from seedsearch.database import block
from seedsearch.runners import dispatch
from tests.pipeline.rows import search
from tests.runners.test_same_output import inputs, output
from tests.samples import SEARCHES, P, fasta
from tests.taxonomy.conftest import write_dump

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")

QUERIES, PROTEINS = SEARCHES["blastp"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.workers = [cluster.add_worker() for _ in range(2)]
        with Client(cluster.address, set_as_default=False) as cluster.client:
            cluster.client.wait_for_workers(2, timeout=60)
            yield cluster


@pytest.fixture
def on_workers(cluster):
    """Sets an attribute of a module on every worker, for one test."""

    def swap(module, name, value):
        import importlib

        module = importlib.import_module(module)
        old = getattr(module, name)
        setattr(module, name, value)
        return old

    undo = []

    def apply(module, name, value):
        undo.append((module, name, cluster.client.run(swap, module, name, value).popitem()[1]))

    yield apply
    for arguments in undo if cluster.scheduler.poll() is None else []:
        cluster.client.run(swap, *arguments)


@pytest.fixture
def small_blocks(monkeypatch):
    """The database is cut into several blocks."""
    monkeypatch.setattr(block, "BLOCK_LETTERS", 45_000)


def test_the_command_line_gives_the_same_bytes(cluster, cli):
    command = "search", QUERIES, PROTEINS, "--format", "pairwise"
    assert cli(*command, "--scheduler", cluster.address) == cli(*command)


@pytest.mark.parametrize(("program", "preset"), [("tblastn", "default"), ("blastn", "exact")])
def test_a_client_and_a_stored_database(cluster, program, preset, tmp_path, monkeypatch):
    queries, targets = inputs(program)
    expected = output(queries, targets, preset=preset)
    monkeypatch.setattr(block, "BLOCK_LETTERS", 4000)
    stored = seedsearch.index(targets, tmp_path / "db", translate=program == "tblastn")
    assert output(queries, stored, preset=preset, scheduler=cluster.client) == expected
    assert cluster.client.status == "running"


def test_several_databases_and_a_filter_of_taxa(cluster, tmp_path):
    files = [
        fasta(tmp_path / f"{k}.fa", (f"a{k} OX=562", P), (f"b{k} OX=9606", P[5:])) for k in range(2)
    ]
    databases = [files[0], seedsearch.index(files[1], tmp_path / "db")]
    dump = write_dump(tmp_path / "dump")
    for taxa, expected in ((None, "a0 a1 b0 b1"), (9606, "b0 b1"), (2, "a0 a1")):
        options = {"taxa": taxa, "taxonomy": taxa and dump}
        rows = search(P, (*databases,), scheduler=cluster.client, **options)
        assert [row.target for row in rows] == expected.split()
        assert rows == search(P, (*databases,), **options)


def test_workers_share_out_the_blocks(cluster, small_blocks):
    calls = []
    rows = search(QUERIES, PROTEINS, scheduler=cluster.client, progress=lambda *a: calls.append(a))
    assert rows == search(QUERIES, PROTEINS)
    assert calls[0][1] == 0  # no query is done before the last pass


def test_notices_come_back_from_the_workers(cluster, on_workers, tmp_path):
    on_workers("seedsearch.alignment.windows", "MOST_ALIGNMENTS", 2)
    repeat = fasta(tmp_path / "repeat.fa", ("repeat", P * 5))
    with pytest.warns(
        seedsearch.SeedsearchWarning, match=r"a pair has over [\d,]+ local alignments"
    ):
        search(P, repeat, k_best=0, scheduler=cluster.client)


def test_an_iterated_search_gives_the_same_bytes(cluster):
    expected = output(QUERIES, PROTEINS, iterations=3)
    assert output(QUERIES, PROTEINS, iterations=3, scheduler=cluster.client) == expected
    assert expected != output(QUERIES, PROTEINS)


@pytest.mark.parametrize("options", [{}, {"preset": "bulk", "max_hits": 3}])
def test_a_search_is_resumed_on_a_cluster_and_off_it(cluster, options, tmp_path, monkeypatch):
    def write(name, **more):
        seedsearch.write(seedsearch.search(QUERIES, PROTEINS, **options, **more), tmp_path / name)
        return (tmp_path / name).read_bytes()

    def stop(*_):
        raise KeyboardInterrupt

    expected = write("whole.tsv")
    for letters, scheduler in (45_000, cluster.client), (31_000, None), (52_000, cluster.client):
        monkeypatch.setattr(block, "BLOCK_LETTERS", letters)
        with pytest.raises(KeyboardInterrupt):
            write("hits.tsv", resume=True, scheduler=scheduler, progress=stop)
    assert (tmp_path / "hits.tsv.checkpoint" / "round.journal").exists()
    assert write("hits.tsv", resume=True, scheduler=cluster.client) == expected


def test_a_worker_keeps_its_database_open(cluster, tmp_path):
    database = seedsearch.Database.open(shutil.copy(PROTEINS, tmp_path))
    expected = search(QUERIES, database, scheduler=cluster.client)
    os.unlink(database.name)
    assert search(QUERIES, database, scheduler=cluster.client) == expected


@pytest.mark.parametrize("fault", ["cannot open the database", "holds another database"])
def test_a_worker_that_does_not_see_the_database_is_named(cluster, fault, tmp_path):
    path = tmp_path / "proteins.fa"
    database = seedsearch.Database.open(shutil.copy(PROTEINS, path))
    path.unlink()
    if "another" in fault:
        path.write_text(PROTEINS.read_text().replace("W", "F"))
    with pytest.raises(seedsearch.ResourceError, match=rf"worker tcp://127.0.0.1:\d+: .*{fault}"):
        seedsearch.search(QUERIES, database, scheduler=cluster.client)


def test_a_worker_with_another_version_is_named(cluster, on_workers):
    on_workers("seedsearch", "__version__", "0.0.1")
    with pytest.raises(seedsearch.ResourceError, match=r"tcp://\S+: it has seedsearch 0.0.1, not"):
        seedsearch.search(QUERIES, PROTEINS, scheduler=cluster.client)


@pytest.mark.parametrize("kind", [RuntimeError, TimeoutError, seedsearch.InputError])
def test_a_workers_error_arrives_as_itself(cluster, on_workers, kind):
    def fail(*_, **__):
        raise kind("the worker's own words")

    on_workers("seedsearch.runners.worker", "Searcher", fail)
    expected = seedsearch.ResourceError if issubclass(kind, OSError) else kind
    with pytest.raises(expected, match="the worker's own words") as caught:
        search(QUERIES, PROTEINS, scheduler=cluster.client)
    assert caught.type is expected


def test_a_cluster_that_scales_up_from_no_workers(tmp_path):
    where = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=0, threads_per_worker=1, **where) as adaptive:
        adaptive.adapt(maximum=1, interval="200ms")
        with Client(adaptive, set_as_default=False) as client:
            assert search(QUERIES, PROTEINS, scheduler=client) == search(QUERIES, PROTEINS)


def test_a_database_without_a_path_is_refused():
    with pytest.raises(seedsearch.OptionError, match="files or folders that the workers"):
        seedsearch.search(QUERIES, PROTEINS.read_text(), scheduler="tcp://127.0.0.1:1")


def test_missing_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(seedsearch.OptionError, match=r"pip install 'dask\[distributed\]'"):
        seedsearch.search(QUERIES, PROTEINS, scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(listens, cli, monkeypatch):
    monkeypatch.setattr(dispatch, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        outcome = cli("search", QUERIES, PROTEINS, "--scheduler", address)
    assert outcome.status == 1
    assert (
        outcome.err == f"seedsearch: error: no Dask scheduler answers at {address} within 0.2 s\n"
    )


def test_deaths_give_the_same_output_or_an_error(cluster, small_blocks):
    """The last test here, since it uses the cluster up."""

    def search_and_kill(process, **options):
        queries = QUERIES.read_text() * 2
        return search(
            queries,
            PROTEINS,
            scheduler=cluster.address,
            progress=lambda *_: process.kill(),
            **options,
        )

    assert search_and_kill(cluster.workers[0]) == search(QUERIES.read_text() * 2, PROTEINS)
    with pytest.raises(seedsearch.ResourceError, match=r"has had no running worker for 0\.5 s"):
        search_and_kill(cluster.workers[1], worker_timeout=0.5)
    cluster.add_worker()
    cluster.client.wait_for_workers(1, timeout=60)
    results = seedsearch.search(QUERIES, PROTEINS, scheduler=cluster.address)
    cluster.scheduler.kill()
    with pytest.raises(seedsearch.ResourceError, match="has stopped"):
        list(results)
