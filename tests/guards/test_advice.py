"""The limit that a refusal for lack of memory names is enough for a real process, at once."""

import re
import subprocess
import sys
from random import Random

import pytest

from tests.samples import DATA, SEARCHES, fasta
from tests.simulation import BASES, draw

TAXA = "--taxonomy", DATA / "taxdump", "--taxon-map", DATA / "proteins.taxids"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, genome = tmp_path_factory.mktemp("advice"), draw(Random(1), BASES, 2_000_000)
    gene = genome[:40]
    fasta(folder / "genome.fa", ("genome", genome))
    fasta(folder / "contig.fa", ("contig", genome[:60_000]))
    fasta(folder / "contigs.fa", ("long", genome[:700_000]), ("g", gene), ("longer", genome))
    fasta(folder / "gene.fa", ("gene", gene))
    fasta(folder / "copies.fa", *((f"t{k}", gene + genome[k : k + 30_000]) for k in range(3000)))
    return folder


@pytest.mark.parametrize(
    ("memory", "cause", "arguments"),
    [
        ("20M", "proteins.fa", ("search", *SEARCHES["blastp"])),
        ("20M", "the taxonomy", ("search", *SEARCHES["blastp"], *TAXA)),
        ("20M", "gene.fa", ("search", "contigs.fa", "gene.fa")),
        ("230M", "query long", ("search", "contigs.fa", DATA / "genome.fa")),
        ("230M", "query contig", ("search", "contig.fa", DATA / "proteins.fa")),
        ("230M", "hits of query gene", ("search", "gene.fa", "copies.fa", "--max-hits", "0")),
        ("20M", "genome.fa", ("search", DATA / "queries.fa", "genome.fa")),
        ("20M", "genome.fa", ("index", "genome.fa", "--translate")),
        ("20M", "the taxonomy", ("index", DATA / "proteins.fa", *TAXA)),
    ],
)
def test_the_named_limit_is_enough(memory, cause, arguments, folder, tmp_path):
    def run(memory):
        options = "-o", tmp_path / "out", "--memory", memory, "--threads", "2", "--quiet"
        command = [sys.executable, "-m", "seedsearch", *arguments, *options]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    refused = run(memory)
    assert (refused.returncode, list(tmp_path.iterdir())) == (1, [])
    line = rf"seedsearch: error: --memory {memory} is too small for .*{cause}; use ([\d.]+[MG])\n"
    assert (named := re.fullmatch(line, refused.stderr)), refused.stderr
    assert (second := run(named[1])).returncode == 0, second.stderr
