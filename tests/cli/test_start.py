"""Pipelines start a search thousands of times, so it loads only what it needs."""

import subprocess
import sys

import pytest

NEEDLESS = """Bio bs4 dask decimal distributed fractions hashlib html matplotlib numpy.ma
    numpy.random pandas pyfaidx scipy sqlite3 subprocess tempfile xml zlib_ng
    seedsearch.compat seedsearch.profiles seedsearch.runners.resume seedsearch.sensitivity"""


@pytest.mark.parametrize(
    "files", ["data/queries.fa data/proteins.fa", "data/genes.fa data/genome.fa"]
)
def test_the_modules_that_a_search_loads(request, files):
    script = f"""
import sys
from seedsearch.cli.main import run
assert run("search {files}".split()) == 0
print(*sys.modules, file=sys.stderr)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=request.config.rootpath, capture_output=True, check=True
    )
    assert done.stdout
    assert set(done.stderr.decode().split()) & set(NEEDLESS.split()) == set()
