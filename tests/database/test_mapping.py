import re
import sys
from pathlib import Path

import numpy as np
import pytest

from seedsearch.database import mapping


@pytest.fixture
def mapped(tmp_path):
    np.arange(1 << 21).tofile(tmp_path / "numbers")
    with open(tmp_path / "numbers") as file:
        return mapping.map_array(file.fileno(), np.int64)


def resident_bytes(folder):
    maps = Path("/proc/self/smaps").read_text()
    return int(re.search(rf"{folder}/numbers\n.*?^Rss: *(\d+)", maps, re.S | re.M)[1]) * 1024


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_release_drops_a_slice_and_keeps_its_values(mapped, tmp_path):
    total = mapped.sum()
    assert resident_bytes(tmp_path) == mapped.nbytes
    mapping.release(mapped[1 << 20 :][5:])
    assert resident_bytes(tmp_path) == mapped.nbytes // 2
    assert mapped.sum() == total


def test_release_leaves_other_arrays_alone():
    array = np.ones(1 << 20)
    mapping.release(array, np.frombuffer(b"abc", np.uint8))
    assert array.all()
