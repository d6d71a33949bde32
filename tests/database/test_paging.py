import re
import sys
from pathlib import Path

import numpy as np
import pytest

from seedsearch.database import mapping, paging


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
    paging.release(mapped[1 << 20 :][5:])
    assert resident_bytes(tmp_path) == mapped.nbytes // 2
    assert mapped.sum() == total


def test_release_leaves_other_arrays_alone():
    array = np.ones(1 << 20)
    paging.release(array, np.frombuffer(b"abc", np.uint8))
    assert array.all()


def test_a_paged_array_is_indexed_like_any_other(mapped, tmp_path):
    paged = paging._PagedArray.of(mapped, mapped)
    scattered = np.random.default_rng(0).integers(0, len(mapped) - 1, 1000)
    for key in (scattered, np.sort(scattered).astype(np.int32), scattered[:0], 7, -1, slice(5, 9)):
        assert np.array_equal(paged[1:][key], np.arange(1, len(mapped))[key])
        assert sys.platform != "linux" or resident_bytes(tmp_path) <= 2 * paging.FOLIO
