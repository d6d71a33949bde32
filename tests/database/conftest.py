import shutil
from pathlib import Path

import pytest

from tests.database import programs

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def unpack(tmp_path):
    """A copy of a stored database from fixtures/, as its release made it."""

    def unpacked(name):
        shutil.unpack_archive(FIXTURES / "format-1.tar.xz", tmp_path, filter="data")
        return tmp_path / name

    return unpacked


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The current folder, with p.fa and n.fa, and none of the user's BLAST databases in reach."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("BLASTDB", raising=False)
    (tmp_path / "p.fa").write_text(programs.PROTEINS, "utf-8")
    (tmp_path / "n.fa").write_text(programs.DNA)
    return tmp_path
