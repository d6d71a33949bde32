"""Nothing is lost or broken where the pipeline cuts: at tiles, windows and pieces of a band."""

import warnings
from itertools import product

import numpy as np
import pytest
from Bio.Seq import reverse_complement

from seedsearch import SeedsearchWarning
from seedsearch.alignment.batch import WINDOW
from seedsearch.alignment.windows import k_best_in_windows
from seedsearch.pipeline.windows import join, tiles
from seedsearch.settings import PRESETS
from tests.pipeline.rows import search, stretches
from tests.samples import D
from tests.simulation import BASES, collection, draw, mutate, mutate_inside
from tests.twins import DNA_SCHEME, by_pair


def test_tiles_hold_every_stretch_as_long_as_their_overlap():
    for length, step, overlap in product((1, 9, 40, 41), (1, 7, 40), (1, 5, 50)):
        window = np.array([(0, 0, 5, 0, 3, 3 + length, 1)], WINDOW)
        cut = tiles(window, np.array([step]), np.array([overlap]))
        starts, ends = cut["target_start"], cut["target_end"]
        assert (starts.min(), ends.max()) == (3, 3 + length)
        for at in range(3, 3 + length):
            assert any((starts <= at) & (min(at + overlap, 3 + length) <= ends))


def test_joined_windows_cover_their_parts_and_do_not_overlap(rng):
    def extent():
        start = rng.randrange(300)
        return start, start + rng.randint(1, 25)

    def overlap(a, b):
        return all(a[k] == b[k] and a[k + 1] < b[k + 2] and b[k + 1] < a[k + 2] for k in (0, 3))

    parts = [(rng.randrange(2), *extent(), rng.randrange(2), *extent(), 1) for _ in range(80)]
    joined, homes = join(np.array(parts, WINDOW))
    joined = joined.tolist()
    assert 4 < len(joined) < len(parts)
    assert all(overlap(a, b) == (a is b) for a in joined for b in joined)
    for part, home in zip(parts, homes, strict=True):
        whole = joined[home]
        assert overlap(part, whole)
        assert all(whole[k] <= part[k] and part[k + 1] <= whole[k + 1] for k in (1, 4))


@pytest.mark.parametrize("spacing", [131, 1777])
@pytest.mark.parametrize("preset", ["default", "exact"])
def test_a_copy_at_any_place_in_a_long_target_is_one_whole_alignment(rng, preset, spacing):
    target = "".join(D + draw(rng, BASES, spacing - len(D)) for _ in range(300))[: -spacing + 120]
    rows = search(D, target, preset=preset, evalue=1e-10)
    assert [row.local for row in rows] == [
        (240, 0, 120, at, at + 120, "120M") for at in range(0, len(target), spacing)
    ]


def test_exact_on_one_long_sequence_equals_the_untiled_matrix(instruction_set, rng):
    query, target = draw(rng, BASES, 150), ""
    for _ in range(60):
        copy = mutate(rng, BASES, query, rng.random() / 3, 0.02)
        long_gap = draw(rng, BASES, rng.choice((0, 40)))
        target += copy[:75] + long_gap + copy[75:] + draw(rng, BASES, rng.choice((0, 500, 4000)))
    rows = search(query, target, preset="exact", strand="plus", k_best=0, evalue=1)
    whole = np.array([(0, 0, len(query), 0, 0, len(target), rows[-1].score)], WINDOW)
    sequences = DNA_SCHEME.queries([query]), collection(DNA_SCHEME.alphabet, [target])
    paths = k_best_in_windows(*sequences, whole, 0).alignments
    assert len(rows) > 50 and any(row.target_end - row.target_start > 180 for row in rows)
    assert sorted(row.local for row in rows) == sorted(by_pair(paths)[0, 0])


def test_windows_round_the_bands_give_the_rows_of_exact(instruction_set, rng):
    genes = [draw(rng, BASES, 500) for _ in range(3)]
    copies = [mutate(rng, BASES, gene, 0.12, 0.02) for gene in genes * 4]
    genome = "".join(
        rng.choice((copy, reverse_complement(copy))) + draw(rng, BASES, rng.choice((0, 3000)))
        for copy in copies
    )
    rows = search(genes, genome, evalue=1e-10)
    assert len(rows) == 12 and all(row.verified for row in rows)
    assert rows == search(genes, genome, evalue=1e-10, preset="exact")


@pytest.mark.parametrize("gap", [70, 300])
def test_a_window_spans_a_gap_that_stops_the_band(rng, gap):
    left, right = draw(rng, BASES, 400), draw(rng, BASES, 400)
    genome = draw(rng, BASES, 9000) + left + draw(rng, BASES, gap) + right + draw(rng, BASES, 9000)
    (row,) = search(left + right, genome, evalue=1e-10, x_drop=0)
    assert (row.ranges, row.verified) == ((0, 800, 9000, 9800 + gap), True)
    assert row.score == DNA_SCHEME.best_score(left + right, genome[8900:10_200])


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
@pytest.mark.parametrize(
    ("preset", "length"),
    [("fast", 600_000), *((preset, 30_000) for preset in PRESETS if preset != "exact")],
)
def test_a_contig_is_one_alignment(rng, preset, length):
    contig = draw(rng, BASES, length)
    copy = reverse_complement(mutate_inside(rng, BASES, contig, 0.01, 0.001))
    genome = draw(rng, BASES, 120_000) + copy + draw(rng, BASES, 5000)
    (row,) = search(contig, genome, preset=preset, evalue=1e-20)
    assert row.ranges == (0, length, 120_000, 120_000 + len(copy))
    assert DNA_SCHEME.rescore(*stretches(row, contig, genome), row.cigar) == row.score


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
def test_repeats_in_a_contig_are_reported_inside_it_and_outside(rng):
    repeat = draw(rng, BASES, 700)
    contig = repeat.join(draw(rng, BASES, 6000) for _ in range(3))
    rows = search(contig, contig + draw(rng, BASES, 3000) + repeat, evalue=1e-20)
    assert sorted((row.query_end // 100, row.target_end // 100) for row in rows) == [
        (67, 134),
        (67, 231),
        (134, 67),
        (134, 231),
        (194, 194),
    ]


def test_alignments_too_large_to_verify_say_so_once(table, rng):
    genome = draw(rng, BASES, 40_000)
    queries = {"gene": genome[:900], "first": genome[1000:13_000], "second": genome[20_000:]}
    with pytest.warns(SeedsearchWarning, match="first.*verified") as notices:
        rows = search(queries, genome, evalue=1e-20)
    assert len(notices) == 1
    assert [(row.score, row.verified) for row in rows] == [
        (1800, True),
        (24_000, False),
        (40_000, False),
    ]
    assert table(queries, genome, "--evalue 1e-20 --columns verified") == ["true", "false", "false"]
    assert len(table.err.splitlines()) == 1


def test_exact_verifies_any_size(rng):
    genome = draw(rng, BASES, 14_000)
    with warnings.catch_warnings(action="error"):
        (row,) = search(genome[1000:13_000], genome, preset="exact", evalue=1e-20)
    assert (row.score, row.verified) == (24_000, True)


@pytest.mark.parametrize("between", [28, 36, 44])
def test_a_weak_alignment_just_before_a_strong_one_on_its_diagonal_is_kept(rng, between):
    weak, strong = draw(rng, BASES, 32), draw(rng, BASES, 200)
    query = weak + "A" * between + strong
    target = draw(rng, BASES, 20_000) + weak + "C" * between + strong + draw(rng, BASES, 100)
    rows = search(query, target, mask=False)
    assert [row.score for row in rows] == [400, 64]
    assert rows == search(query, target, preset="exact")


@pytest.mark.parametrize("run", [255, 256, 257, 520, 3000])
def test_a_band_over_identical_runs_gives_the_best_score(instruction_set, rng, run):
    """A tandem repeat that has lost a unit, or a changed letter, ends each run."""
    contig = genome = ""
    while len(contig) < 6000:
        same, unit = draw(rng, BASES, run), draw(rng, BASES, 7)
        ours, theirs = rng.choice([("A", "C"), (unit * 3, unit * 4), (unit * 4, unit * 3)])
        contig, genome = contig + same + ours, genome + same + theirs
    with pytest.warns(SeedsearchWarning, match="verif"):
        (row,) = search(contig, genome, evalue=1e-30, mask=False)
    assert not row.verified and row.score == DNA_SCHEME.best_score(contig, genome)
    assert DNA_SCHEME.rescore(*stretches(row, contig, genome), row.cigar) == row.score
