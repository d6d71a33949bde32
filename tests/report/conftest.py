import io
from functools import cache

import pytest

import seedsearch
from tests.samples import SEARCHES


@pytest.fixture(scope="session")
def found():
    """`found("blastx")` is the results of that kind of search on the shipped data."""
    return cache(lambda program: list(seedsearch.search(*SEARCHES[program], composition=False)))


@pytest.fixture
def written():
    """`written(results, format)` is the document as text."""

    def write(results, format, **options):
        stream = io.BytesIO()
        seedsearch.write(results, stream, format, **options)
        return stream.getvalue().decode()

    return write
