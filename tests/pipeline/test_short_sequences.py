"""Past the usual E-value, only a copy of the whole of a short query or target is reported."""

import pytest
from Bio.Seq import reverse_complement

from tests.pipeline.rows import search
from tests.simulation import BASES, RESIDUES, back_translate, draw, mutate

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.errors.SeedsearchWarning")
presets = pytest.mark.parametrize("preset", ["default", "bulk", "exact"])


def substituted(rng, letters, sequence, *places):
    return "".join(
        rng.choice(letters.replace(x, "")) if at in places else x for at, x in enumerate(sequence)
    )


def pairs(queries, targets, **options):
    return {(row.query, row.target) for row in search(queries, targets, **options)}


def own_pairs(count):
    return {(f"q{number}", f"t{number}") for number in range(count)}


def within(rng, letters, sequence, flank=100):
    return draw(rng, letters, flank) + sequence + draw(rng, letters, flank)


def test_random_peptides_and_short_reads_are_not_annotated(rng):
    proteins = [draw(rng, RESIDUES, 400) for _ in range(5000)]
    assert len(search([draw(rng, RESIDUES, 8 + k % 5) for k in range(100)], proteins)) <= 3
    assert len(search([draw(rng, BASES, 21 + k % 16) for k in range(50)], proteins)) <= 1


@presets
@pytest.mark.parametrize("ending", ["", "*"])
@pytest.mark.parametrize("as_targets", [False, True])
def test_exact_peptides_are_found_on_either_side(rng, preset, ending, as_targets):
    peptides = [draw(rng, RESIDUES, 8 + k % 25) for k in range(50)]
    sides = [each + ending for each in peptides], [within(rng, RESIDUES, each) for each in peptides]
    options = {"preset": preset, "db_size": 10**8, "query_type": "protein"}
    assert pairs(*sides[:: -1 if as_targets else 1], **options) == own_pairs(50)


@presets
@pytest.mark.parametrize("as_targets", [False, True])
def test_one_substitution_is_allowed_anywhere_but_not_two(rng, preset, as_targets):
    def found(length, *offsets):
        peptides = [draw(rng, RESIDUES, length) for _ in range(length)]
        copies = [
            within(
                rng,
                RESIDUES,
                substituted(rng, RESIDUES, each, *((at + k) % length for k in offsets)),
            )
            for at, each in enumerate(peptides)
        ]
        rows = search(*(peptides, copies)[:: -1 if as_targets else 1], preset=preset, db_size=10**9)
        return {
            (row.query, row.target) for row in rows if len(offsets) < 2 or row.log_evalue > -6.9
        }

    assert found(14, 0) == own_pairs(14)
    assert found(14, 0, 5) == set()
    assert found(8, 0) == set()  # chance would often give that


@presets
def test_tags_are_found_on_both_strands_of_a_long_query(rng, preset):
    tags = [draw(rng, BASES, 24) for _ in range(300)]
    copies = [substituted(rng, BASES, tag, at) for at, tag in enumerate(tags[:24])]
    copies[::2] = map(reverse_complement, copies[::2])
    copies += [substituted(rng, BASES, tag, 7, 15) for tag in tags[24:30]]
    contig = "".join(draw(rng, BASES, 600 if preset == "exact" else 8000) + x for x in copies)
    rows = search(contig, tags, preset=preset, db_size=100_000)
    assert sorted(row.target for row in rows) == sorted(f"t{number}" for number in range(24))


def test_degenerate_primers_are_found_as_targets(rng):
    primers = ["GTGYCAGCMGCCGCGGTAA", "GGACTACNVGGGTWTCTAAT", "AGAGTTTGATCMTGGCTCAG"]
    sites = ["GTGCCAGCAGCCGCGGTAA", "GGACTACCAGGGTATCTAAT", "AGAGTTTGATCCTGGCTCAG"]
    genes = [within(rng, BASES, site, 700) for site in sites]
    assert pairs(genes, primers, db_type="dna", db_size=10**7) == own_pairs(3)


def test_peptides_are_found_in_genes(rng):
    peptides = [draw(rng, RESIDUES, 9) for _ in range(20)]
    genes = [within(rng, BASES, back_translate(rng, each)) for each in peptides]
    assert pairs(genes, peptides, db_size=10**6) == own_pairs(20)


def test_a_tiny_target_is_no_hit(rng):
    proteins = [within(rng, RESIDUES, "GHK") for _ in range(20)]
    assert search(proteins[0], ["GHK", "G", *proteins[1:]], db_type="protein", db_size=10**6) == []


def test_a_primer_keeps_its_sites_whose_ends_do_not_match(rng):
    primer = draw(rng, BASES, 20)
    places = [(), (0,), (1,), (10,), (19,), (0, 1), (0, 1, 2), (0, 19), (18, 19)]
    sites = [within(rng, BASES, substituted(rng, BASES, primer, *each)) for each in places]
    assert len(pairs(primer, sites, db_size=3 * 10**9)) == len(places)


def test_seeding_finds_the_short_targets_that_exact_does_in_any_company(rng, squeeze):
    targets = [draw(rng, RESIDUES, rng.randint(3, 20)) for _ in range(300)]
    queries = [
        "".join(
            within(rng, RESIDUES, mutate(rng, RESIDUES, x, 0.06), 15)
            for x in rng.sample(targets, k)
        )
        for k in range(1, 20)
    ]
    exact = {row for row in search(queries, targets, preset="exact") if row.log_evalue > -6.9}
    found = search(queries, targets)
    assert len(exact) > 10
    assert {row for row in found if row.log_evalue > -6.9} == exact
    squeeze(500)
    assert search(queries, targets) == found
