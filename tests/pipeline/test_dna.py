"""DNA and translated searches with known answers."""

from itertools import product

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch import OptionError, SeedsearchWarning
from seedsearch.settings import PRESETS
from tests.pipeline.rows import as_fasta, search
from tests.samples import D_REVERSED, D, P
from tests.simulation import BASES, draw, mutate

both_ways = pytest.mark.parametrize("preset", ["default", "exact"])
RANGES = "--columns qstart,qend,sstart,send"


def test_a_primer_is_found_in_megabases_with_no_options(table, rng):
    genome = draw(rng, BASES, 1_500_000) + D + draw(rng, BASES, 500_000)
    found = table([D[:20], D[:9] + "A" + D[10:20]], genome, "--columns qseqid,nident,length,sstart")
    assert {"q0 20 20 1500001", "q1 19 20 1500001"} <= set(found)
    assert len(found) < 10
    assert table.err == ""


@pytest.mark.parametrize("preset", PRESETS)
def test_the_minus_strand_is_shown_on_the_target(table, rng, preset):
    target = draw(rng, BASES, 20) + D + draw(rng, BASES, 20)
    assert table([D_REVERSED, D], target, f"--preset {preset} {RANGES}") == [
        "1 120 140 21",
        "1 120 21 140",
    ]


@both_ways
def test_every_frame_of_both_strands_is_translated(table, preset):
    padded = ["CC"[:before] + D + "GG"[:after] for before, after in product(range(3), repeat=2)]
    genes = padded + [reverse_complement(gene) for gene in padded]
    options = f"--preset {preset} --columns score,length"
    assert table(genes, P, options) == table(P, genes, options) == ["208 40"] * 18


def test_translated_coordinates_count_bases(table):
    gene, columns = "CC" + D_REVERSED, f"{RANGES},qframe,sframe"
    assert table(gene, P, columns) == ["122 3 1 40 -1 0"]
    assert table(P, gene, columns) == ["1 40 122 3 0 -1"]


@pytest.mark.parametrize(("code", "score"), [(4, 245), (1, 230)])
def test_the_genetic_code_decides_what_a_stop_is(code, score):
    gene, protein = D + "TGA" + D[:15], P + "W" + "MGNRI"
    assert [row.score for row in search(gene, protein, genetic_code=code)] == [score]
    assert [row.score for row in search(protein, gene, genetic_code=code)] == [score]


@pytest.mark.parametrize("target", [D, P])
def test_an_unknown_genetic_code_is_refused_whether_needed_or_not(target):
    with pytest.raises(OptionError, match="genetic_code is 7, but NCBI's codes are 1, 2"):
        search(D, target, genetic_code=7)


@both_ways
def test_a_tandem_repeat_inside_an_alignment_is_not_reported_again(rng, preset):
    letters = draw(rng, BASES, 300) + "CA" * 30 + draw(rng, BASES, 300)
    assert [row.cigar for row in search(letters, letters, preset=preset)] == ["660M"]
    assert len(search(letters, letters, preset=preset, k_best=0)) > 10


@both_ways
def test_rna_in_lower_case_is_dna(table, preset):
    rna = D.lower().replace("t", "u")
    assert table(rna, D, f"--preset {preset} --columns nident,length") == ["120 120"]


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
@both_ways
def test_unknown_bases_match_nothing(preset):
    assert search([D, "N" * 200], "N" * 200, preset=preset, db_type="dna") == []


def test_an_alignment_runs_through_ambiguous_bases():
    (row,) = search(D[:40] + "N" + D[41:80] + "R" + D[81:], D)
    assert row.cigar == "120M"
    assert 230 <= row.score < 240


@pytest.mark.parametrize(
    ("query", "target"),
    [
        ([D, D_REVERSED], D),
        ([D, D_REVERSED], P),
        (P, [D, D_REVERSED]),
    ],
    ids=["blastn", "blastx", "tblastn"],
)
@both_ways
def test_each_strand_can_be_searched_alone(query, target, preset):
    plus, minus = search(query, target, preset=preset)
    assert (
        min(plus.query_frame, plus.target_frame) >= 0 > min(minus.query_frame, minus.target_frame)
    )
    assert search(query, target, preset=preset, strand="plus") == [plus]
    assert search(query, target, preset=preset, strand="minus") == [minus]


def test_a_limit_on_alignments_counts_only_the_strand_searched():
    target = D + "N" * 32 + reverse_complement(D[:90])
    (row,) = search(P, target, strand="minus", k_best=1)
    assert (row.query_end, row.target_frame) == (30, -1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strand": "plus"}, "strand is for DNA"),
        ({"translate": True}, "translate is for DNA"),
        ({"preset": "patternhunter"}, "patternhunter is for DNA"),
    ],
)
def test_options_for_dna_are_refused_for_proteins(options, message):
    with pytest.raises(OptionError, match=message):
        search(P, P, **options)


def test_lower_case_hides_from_seeding_only_when_asked():
    half = D[:60].lower() + D[60:]
    assert search(D, D.lower(), mask_lowercase=True) == []
    assert search(P, D_REVERSED.lower(), mask_lowercase=True) == []
    with pytest.warns(SeedsearchWarning, match="without --mask-lowercase"):
        assert search(D.lower(), D, mask_lowercase=True) == []
    assert search(half, half, mask_lowercase=True) == search(D.lower(), D.lower()) == search(D, D)


def test_the_spaced_seed_hits_more_regions_than_11_bases_in_a_row(tmp_path, rng):
    """Ma, Tromp and Li (2002) give 0.466 and 0.30 for 64 bases at 70% identity."""
    regions = [draw(rng, BASES, 64) for _ in range(600)]
    copies = [mutate(rng, BASES, region, 0.3) for region in regions]
    config = tmp_path / "every-hit-passes.toml"
    config.write_text("[dna]\nextension_bits = 0\nchain_bits = 0\nband_bits = 0\n")

    def regions_hit(preset):
        results = seedsearch.search(
            as_fasta(regions, "r"),
            as_fasta(copies, "r"),
            preset=preset,
            config=config,
            evalue=1e6,
            k_best=1,
            strand="plus",
            mask=False,
        )
        return np.mean([any(hit.target_id == r.query_id for hit in r.hits) for r in results])

    assert regions_hit("patternhunter") == pytest.approx(0.466, abs=0.05)
    assert regions_hit("blast") == pytest.approx(0.30, abs=0.05)
