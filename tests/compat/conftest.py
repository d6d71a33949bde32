import shlex
import shutil
import subprocess

import pytest
from Bio.Seq import reverse_complement

from tests.database.conftest import here as here
from tests.samples import P_WITH_INSERTION, UNRELATED, D, P, fasta


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A working folder with queries q.faa and q.fna, and subjects s.faa and s.fna."""
    monkeypatch.chdir(tmp_path)
    fasta(tmp_path / "q.faa", ("q1 a query", P + "*"), ("q2", UNRELATED))
    fasta(tmp_path / "q.fna", ("g1 a gene", D), ("g2", "ACGT" * 3))
    proteins = (
        ("sp|P12345.2|A_B one & <two>", P + "*"),
        ("a", P_WITH_INSERTION),
        ("z", P_WITH_INSERTION),
    )
    fasta(tmp_path / "s.faa", *proteins)
    contig = "CCC" + reverse_complement(D[:52] + D[53:]) + "CCC"
    fasta(tmp_path / "s.fna", ("gb|AB123456.1| a contig", contig), ("c2", D[:90]))
    return tmp_path


@pytest.fixture
def ours(cli, files):
    """`ours("blastp ...")` is what the stand-in prints. It must succeed, and in silence."""

    def run(line):
        outcome = cli("compat", *shlex.split(line))
        assert (outcome.status, outcome.err) == (0, "")
        return outcome.out

    return run


@pytest.fixture
def real(files):
    """The same for the real program."""

    def run(line):
        words = shlex.split(line)
        if not shutil.which(words[0]):
            pytest.skip(f"needs {words[0]}")
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    return run
