import pytest

from tests.fuzz.databases import fuzz


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
def test_a_damaged_blast_or_diamond_database_is_read_soundly_or_refused_in_a_line(tmp_path):
    outcomes = fuzz(tmp_path, range(300))
    assert outcomes["read"] > 20 and outcomes["refused"] > 150
