"""What lies inside a better alignment is reported, unless it is a shift of a tandem repeat."""

import warnings

import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch import SeedsearchWarning
from tests.pipeline.rows import as_fasta, search
from tests.simulation import BASES, RESIDUES, back_translate, draw, mutate
from tests.taxonomy.conftest import write_dump

pytestmark = pytest.mark.filterwarnings("ignore:.*too large to verify")
both_ways = pytest.mark.parametrize("preset", ["default", "exact"])
cut_or_whole = pytest.mark.parametrize("x_drop", [None, 0])


def covering(rows, query, target):
    """The rows that hold both ranges, and little more."""
    return [
        row
        for row in rows
        if all(
            0 <= inner - outer < 100
            for outer, inner in zip(row.ranges[::2], (query[0], target[0]), strict=True)
        )
        and all(
            0 <= outer - inner < 100
            for outer, inner in zip(row.ranges[1::2], (query[1], target[1]), strict=True)
        )
    ]


@both_ways
@cut_or_whole
def test_an_exon_in_another_frame(rng, preset, x_drop):
    exons = [draw(rng, RESIDUES, length) for length in (150, 60, 150)]
    first, middle, last = (back_translate(rng, exon) for exon in exons)
    locus = first + draw(rng, BASES, 130) + middle + draw(rng, BASES, 131) + last
    rows = search("".join(exons), locus, preset=preset, x_drop=x_drop)
    assert len(rows) == (2 if x_drop == 0 else 3)
    assert [row.target_frame for row in covering(rows, (150, 210), (580, 760))] == [2]


@both_ways
def test_a_stretch_between_two_frameshifts(rng, preset):
    gene = back_translate(rng, protein := draw(rng, RESIDUES, 300))
    rows = search(gene[:360] + "A" + gene[360:540] + gene[541:], protein, preset=preset)
    assert [row.query_frame for row in covering(rows, (361, 541), (120, 180))] == [2]


@both_ways
@cut_or_whole
@pytest.mark.parametrize(("flank", "length"), [(800, 200), (5000, 40), (5000, 200)])
def test_an_inversion(rng, preset, x_drop, flank, length):
    before, middle, after = (draw(rng, BASES, n) for n in (flank, length, flank))
    pair = before + reverse_complement(middle) + after, before + middle + after
    rows, place = search(*pair, preset=preset, x_drop=x_drop), (flank, flank + length)
    assert [row.target_frame for row in covering(rows, place, place)] == [-1]


@pytest.mark.parametrize(
    ("preset", "length"),
    [("exact", 600), ("exact", 5000), ("default", 600), ("default", 3000), ("fast", 300_000)],
)
def test_a_circle_shows_its_overlap(rng, preset, length):
    circle = draw(rng, BASES, length)
    contig = circle + circle[:200]
    assert [row.ranges for row in search(contig, contig, preset=preset, evalue=1e-10)] == [
        (0, length + 200, 0, length + 200),
        (length, length + 200, 0, 200),
        (0, 200, length, length + 200),
    ]


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    ("flank", "length", "between"),
    [
        (300, 100, 0),
        (300, 100, 50),
        (6000, 40, 0),
        (6000, 100, 20),
        (8000, 2500, 2000),
        (900, 6000, 0),
    ],
)
def test_a_sequence_shows_its_two_copies_of_a_repeat(rng, flank, length, between, inverted):
    unit = draw(rng, BASES, length)
    copy = reverse_complement(unit) if inverted else unit
    letters = draw(rng, BASES, flank) + unit + draw(rng, BASES, between + 200 * inverted) + copy
    first, second = (flank, flank + length), (len(letters) - length, len(letters))
    letters += draw(rng, BASES, flank)
    rows = search(letters, letters, evalue=1e-10, mask=False)
    assert len(rows) == 3 and covering(rows, first, second) and covering(rows, second, first)


def test_genes_in_a_row_show_at_every_shift(rng):
    letters = draw(rng, BASES, 3000) + draw(rng, BASES, 2000) * 4 + draw(rng, BASES, 3000)
    rows = search(letters, letters, evalue=1e-10)
    assert sorted(row.target_start - row.query_start for row in rows) == [*range(-6000, 6001, 2000)]


@pytest.mark.parametrize("mask", [True, False])
@pytest.mark.parametrize(("preset", "flank"), [("exact", 300), ("default", 300), ("default", 4000)])
@pytest.mark.parametrize(("period", "copies"), [(2, 30), (3, 150), (7, 12), (50, 3), (171, 9)])
def test_a_tandem_repeat_is_one_row(rng, preset, flank, period, copies, mask):
    unit = "CAA"[:period] + draw(rng, BASES, max(period - 3, 0))
    repeat = mutate(rng, BASES, unit * copies, 0.02)
    letters = draw(rng, BASES, flank) + repeat + draw(rng, BASES, flank)
    rows = search(letters, letters, preset=preset, mask=mask, evalue=1e-6)
    assert [row.cigar for row in rows] == [f"{len(letters)}M"]


@both_ways
@pytest.mark.parametrize("copies", [(30, 45), (30, 200), (200, 30)])
def test_a_tandem_repeat_that_has_grown_adds_no_shifts(rng, preset, copies):
    before, after = draw(rng, BASES, 500), draw(rng, BASES, 500)
    pair = [before + "CA" * count + after for count in copies]
    assert len(search(*pair, preset=preset, x_drop=0)) == 1
    assert len(search(*pair, preset=preset)) == 1 + (200 in copies)


@both_ways
def test_a_repeat_that_holds_a_tandem_repeat_is_still_shown(rng, preset):
    unit = draw(rng, BASES, 100) + "CA" * 30 + draw(rng, BASES, 100)
    letters = unit + draw(rng, BASES, 700) + unit
    rows = search(letters, letters, preset=preset)
    assert [row.ranges for row in rows] == [(0, 1220) * 2, (960, 1220, 0, 260), (0, 260, 960, 1220)]


@pytest.mark.parametrize("gaps", [0, 0.003])
def test_a_satellite_is_cut_short_with_one_notice(rng, gaps):
    unit, gene = draw(rng, BASES, 171), draw(rng, BASES, 300)
    satellite = mutate(rng, BASES, unit * 120, 0.02, gaps)
    letters = gene + draw(rng, BASES, 500) + satellite + draw(rng, BASES, 500) + gene
    with pytest.warns(SeedsearchWarning) as told:
        rows = search(letters, letters, evalue=1e-10)
    assert sum("copies of a repeat" in str(each.message) for each in told) == 1
    assert [row.cigar for row in rows] == [f"{len(letters)}M", "300M", "300M"]


def test_a_satellite_still_meets_its_unit_and_its_own_parts(rng):
    unit = draw(rng, BASES, 171)
    satellite = mutate(rng, BASES, unit * 200, 0.02)
    with warnings.catch_warnings(action="error"):
        assert len(search(satellite, unit)) == len(search(unit, satellite)) == 200
    with pytest.warns(SeedsearchWarning) as told:
        best = search(satellite[20_000:30_000], satellite)[0]
    assert (best.score, best.target_start) == (20_000, 20_000)
    assert any("copies of a repeat" in str(each.message) for each in told)


def test_the_bound_on_repeats_is_the_pairs_own(instruction_set, rng):
    """Other queries and targets, which share a batch and a shard, change nothing."""
    unit = draw(rng, BASES, 60)
    arrays = [mutate(rng, BASES, unit * copies, 0.05) for copies in (80, 70, 20, 20)]
    options = {"mask": False, "db_size": 10_000, "strand": "plus"}
    with warnings.catch_warnings(action="ignore"):
        together = search(arrays[:2], arrays[1:], **options)
        for number in (0, 2):
            alone = search({"q1": arrays[1]}, {f"t{number}": arrays[1 + number]}, **options)
            expected = [row.local for row in together if row[:2] == ("q1", f"t{number}")]
            assert [row.local for row in alone] == expected != []


def test_each_element_in_a_row_is_found_in_a_genome(rng):
    element = draw(rng, BASES, 90)
    contig = draw(rng, BASES, 1000) + element * 3 + draw(rng, BASES, 1000)
    genome = draw(rng, BASES, 9000) + element + draw(rng, BASES, 9000)
    rows = search(contig, genome)
    assert all(covering(rows, (at, at + 90), (9000, 9090)) for at in (1000, 1090, 1180))


def test_every_copy_of_an_exact_satellite_meets_its_unit(rng):
    unit = draw(rng, BASES, 171)
    rows = search(unit * 800, unit)
    assert sorted(row.query_start for row in rows) == [*range(0, 171 * 800, 171)]


def test_the_bound_on_repeats_holds_in_a_stored_index_that_is_narrowed_by_taxon(rng, tmp_path):
    unit, taxa = draw(rng, BASES, 60), tmp_path / "taxa.tsv"
    query, *arrays = (mutate(rng, BASES, unit * copies, 0.05) for copies in (80, 20, 20, 20))
    taxa.write_text("t0\t562\nt1\t1423\nt2\t1423\nt3\t1423\n")
    stored = seedsearch.index(
        as_fasta([draw(rng, BASES, 9000), *arrays], "t"),
        tmp_path / "db",
        taxonomy=write_dump(tmp_path / "taxonomy"),
        taxon_map=taxa,
    )
    with warnings.catch_warnings(action="error"):
        found = search(query, stored, taxa=[1423], mask=False)
    assert {row.target for row in found} == {"t1", "t2", "t3"}
