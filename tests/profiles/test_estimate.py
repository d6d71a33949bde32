from random import Random

import numpy as np
import pytest

from seedsearch.machine import MemoryLimit
from seedsearch.profiles.columns import OUTSIDE, QueryColumns
from seedsearch.profiles.estimate import Estimator, sequence_weights
from seedsearch.profiles.hits import without_weak_ends
from seedsearch.profiles.reader import read_alignment
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.statistics.ungapped import background
from tests.simulation import RESIDUES, draw, mutate
from tests.twins import PROTEIN_SCHEME

BLOSUM62 = Estimator.of(PROTEIN_SCHEME.ours)
QUERY = draw(Random(1), RESIDUES, 100)
RELATIVES = [mutate(Random(seed), RESIDUES, QUERY, 0.6) for seed in range(30)]


def columns(*rows):
    return read_alignment(rows, MemoryLimit.of(None), surely_protein=True).columns


def test_weights_are_those_of_the_henikoffs_example():
    weights = sequence_weights(columns("GYVGS", "GFDGF", "GYDGF", "GYQGG").cells)
    assert weights.tolist() == pytest.approx([0.267, 0.267, 0.2, 0.267], abs=1e-3)


def test_copies_of_the_rows_add_nothing():
    once = sequence_weights(columns(QUERY, *RELATIVES).cells)
    thrice = sequence_weights(columns(*[QUERY, *RELATIVES] * 3).cells)
    assert thrice.reshape(3, -1).sum(axis=0) == pytest.approx(once)


def test_one_row_scores_as_the_matrix_does():
    query = PROTEIN.encode(RESIDUES + "BXU")
    scores = BLOSUM62.profile(QueryColumns.of_query(query))["scores"]
    assert np.array_equal(scores, PROTEIN_SCHEME.ours.matrix[query])


@pytest.mark.parametrize("matrix", ["BLOSUM62", "BLOSUM45", "PAM30"])
def test_a_profile_has_the_lambda_of_its_matrix(matrix):
    estimator = Estimator.of(make_scoring(PROTEIN, matrix=matrix))
    scores = estimator.profile(columns(QUERY, *RELATIVES))["scores"][:, :20]
    odds = np.exp(estimator.lambda_ * scores) @ background(PROTEIN)
    assert odds.mean() == pytest.approx(1, abs=0.02)


def test_a_column_learns_the_familys_residue_and_its_gaps():
    def changed(row, middle, insertion):
        return row[:10] + middle + row[11:40] + insertion + row[40:]

    rows = [changed(row, "W", "AAA")[:73] + "--" + row[72:] for row in RELATIVES]
    profile = BLOSUM62.profile(columns(changed(QUERY, "D", "---"), *rows))
    assert profile["scores"][10].argmax() == RESIDUES.index("W")
    assert profile["gaps"][:, :2].argmax(axis=0).tolist() == [39, 69]
    assert profile["gaps"][5].tolist() == pytest.approx([0.036, 0.036, 0.683, 0.683], abs=0.001)


def test_an_end_that_ran_on_by_chance_is_cut():
    """Past the domain the score dips, and is only just won back."""
    query = "CWHY" * 10 + "G" * 12 + "W" * 5
    hits = columns(query, query[:40] + "L" * 12 + "W" * 5, query[:40] + "G" * 6 + "-" * 11)
    scores = BLOSUM62.plain(PROTEIN.encode(query))["scores"]
    cells = without_weak_ends(hits, scores, PROTEIN_SCHEME.ours).cells
    assert np.count_nonzero(cells != OUTSIDE, axis=1).tolist() == [57, 40, 46]
