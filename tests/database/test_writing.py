"""`index`: the folder appears whole or not at all."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import seedsearch
from seedsearch.database import block, ids, writing
from seedsearch.machine import parse_size
from tests.pipeline.rows import search
from tests.samples import SEARCHES, D, P, fasta

QUERIES, PROTEINS = SEARCHES["blastp"]
GENOME = SEARCHES["blastn"][1]
PROGRAM = [sys.executable, "-m", "seedsearch"]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    """A database that a failed run must leave as it is, with nothing beside it."""
    seedsearch.index(P, tmp_path / "db")
    before = contents(tmp_path / "db")
    yield tmp_path / "db"
    assert contents(tmp_path / "db") == before
    assert os.listdir(tmp_path) == ["db"]


@pytest.mark.parametrize(("source", "translate"), [(PROTEINS, False), (GENOME, True)])
def test_the_bytes_do_not_depend_on_chunks_passes_or_threads(
    source, translate, tmp_path, monkeypatch
):
    monkeypatch.setattr(block, "BLOCK_LETTERS", 120_000)
    seedsearch.index(source, tmp_path / "a", translate=translate, threads=1)
    monkeypatch.setattr(writing, "_CHUNK_LETTERS", 5000)
    monkeypatch.setattr(writing, "_MOST_PASS_BYTES", 400_000)
    seedsearch.index(source, tmp_path / "plain", seeds=False)
    seedsearch.index(tmp_path / "plain", tmp_path / "b", translate=translate, threads=3)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


@pytest.mark.parametrize(
    ("source", "options"), [(PROTEINS, []), (GENOME, ["--translate"]), (GENOME, ["--no-seeds"])]
)
def test_the_size_is_stated(source, options, cli, tmp_path):
    outcome = cli("index", source, "-o", tmp_path / "db", *options)
    assert outcome.err.startswith(f"seedsearch: {tmp_path / 'db'} will take ")
    size = sum(map(len, contents(tmp_path / "db").values()))
    assert 0.98 * size < parse_size(outcome.err.split()[-1]) < 1.25 * size
    if options == ["--no-seeds"]:
        assert size < 1.05 * source.stat().st_size


def test_too_little_free_space_is_found_before_indexing(earlier, cli, monkeypatch):
    usage = shutil.disk_usage(earlier)._replace(free=1 << 20)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr(writing, "IndexBuilder", None)
    outcome = cli("index", PROTEINS, "-o", earlier)
    assert outcome.status == 1 and "or more, and 1M is free; --no-seeds" in outcome.err


def test_a_disk_that_fills_up_midway(earlier):
    """A limit on the size of files fails a write as a full disk does."""
    process = subprocess.run(
        [*PROGRAM, "index", PROTEINS, "-o", earlier],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20)),
    )
    assert process.returncode == 1
    assert process.stderr.endswith(f"error: cannot write {earlier}: File too large\n")


def test_ctrl_c_while_indexing(earlier, cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(writing, "IndexBuilder", interrupt)
    assert cli("index", PROTEINS, "-o", earlier).status == 130


@pytest.mark.parametrize("source", ["", ">a\nMKV\n>b\nMK?V\n"])
def test_bad_input(source, earlier):
    with pytest.raises(seedsearch.InputError):
        seedsearch.index(source, earlier)


def test_a_kill_leaves_the_earlier_database_and_the_next_run_tidies_up(earlier):
    command = [*PROGRAM, "index", "-", "-o", earlier]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(PROTEINS.read_bytes() * 20)
        process.stdin.flush()
        while process.poll() is None and not list(earlier.parent.glob(".*.partial/*")):
            time.sleep(0.01)
        seedsearch.index(P, earlier)
        assert len(os.listdir(earlier.parent)) == 2  # a live run's draft is left alone
        process.kill()
    assert process.returncode == -signal.SIGKILL and search(P, earlier)
    seedsearch.index(P, earlier)


def test_runs_that_index_to_one_name_at_once(tmp_path, monkeypatch):
    together, manifest = threading.Barrier(4, timeout=30), writing._Writer.facts
    monkeypatch.setattr(writing._Writer, "facts", lambda w: (together.wait(), manifest(w))[1])
    with ThreadPoolExecutor(4) as pool:
        made = list(
            pool.map(seedsearch.index, [[P] * k for k in (1, 2, 3, 4)], [tmp_path / "db"] * 4)
        )
    assert [len(search(P, database)) for database in made] == [1, 2, 3, 4]
    assert os.listdir(tmp_path) == ["db"]
    seedsearch.Database.open(tmp_path / "db").check()


def test_an_open_database_outlives_its_replacement(tmp_path):
    old = seedsearch.index([P], tmp_path / "db")
    (tmp_path / "link").symlink_to("db")
    seedsearch.index([P, P], tmp_path / "link")
    assert (len(search(P, old)), len(search(P, tmp_path / "db"))) == (1, 2)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("a.fa", "a file is in the way"),
        (".", "holds a.fa, which is no part of a database"),
        ("none/db", "its folder does not exist"),
    ],
)
def test_other_files_are_never_replaced(output, cause, cli, tmp_path):
    source = fasta(tmp_path / "a.fa", ("a", D))
    outcome = cli("index", source, "-o", tmp_path / output)
    assert outcome.status == 2 and cause in outcome.err
    assert contents(tmp_path) == {"a.fa": f">a\n{D}\n".encode()}


def test_proteins_are_not_translated(cli, tmp_path):
    outcome = cli("index", PROTEINS, "-o", tmp_path / "db", "--translate")
    assert outcome.status == 2 and "holds proteins" in outcome.err


def test_repeated_ids_are_found_in_several_passes(tmp_path, monkeypatch):
    source = "".join(f">id{k % 45} record {k}\n{P}\n" for k in range(50))
    with pytest.warns(seedsearch.SeedsearchWarning) as in_memory:
        seedsearch.Database.open(source)
    monkeypatch.setattr(ids, "_BYTES_A_RECORD", 1 << 27)
    with pytest.warns(seedsearch.SeedsearchWarning, match="id0, id1, id2") as on_disk:
        seedsearch.index(source, tmp_path / "db", seeds=False, memory="2G")
    assert str(on_disk[0].message) == str(in_memory[0].message)
