"""The helpers that stand in for slower calls of NumPy give what those do."""

import numpy as np
import pytest

from seedsearch.kernels.records import kinds_of
from seedsearch.pipeline.records import order_by

every_size = pytest.mark.parametrize("size", [0, 1, 30, 5000])


@every_size
@pytest.mark.parametrize("groups", [1, 40])
def test_order_by_equals_lexsort(size, groups):
    rng = np.random.default_rng(size)
    first = rng.integers(groups, size=size) << 32 | rng.integers(groups, size=size) % 3
    keys = rng.choice([-np.inf, -0.5, 0, 1e-300, np.inf], size), rng.integers(-2, 2, size)
    for each in (first, np.sort(first)):
        assert order_by(each, *keys).tolist() == np.lexsort((*keys[::-1], each)).tolist()


@every_size
def test_kinds_of_equals_unique(size):
    values = np.random.default_rng(size).integers(-20, 20, size)
    examples, which = kinds_of(values)
    assert values[examples].tolist() == sorted(set(values.tolist()))
    assert values[examples][which].tolist() == values.tolist()
