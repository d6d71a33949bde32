"""The vector kernels in linear space against the plain table, down to the last tie."""

import random
from functools import cache
from itertools import islice

import numpy as np
import pytest

from seedsearch import Aligner
from seedsearch.alignment import pairs, windows
from seedsearch.alignment.batch import WINDOW
from seedsearch.alignment.rules import MODES, TIES
from seedsearch.alignment.windows import best_in_windows, k_best_in_windows
from seedsearch.sequences.alphabet import DNA
from tests.samples import D
from tests.simulation import BASES, RESIDUES, collection, draw, embed, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, by_pair

SCORINGS = [
    (RESIDUES, {"alphabet": "protein"}),
    (RESIDUES, {"alphabet": "protein", "gap_open": 300, "gap_extend": 0}),
    (BASES, {}),
    ("AC", {"match": 1, "mismatch": -5, "gap_open": 0, "gap_extend": 1}),
    ("AC", {"match": 1, "mismatch": -1, "gap_open": 0, "gap_extend": 0}),
    (BASES, {"match": 100, "mismatch": -120, "gap_open": 20, "gap_extend": 7}),
    (BASES, {"match": 9000, "mismatch": -9000, "gap_open": 9000, "gap_extend": 3000}),
    ("".join(map(chr, range(900, 960))), {"match": 5, "mismatch": -1}),
]


@cache
def cases(mode, longest, count):
    """Pairs with a repeat, their options, and the plain table's best alignments."""
    rng, found = random.Random(f"{mode} {longest}"), []
    for number in range(count):
        letters, options = SCORINGS[number % len(SCORINGS)]
        query = draw(rng, letters, rng.randint(longest // 3, longest))
        copies = (mutate(rng, letters, query, rng.random() / 2, 0.03) for _ in range(2))
        target = embed(rng, letters, "".join(copies), longest // 5)[:longest]
        band = rng.choice([None, None, 0, longest // 4])
        options = {**options, "mode": mode, "ties": rng.choice(TIES), "band": band}
        plain = Aligner(**options, letter_gap_costs={})
        pair = rng.sample([query, target], 2)
        best = plain.k_best(*pair, 3) if mode == "local" else [plain.align(*pair)]
        found.append((pair, options, best))
    return found


def check(found):
    for pair, options, best in found:
        aligner = Aligner(**options)
        if options["mode"] == "local":
            assert aligner.k_best(*pair, 3) == best
        if best:
            assert aligner.align(*pair) == best[0]
            assert aligner.score(*pair) == best[0].score


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("longest", "count"), [(4, 24), (70, 40), (1200, 8)])
def test_kernels_equal_the_plain_table(instruction_set, mode, longest, count):
    check(cases(mode, longest, count))


@pytest.mark.parametrize("mode", MODES)
def test_grids_within_grids_change_nothing(instruction_set, monkeypatch, mode):
    for module in (pairs, windows):
        monkeypatch.setattr(module, "GRID_BYTES", 0)
    check(cases(mode, 1200, 8))


def test_a_pair_of_many_tiles_equals_biopython(instruction_set):
    rng = random.Random(1)
    query = draw(rng, BASES, 4500)
    target = mutate(rng, BASES, query[:2000] + query[2300:], 0.1, 0.02)
    found = Aligner().align(query, target)
    assert Aligner().score(query, target) == found.score == biopython_score(query, target)
    stretches = (row.replace("-", "") for row in (found.aligned_query, found.aligned_target))
    assert DNA_SCHEME.rescore(*stretches, found.cigar) == found.score


biopython_score = cache(DNA_SCHEME.best_score)


def in_windows(scheme, query, target, rectangles):
    rows = [(0, *rectangle[:2], 0, *rectangle[2:]) for rectangle in rectangles]
    return scheme.queries([query]), collection(scheme.alphabet, [target]), np.array(rows, WINDOW)


@pytest.mark.parametrize("scheme", [DNA_SCHEME, PROTEIN_SCHEME], ids=str)
def test_k_best_equal_plain_waterman_eggert(instruction_set, scheme):
    rng = random.Random(2)
    unit = draw(rng, scheme.letters, 11)
    query, target = (mutate(rng, scheme.letters, unit * 4, 0.15, 0.1) for _ in range(2))
    everything = in_windows(scheme, query, target, [(0, len(query), 0, len(target), 1)])
    paths, *_ = k_best_in_windows(*everything, 8)
    assert by_pair(paths)[0, 0] == list(islice(scheme.waterman_eggert(query, target), 8))


def test_windows_count_from_the_records_start_and_obey_the_least_score():
    rectangles = [(0, 120, 0, 130, 241), (10, 120, 125, 245, 220), (5, 5, 0, 9, 0)]
    arguments = in_windows(DNA_SCHEME, D, D + "NNNNN" + D, rectangles)
    assert by_pair(best_in_windows(*arguments)) == {(0, 0): [(220, 10, 120, 135, 245, "110M")]}
    assert k_best_in_windows(*arguments, 0)[1].tolist() == [1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("copies", [30, 1500])
def test_a_long_tandem_repeat_ends_at_its_first_shift(instruction_set, copies):
    query = D + "CA" * copies + D[::-1]
    window = 0, len(query), 0, len(query) + 123, 60
    arguments = in_windows(DNA_SCHEME, query, f"N{query}NN{D}", [window])
    scores = k_best_in_windows(*arguments, 0, skips_repeats=True)[0].rows["score"].tolist()
    assert len(scores) == 3 and {2 * len(query), 240} < set(scores)
    assert len(k_best_in_windows(*arguments, 20)[0]) == 20


def test_a_window_leaves_the_pairs_of_taken_alignments_alone(instruction_set):
    arguments = in_windows(DNA_SCHEME, D * 2, D * 2, [(0, 240, 0, 240, 60)])
    every, *_ = k_best_in_windows(*arguments, 0)
    best = every[np.array([0])]
    assert (
        by_pair(k_best_in_windows(*arguments, 0, taken=best)[0])[0, 0] == by_pair(every)[0, 0][1:]
    )
    assert by_pair(k_best_in_windows(*arguments, 0, taken=best, own=np.array([0]))[0]) == by_pair(
        every
    )
    part = in_windows(DNA_SCHEME, D * 2, D * 2, [(100, 240, 10, 200, 60)])
    assert by_pair(k_best_in_windows(*part, 0, taken=best)[0]) == {
        (0, 0): [(220, 130, 240, 10, 120, "110M")]
    }


def test_a_tandem_repeat_ends_at_the_limit_otherwise():
    sides = DNA_SCHEME.queries(["A" * 20]), collection(DNA, ["A" * 1500])
    window = np.array([(0, 0, 20, 0, 0, 1500, 30)], WINDOW)
    paths, _, gave_up = k_best_in_windows(*sides, window, 0, skips_repeats=True)
    assert (len(paths), gave_up) == (1000, True)
