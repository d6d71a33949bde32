import pytest

from seedsearch.errors import SeedsearchWarning
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.ids import warn_of_repeated_ids


def check(*headers):
    warn_of_repeated_ids(Sequences.join(DNA, [DNA.encode("A")] * len(headers), headers), "db.fa")


@pytest.mark.filterwarnings("error")
def test_distinct_ids_get_no_notice():
    check()
    check("a x", "A x", "ab x", "7", "007")


def test_repeated_ids_are_named_in_order():
    with pytest.warns(SeedsearchWarning, match=r"^db\.fa: .*: z, a, b and 1 more$"):
        check("z one", "once", "a", "z\ttwo", "b", "c", "a", "a", "b", "c")
