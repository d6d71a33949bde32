"""An alignment that bridges a poor stretch is reported in pieces."""

import re
from itertools import accumulate

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch import OptionError, kernels
from seedsearch.alignment.batch import WINDOW, AlignmentBatch
from seedsearch.alignment.windows import best_in_windows
from tests.pipeline.rows import as_fasta, search, stretches
from tests.simulation import BASES, RESIDUES, back_translate, collection, draw, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME, by_pair

both_ways = pytest.mark.parametrize("preset", ["default", "exact"])


@pytest.fixture
def spliced(rng):
    """An mRNA and its locus. No letter matches by chance beside an exon."""
    first, second = draw(rng, BASES, 290) + "C" * 10, "A" * 10 + draw(rng, BASES, 290)
    intron = "G" * 10 + draw(rng, BASES, 130) + "T" * 10
    return first + second, draw(rng, BASES, 500) + first + intron + second + draw(rng, BASES, 500)


EXONS = [(0, 300, 500, 800), (300, 600, 950, 1250)]
WHOLE = [(0, 600, 500, 1250)]


@both_ways
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, EXONS),
        ({"min_identity": 95}, EXONS),
        ({"x_drop": 0}, WHOLE),
        ({"x_drop": 270}, EXONS),  # the gap costs 305 points, which are 275 bits
        ({"x_drop": 280}, WHOLE),
        ({"x_drop": float("inf")}, WHOLE),
        ({"k_best": 0}, WHOLE),
        ({"k_best": 1, "x_drop": 100}, EXONS),
        ({"min_query_cover": 90}, WHOLE),
        ({"evalue": 1e-200}, WHOLE),
        ({"min_query_cover": 90, "min_identity": 95}, []),
    ],
    ids=str,
)
def test_exons_come_apart_unless_neither_passes(spliced, preset, options, expected):
    assert [row.ranges for row in search(*spliced, preset=preset, **options)] == expected


def test_the_option_and_the_config_key(spliced, table, tmp_path):
    (config := tmp_path / "whole.toml").write_text("x_drop = 0")
    assert table(*spliced, "--columns length") == ["300", "300"]
    assert table(*spliced, "--columns length --x-drop 0") == ["750"]
    assert table(*spliced, f"--columns length --config {config}") == ["750"]
    with pytest.raises(OptionError, match="x_drop"):
        search(*spliced, x_drop=-1)


@both_ways
@pytest.mark.parametrize("flank", [500, 20_000])
def test_a_run_of_n_hides_nothing_from_the_filter(rng, preset, flank):
    gene = draw(rng, BASES, 1000)
    scaffold = draw(rng, BASES, flank) + gene[:450] + "N" * 100 + gene[550:]
    rows = search(reverse_complement(gene), scaffold, preset=preset, min_identity=95)
    assert sorted(row.ranges for row in rows) == [
        (0, 450, flank + 550, flank + 1000),
        (550, 1000, flank, flank + 450),
    ]


def test_two_proteins_are_cut_only_on_request(rng):
    first, second = draw(rng, RESIDUES, 150), draw(rng, RESIDUES, 150)
    pair = first + second, first + "P" * 80 + second
    assert [row.cigar for row in search(*pair)] == ["150M80D150M"]
    first, second = sorted(row.ranges for row in search(*pair, x_drop=25))
    assert (first[::2], second[1::2]) == ((0, 0), (300, 380))
    assert 150 <= first[3] < 165 and 215 < second[2] <= 230


def test_an_alignment_too_large_to_verify_is_cut_too(rng):
    genome = draw(rng, BASES, 12_000)
    contig = genome[:6000] + "N" * 30 + genome[6030:]
    with pytest.warns(seedsearch.SeedsearchWarning, match="verify"):
        rows = search(contig, genome, x_drop=40)
    assert [row.ranges for row in rows] == [(0, 6000) * 2, (6030, 12_000) * 2]


@pytest.mark.parametrize("translated", [False, True])
@pytest.mark.parametrize("flank", [100, 9000])
def test_each_piece_is_the_best_of_its_range_under_every_preset(rng, translated, flank):
    scheme = PROTEIN_SCHEME if translated else DNA_SCHEME
    queries, loci, intron = [], [], 3 if translated else 1
    for _ in range(6):
        exons = [draw(rng, scheme.letters, rng.randint(120, 220)) for _ in range(3)]
        copies = [mutate(rng, scheme.letters, exon, 0.1, 0.01) for exon in exons]
        copies = [back_translate(rng, copy) if translated else copy for copy in copies]
        locus = "".join(copy + draw(rng, BASES, intron * rng.randint(70, 90)) for copy in copies)
        queries.append("".join(exons))
        loci.append(draw(rng, BASES, flank) + locus)
    exact = search(queries, loci, preset="exact", evalue=1e-10)
    assert len(exact) == 18 > len(search(queries, loci, preset="exact", evalue=1e-10, x_drop=0))
    for row in exact:
        letters = stretches(row, queries[int(row.query[1:])], loci[int(row.target[1:])], translated)
        assert scheme.rescore(*letters, row.cigar) == row.score == scheme.best_score(*letters)
    for preset in ("fast", "default", "sensitive"):
        assert search(queries, loci, preset=preset, evalue=1e-10) == exact


@pytest.mark.parametrize(
    "scoring", [(1, -2, 0, 2.5), (2, -3, 0, 4), (1, -3, 1, 1), (2, -3, 5, 2)], ids=str
)
@pytest.mark.parametrize(("flank", "evalue"), [(0, 1e-8), (0, 1e-40), (9000, 1e-8)])
def test_exons_stay_whole_under_any_gap_costs(rng, scoring, flank, evalue):
    mrnas, loci, places = [], [], []
    for number in range(8):
        exons, locus = [draw(rng, BASES, 300) for _ in range(3)], draw(rng, BASES, flank)
        for k, exon in enumerate(exons):
            places.append((f"q{number}", 300 * k, len(locus)))
            locus += exon + draw(rng, BASES, rng.randint(120, 200))
        mrnas.append("".join(exons))
        loci.append(locus)
    options = dict(zip(("match", "mismatch", "gap_open", "gap_extend"), scoring, strict=True))
    rows = search(mrnas, loci, evalue=evalue, strand="plus", **options)
    rows.sort(key=lambda row: (row.query, row.query_start))
    for row, (query, start, in_locus) in zip(rows, places, strict=True):
        assert row.query == query
        assert row.query_start <= start and start + 300 <= row.query_end
        assert row.target_start <= in_locus and in_locus + 300 <= row.target_end


def test_compare_counts_pieces(spliced):
    queries, targets = as_fasta(spliced[0], "q"), as_fasta(spliced[1], "t")
    (run,) = seedsearch.compare(queries, targets, preset="default").runs
    assert (run.alignments.found, run.alignments.total) == (2, 2)


def plain_pieces(steps, drop):
    """Every stretch of steps that gains at both ends, has no such fall, and is in no longer one."""
    sums = [0, *accumulate(steps)]
    stretches = []
    for first in range(len(steps)):
        peak = sums[first]
        for end in range(first + 1, len(sums)):
            if sums[end] <= sums[first] or peak - sums[end] >= drop:
                break
            if sums[end] > peak:
                peak = sums[end]
                stretches.append((first, end))
    longest = dict(stretches)
    return [
        sums[end] - sums[first]
        for first, end in longest.items()
        if not any(other < first and end <= longest[other] for other in longest)
    ]


@pytest.mark.parametrize("scheme", [PROTEIN_SCHEME, DNA_SCHEME], ids=str)
def test_the_cuts_are_those_of_the_definition(rng, scheme):
    cut = 0
    for drop in (8, 15, 25) * 8:
        query = draw(rng, scheme.letters, 200)
        target = mutate(rng, scheme.letters, query, 0.2, 0.04)
        sides = scheme.queries([query]), collection(scheme.alphabet, [target])
        whole = best_in_windows(*sides, np.array([(0, 0, 200, 0, 0, len(target), 1)], WINDOW))
        ((_, q, _, t, _, cigar),) = by_pair(whole)[0, 0]
        steps = []
        for length, operation in re.findall(r"(\d+)(\w)", cigar):
            length = int(length)
            if operation == "M":
                steps += map(scheme.pair, query[q : q + length], target[t : t + length])
            else:
                steps.append(-scheme.gap_open - length * scheme.gap_extend)
            q, t = q + length * (operation != "D"), t + length * (operation != "I")
        pieces, _ = kernels.portable.cut_at_drops(
            sides[0].for_kernel, sides[1].for_kernel, whole.for_kernel, drop
        )
        found = by_pair(AlignmentBatch.from_kernel(pieces)).get((0, 0), [])
        expected = plain_pieces(steps, drop)
        assert [piece.score for piece in found] == (expected if len(expected) > 1 else [])
        for score, *ranges, cigar in found:
            assert (
                scheme.rescore(query[slice(*ranges[:2])], target[slice(*ranges[2:])], cigar)
                == score
            )
        cut += bool(found)
    assert 8 < cut < 24
