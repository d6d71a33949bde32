from random import Random

import pytest

from tests.pipeline.rows import as_fasta


@pytest.fixture(autouse=True)
def seeding(always_seeding):
    pass


@pytest.fixture
def rng():
    return Random(12)


@pytest.fixture
def table(cli, tmp_path):
    """`table(queries, targets, "--columns score")` gives the lines of `seedsearch search`."""

    def run(queries, targets, options=""):
        paths = tmp_path / "queries.fa", tmp_path / "targets.fa"
        paths[0].write_text(as_fasta(queries, "q"))
        paths[1].write_text(as_fasta(targets, "t"))
        outcome = cli("search", *paths, *options.split())
        assert outcome.status == 0, outcome.err
        run.err = outcome.err
        return outcome.out.replace("\t", " ").splitlines()

    return run
