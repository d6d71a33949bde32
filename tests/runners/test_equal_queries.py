"""A query that is equal to an earlier one gets its hits without a search."""

import io
from random import Random

import pytest

import seedsearch
from seedsearch.errors import SeedsearchWarning
from seedsearch.runners import batching, equal_queries, searcher
from seedsearch.runners.budget import Budget
from tests.pipeline.rows import as_fasta, search
from tests.pipeline.test_properties import family
from tests.samples import UNRELATED, P
from tests.simulation import RESIDUES, draw

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")


@pytest.fixture
def searched(monkeypatch):
    """Gets the id of each query that is searched."""
    ids, usual = [], searcher.search_block

    def noting(prepared, *others):
        queries = prepared.batch.records
        ids.extend(map(queries.id, range(len(queries))))
        return usual(prepared, *others)

    monkeypatch.setattr(searcher, "search_block", noting)
    return ids


def output(queries, targets, **options):
    text = io.StringIO()
    results = seedsearch.search(as_fasta(queries, "q"), as_fasta(targets, "t"), **options)
    seedsearch.write(results, text, format="tsv", columns="std btop")
    assert text.getvalue().count("\n") == results.stages[-1].left > 0
    return text.getvalue()


def with_copies(program, count):
    queries, targets = family(program)
    return Random(1).choices([*queries.values()], k=count), targets


def one_by_one(monkeypatch, *arguments, **options):
    with monkeypatch.context() as patch:
        patch.setattr(equal_queries.EqualQueries, "_keys", lambda *_: [])
        return output(*arguments, **options)


@pytest.mark.parametrize("limit", [{"max_hits": 3}, {"top": 20}, {"per_region": 2}])
@pytest.mark.parametrize("program", ["blastp", "blastn", "blastx"])
def test_copies_are_not_searched_and_get_the_same_rows(program, limit, searched, monkeypatch):
    queries, targets = with_copies(program, 20)
    found = output(queries, targets, threads=2, **limit)
    assert len(searched) == len(set(queries))
    assert found == one_by_one(monkeypatch, queries, targets, threads=1, **limit)


def test_a_query_is_searched_twice_at_most_if_its_copies_come_in_later_chunks(
    searched, monkeypatch
):
    monkeypatch.setattr(batching, "_BATCH_LETTERS", 1)
    assert len(search([P, UNRELATED] * 10, [P])) == 10
    assert sorted(searched) == ["q0", "q1", "q2", "q3"]


@pytest.mark.parametrize("shard_letters", [6000, 10**6])
def test_with_hits_on_disk_and_answers_forgotten(shard_letters, squeeze, monkeypatch):
    queries, targets = with_copies("blastp", 60)
    expected = one_by_one(monkeypatch, queries, targets, max_hits=5)
    monkeypatch.setattr(Budget, "waiting_bytes", 20_000)
    squeeze(shard_letters)
    assert output(queries, targets, max_hits=5, threads=2) == expected


def test_ids_and_case_tell_equal_letters_apart_where_they_matter():
    rows = search({"a": P, "b": P}, {"a": P, "b": P}, self_hits=False)
    assert [(row.query, row.target) for row in rows] == [("a", "b"), ("b", "a")]
    rows = search([P, P.lower(), P], [P], mask_lowercase=True)
    assert [row.query for row in rows] == ["q0", "q2"]


def test_copies_that_masking_left_without_hits_are_named():
    rng = Random(0)
    lost, other = (draw(rng, RESIDUES, 100) + "Q" * 100 for _ in range(2))
    with pytest.warns(SeedsearchWarning) as notices:
        output([other, lost, lost, lost], [other])
    assert str(notices[-1].message).endswith("Likewise q2, q3")
