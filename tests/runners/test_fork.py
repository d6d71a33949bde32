import multiprocessing

import pytest

import seedsearch
from tests.pipeline.rows import as_fasta
from tests.samples import P

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

COUNT = 400


@pytest.fixture
def results(tmp_path):
    """Long headers make the file of queries larger than what is read at the start."""
    queries = tmp_path / "queries.fa"
    queries.write_text(as_fasta({f"q{k} {'x' * 5000}": P for k in range(COUNT)}, ""))
    with seedsearch.search(queries, P, threads=1) as results:
        yield results


def counted_in_a_child(results):
    """How many results are left, or the error."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def count():
        try:
            theirs.send(len(list(results)))
        except seedsearch.SeedsearchError as error:
            theirs.send(str(error))

    (child := context.Process(target=count)).start()
    try:
        assert ours.poll(30), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


def test_a_search_that_has_not_begun_is_whole_on_both_sides(results):
    assert counted_in_a_child(results) == COUNT
    assert len(list(results)) == COUNT


def test_a_search_that_has_begun_is_refused_in_the_child(results):
    next(results)
    assert "began before a fork" in counted_in_a_child(results)
    assert len(list(results)) == COUNT - 1
