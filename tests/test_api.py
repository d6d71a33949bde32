import io
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pandas
import pytest

import seedsearch
from seedsearch.kernels import interrupts
from seedsearch.pipeline.stages import new_stats
from seedsearch.runners import open_blocks
from tests.pipeline.rows import search
from tests.samples import SEARCHES, P, fasta
from tests.simulation import BASES, RESIDUES, draw

QUERIES, PROTEINS = SEARCHES["blastp"]


def pool_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("seedsearch_")]


def test_tables_go_on_where_results_left_off():
    queries = "".join(f">q{k}\nMKVLAWHC\n" for k in range(100))
    results = seedsearch.search(queries, "MKVLAWHC", evalue=10, threads=1)
    assert next(results).query_id == "q0"
    rest = io.StringIO()
    seedsearch.write(results, rest, format="tsv", columns="qseqid")
    assert rest.getvalue().split() == [f"q{k}" for k in range(1, 100)]


@pytest.mark.parametrize("how", ["closed", "dropped", "finished"])
def test_no_thread_outlives_a_search(how):
    before = pool_threads()
    results = seedsearch.search(QUERIES, PROTEINS)
    next(results)
    assert len(pool_threads()) > len(before)
    if how == "closed":
        results.close()
        assert list(results) == []
    elif how == "dropped":
        del results
    else:
        list(results)
    assert set(pool_threads()) <= set(before)


@pytest.mark.parametrize("stored", [False, True])
def test_one_database_from_several_threads_and_after_a_fork(stored, tmp_path, monkeypatch):
    expected, built, build = search(QUERIES, PROTEINS), [], open_blocks.build_index
    database = seedsearch.Database.open(PROTEINS)
    if stored:
        database = seedsearch.index(PROTEINS, tmp_path / "db")
    monkeypatch.setattr(open_blocks, "build_index", lambda *a: built.append(1) or build(*a))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(search, [QUERIES] * 3, [database] * 3)) == [expected] * 3
    assert len(built) == (not stored)

    def in_child():
        os._exit(search(QUERIES, database) != expected)

    # As if another thread were building the index at the moment of the fork.
    with open_blocks._indexing.setdefault(os.getpid(), threading.Lock()):
        child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
        child.start()
        child.join(30)
    assert child.exitcode == 0


def test_the_public_face_of_a_database():
    database = seedsearch.Database.open(PROTEINS)
    assert [name for name in dir(database) if name[0] != "_"] == [
        "check",
        "describe",
        "name",
        "open",
    ]
    assert len(database) == PROTEINS.read_text().count(">")
    with pytest.raises(TypeError, match=r"Database\.open"):
        seedsearch.Database(str(PROTEINS))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's time from /proc")
@pytest.mark.parametrize("letters", [BASES, RESIDUES])
def test_ctrl_c_inside_a_kernel_that_would_run_for_minutes(letters, tmp_path):
    long = fasta(tmp_path / "long.fa", ("long", draw(Random(1), letters, 100_000) * 20))
    command = ["search", long, long, "--preset", "exact", "-o", tmp_path / "hits.tsv"]
    with subprocess.Popen(
        [sys.executable, "-m", "seedsearch", *command],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while process.poll() is None and seconds_used(process.pid) < 0.8:
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            assert (process.wait(20), process.stderr.read().strip()) == (130, b"")
        finally:
            process.kill()
    assert os.listdir(tmp_path) == ["long.fa"]


def test_a_stopped_search_goes_no_further_than_its_present_stage():
    """On repeats each stage is long, though no kernel may run long enough to look for Ctrl-C."""
    stop, stats = threading.Event(), new_stats()

    def two_stages():
        with stats.timing("seed"):
            stop.set()
        with stats.timing("verify") as stage:
            stage.entered += 1

    with ThreadPoolExecutor(1, initializer=interrupts.watch, initargs=(stop,)) as pool:
        assert isinstance(pool.submit(two_stages).exception(), interrupts.Cancelled)
    assert stats["verify"].entered == 0


def seconds_used(pid):
    with open(f"/proc/{pid}/stat") as file:
        return int(file.read().rpartition(")")[2].split()[11]) / os.sysconf("SC_CLK_TCK")


def test_an_empty_string_in_a_list_keeps_its_number():
    with pytest.warns(seedsearch.SeedsearchWarning, match="records without letters"):
        results = list(seedsearch.search([P, "", P], PROTEINS))
    assert [result.query_id for result in results] == ["seq1", "seq3"]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: seedsearch.search(P, PROTEINS, config={"evalue": 1}), "path, not as dict"),
        (lambda: seedsearch.compare(P, PROTEINS, hits=[3.5]), "path, not as float"),
        (lambda: seedsearch.search(P, PROTEINS, progress=True), "progress is a function"),
        (lambda: seedsearch.search(pandas.DataFrame({"SEQ": [P]}), PROTEINS), "as DataFrame"),
        (lambda: seedsearch.Aligner().score_many(["AC", "GT"]), "single sequence"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named_at_once(slip, message):
    with pytest.raises(TypeError, match=message):
        slip()


@pytest.mark.parametrize("stored", [False, True])
def test_a_database_pickles_after_a_search(stored, tmp_path):
    def hits(database):
        return seedsearch.to_dataframe(seedsearch.search(QUERIES, database))

    database = (
        seedsearch.index(PROTEINS, tmp_path / "db")
        if stored
        else seedsearch.Database.open(PROTEINS)
    )
    before, pickled = hits(database), pickle.dumps(database)
    assert len(before) and hits(pickle.loads(pickled)).equals(before)
    assert (len(pickled) < 1000) == stored


def test_a_database_is_described_in_numbers():
    facts = seedsearch.Database.open([P, P[:20]]).describe()
    assert (facts["sequences"], facts["letters"], facts["longest"]) == (2, len(P) + 20, len(P))
