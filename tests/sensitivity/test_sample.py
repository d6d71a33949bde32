import random

import numpy as np
import pytest

from seedsearch.database.held import MemoryStore
from seedsearch.sensitivity import sample
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.reader import SequenceReader, read_sequences
from tests.simulation import BASES, collection, draw

TEXT = "".join(f">{number} query\n{'MKVLAWHEEL' * 10}\n" for number in range(1000))


def drawn(size, least=1, cells_a_letter=1):
    with SequenceReader(TEXT, PROTEIN, type_option="") as reader:
        queries, total = sample.draw(reader, size, least, cells_a_letter, None)
    assert total == 1000
    return [int(queries.id(record)) for record in range(len(queries))]


def test_a_sample_is_spread_out_and_repeatable(monkeypatch):
    hundred = drawn(100)
    assert hundred == sorted(set(hundred))
    assert 35 < sum(number < 500 for number in hundred) < 65
    assert set(drawn(10)) < set(hundred)
    monkeypatch.setattr(sample, "_CHUNK_LETTERS", 3000)
    assert drawn(100) == hundred


@pytest.mark.parametrize("size", [None, 0, 5000])
def test_a_small_job_is_taken_whole(size):
    assert drawn(size) == list(range(1000))


@pytest.mark.parametrize(("least", "expected"), [(20, 50), (80, 80)])
def test_a_large_job_is_sampled_unasked(monkeypatch, least, expected):
    monkeypatch.setattr(sample, "_CHUNK_LETTERS", 3000)
    assert drawn(None, least, sample.AFFORDABLE_CELLS / 5000) == drawn(expected)


def test_excerpts_keep_ids_and_case():
    sequences = read_sequences(">a one\nmkVLawHE**\n>b\nWWwwWW", PROTEIN, type_option="")
    pieces = excerpt(sequences, [1, 0, 0], [3, 1, 2], [6, 5, 4])
    expected = read_sequences(">b\nwWW\n>a\nkVLa\n>a\nVL\n", PROTEIN, type_option="")
    for array in ("letters", "lowercase", "headers"):
        assert np.array_equal(getattr(pieces, array), getattr(expected, array))


def test_scatter_takes_pieces_of_a_long_record():
    sequences = collection(DNA, [draw(random.Random(1), BASES, 1000) * 1000])
    pieces, lengths = sample.scatter(MemoryStore("", (), sequences), 300_000)
    assert 150_000 < pieces.letter_count < 450_000
    assert set(lengths) == {1_000_000}
