"""Results that cross to another process."""

import io
import pickle
from random import Random

import pytest

import seedsearch
from tests.simulation import BASES, draw


def pickled(**options):
    rng = Random(1)
    targets = {f"t{k}": draw(rng, BASES, 2000) for k in range(200)}
    results = list(seedsearch.search(targets["t7"][500:800], targets, **options))
    return results, pickle.dumps(results)


def written(results, **options):
    seedsearch.write(results, text := io.StringIO(), **options)
    return text.getvalue()


def test_a_result_takes_its_own_targets_and_no_others():
    results, data = pickled()
    assert written(pickle.loads(data), format="pairwise") == written(results, format="pairwise")
    assert len(data) < 40_000


@pytest.mark.parametrize("options", [{"format": "lca"}, {"columns": "sseqid,staxids"}], ids=str)
def test_taxa_that_the_database_lacks_are_refused(options):
    with pytest.raises(seedsearch.OptionError, match="tax"):
        written(pickle.loads(pickled()[1]), **options)
