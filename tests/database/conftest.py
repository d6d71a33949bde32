import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def unpack(tmp_path):
    """A copy of a stored database from fixtures/, as its release made it."""

    def unpacked(name):
        shutil.unpack_archive(FIXTURES / "format-1.tar.xz", tmp_path, filter="data")
        return tmp_path / name

    return unpacked
