"""The peak resident size of a real process under --memory, on jobs that would take far more."""

import subprocess
import sys
from random import Random

import numpy as np
import pytest

from tests.pipeline.rows import as_fasta
from tests.simulation import BASES, RESIDUES, draw, mutate

LIMIT = 250 << 20
# A process inherits its parent's peak, so a small one starts the command and reports on it.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "seedsearch", *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_of(*arguments):
    arguments = [*map(str, arguments), "--memory", str(LIMIT), "--threads", "2"]
    peak = int(subprocess.check_output([sys.executable, "-c", LAUNCHER, *arguments]))
    return peak if sys.platform == "darwin" else peak * 1024


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """32 million random residues, whose index is half as large again as the limit."""
    folder = tmp_path_factory.mktemp("memory")
    codes = np.random.default_rng(1).integers(20, size=(80_000, 400), dtype=np.uint8)
    letters = np.frombuffer(RESIDUES.encode(), np.uint8)[codes]
    proteins = [row.tobytes().decode() for row in letters]
    (folder / "proteins.fa").write_text(as_fasta(proteins, "t"))
    (folder / "queries.fa").write_text(as_fasta(proteins[::800], "q"))
    return folder


def assert_search_keeps_to_the_limit(folder, database):
    hits = folder / "hits.tsv"
    options = "--evalue", 1e-20, "--columns", "qseqid,sseqid", "-o", hits
    assert peak_of("search", folder / "queries.fa", folder / database, *options) <= LIMIT
    assert hits.read_text().splitlines() == [f"q{k}\tt{800 * k}" for k in range(100)]


def test_a_plain_database(folder):
    assert_search_keeps_to_the_limit(folder, "proteins.fa")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_limit_on_address_space_as_grid_engine_sets_it(folder):
    script = 'ulimit -v 450000; ulimit -s 450000; exec "$@"'
    search = "search", "queries.fa", "proteins.fa", "--evalue", "1e-20", "--threads", "32"
    command = ["sh", "-c", script, "sh", sys.executable, "-m", "seedsearch", *search]
    assert len(subprocess.check_output(command, cwd=folder).splitlines()) == 100


def test_a_stored_database(folder):
    assert peak_of("index", folder / "proteins.fa", "-o", folder / "db") <= LIMIT
    assert sum(file.stat().st_size for file in (folder / "db").rglob("*")) > 1.4 * LIMIT
    assert_search_keeps_to_the_limit(folder, "db")


def test_queries_that_hit_every_target(tmp_path):
    """Here it is the candidates that do not fit."""
    rng = Random(1)
    gene = draw(rng, BASES, 200)
    queries, targets, hits = (tmp_path / name for name in ("queries.fa", "genes.fa", "hits.tsv"))
    copies = [mutate(rng, BASES, gene, 0.02) for _ in range(500)]
    queries.write_text(as_fasta(copies[:2], "q"))
    targets.write_text(as_fasta(copies * 70, "t"))
    assert peak_of("search", queries, targets, "--max-hits", 0, "-o", hits) <= LIMIT
    assert hits.read_text().count("\n") == 2 * 35_000
