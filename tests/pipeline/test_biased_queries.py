"""What masking and the adjustment for composition may not hide."""

import re
from itertools import cycle, islice
from random import Random

import pytest

import seedsearch
from seedsearch.pipeline.masking import low_complexity
from seedsearch.sequences.alphabet import PROTEIN
from tests.pipeline.rows import as_fasta, search
from tests.simulation import BASES, RESIDUES, back_translate, collection, draw, mutate

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.errors.SeedsearchWarning")

# The letters that each place of a repeating unit is drawn from.
UNITS = {
    "collagen": ("G", "PPPPA", "PPPPA"),
    "poly-Q": ("Q",),
    "rich in Q": ("QQQQQQQPH",),
    "RS": ("R", "S"),
    "elastin": ("V", "P", "G", "VVAILGS", "G"),
    "mucin": ("TTTSSP",),
    "coiled coil": ("LLI", "EEKQ", "EEKA", "LLLA", "EEK", "KKRE", "EEKQ"),
}
each_bias = pytest.mark.parametrize("kind", UNITS)


def biased(rng, kind, length):
    return "".join(map(rng.choice, islice(cycle(UNITS[kind]), length)))


def found(queries, targets, **options):
    """The targets, in order."""
    rows = search(queries, targets, db_size=200_000_000, **options)
    return list(dict.fromkeys(row.target for row in rows))


@each_bias
@pytest.mark.parametrize("length", [20, 30, 90, 1000])
@pytest.mark.parametrize("preset", ["fast", "default", "exact"])
def test_a_biased_protein_finds_itself_before_its_fragments(rng, kind, length, preset):
    query = biased(rng, kind, length)
    targets = {"whole": query, "a": query[:-1], "b": query[: length // 2]}
    assert (
        found(query, targets, preset=preset, query_type="protein", db_type="protein")[0] == "whole"
    )


@each_bias
@pytest.mark.parametrize("tail", [5, 30, 105, 600])
def test_a_biased_tail_never_ranks_a_protein_below_its_domain(rng, kind, tail):
    domain = draw(rng, RESIDUES, 60)
    query = domain + biased(rng, kind, tail)
    assert found(query, {"whole": query, "fragment": domain}) == ["whole", "fragment"]


@each_bias
def test_a_near_copy_of_a_biased_protein_is_found(rng, kind):
    query = "M" + biased(rng, kind, 200)
    assert found(query, mutate(rng, RESIDUES, query, 0.02), db_type="protein") == ["t0"]


@each_bias
@pytest.mark.parametrize(("before", "after"), [(0, 600), (600, 0), (300, 300), (0, 3000)])
def test_a_biased_region_does_not_sink_the_domain_beside_it(rng, kind, before, after):
    def with_tails(domain):
        return biased(rng, kind, before) + domain + biased(rng, kind, after)

    domain = draw(rng, RESIDUES, 100)
    homolog = mutate(rng, RESIDUES, domain, 0.45)
    query = with_tails(domain)
    targets = {"self": query, "tailed": with_tails(homolog), "bare": homolog}
    first, *others = found(query, targets)
    assert (first, set(others)) == ("self", {"tailed", "bare"})


@each_bias
def test_a_shared_biased_region_alone_is_no_hit(rng, kind):
    query, *targets = (draw(rng, RESIDUES, 100) + biased(rng, kind, 300) for _ in range(30))
    assert len(found(query, targets, preset="exact", composition=False)) == 29
    assert found(query, targets, preset="exact") == []


@each_bias
def test_a_biased_protein_and_its_gene_find_each_other(rng, kind):
    protein = biased(rng, kind, 120)
    locus = draw(rng, BASES, 700) + back_translate(rng, protein) + draw(rng, BASES, 700)
    rows = search(protein, locus, query_type="protein")
    assert rows[0].ranges[:2] == (0, 120)
    alone = back_translate(rng, protein)
    assert search(alone, protein, query_type="dna", db_type="protein")[0].ranges == (0, 360, 0, 120)
    assert search(locus, protein, db_type="protein", preset="exact")[0].ranges[2:] == (0, 120)


@pytest.mark.parametrize("preset", ["fast", "default", "blat"])
@pytest.mark.parametrize("unit", ["A", "CA", "CAG", "TTAGGG"])
@pytest.mark.parametrize("length", [48, 150, 3000])
def test_a_dna_repeat_finds_its_copy_and_not_every_short_run(rng, preset, unit, length):
    repeat = (unit * length)[:length]
    targets = {"self": repeat, "run": draw(rng, BASES, 300) + repeat[:30] + draw(rng, BASES, 300)}
    assert found(repeat, targets, preset=preset, query_type="dna") == ["self"]


def follow_the_advice(table, query, targets, cause):
    assert table(query, targets) == []
    (line,) = table.err.splitlines()
    assert f"query q0 has no hits{cause}" in line
    return table(query, targets, " ".join([*re.findall(r"--\S+", line), "--columns sseqid"]))


@each_bias
def test_a_query_that_masking_or_composition_leaves_without_hits_is_named(table, rng, kind):
    query, target = (draw(rng, RESIDUES, 100) + biased(rng, kind, 200) for _ in range(2))
    assert follow_the_advice(table, query, target, "") == ["t0"]


def test_a_masked_repeat_in_dna_is_named(table, rng):
    query, target = (draw(rng, BASES, 200) + "CA" * 40 + draw(rng, BASES, 200) for _ in range(2))
    assert set(follow_the_advice(table, query, target, ", but masked")) == {"t0"}


def test_lower_case_in_the_target_is_named(table, rng):
    gene = draw(rng, BASES, 200)
    assert table(gene, gene.lower(), "--mask-lowercase") == []
    assert "without --mask-lowercase" in table.err


def test_no_notice_for_a_query_with_hits_or_an_ordinary_one_without(table, rng):
    query, other = (draw(rng, RESIDUES, 100) + biased(rng, "collagen", 200) for _ in range(2))
    assert len(table([query, draw(rng, RESIDUES, 100)], [other, query], "--preset exact")) == 1
    assert table.err == ""


@pytest.mark.parametrize("preset", ["default", "sensitive"])
def test_a_repeated_domain_is_seeded(rng, preset):
    """The two share only the loops between the copies of the query's motif."""
    motif, loops = draw(rng, RESIDUES, 17), [draw(rng, RESIDUES, 7) for _ in range(12)]
    query = draw(rng, RESIDUES, 120) + motif.join(loops)
    target = "".join(loop + draw(rng, RESIDUES, 17) for loop in loops[3:-2])
    assert len(search(query, target, preset=preset)) == 1


# Any residue may stand at a dot.
DOMAINS = {
    "zinc fingers": "YKC.ECGK.F...S.L..H.R.HTGEKP" * 12,
    "leucine-rich": "L..L.LS.N.L..LP...F..L.." * 15,
    "hexapeptides": "IG.G.." * 12,
    "cysteine-rich": "..CS.C..C.P.C..CP.C..C....C.HC..C..C.G..C..C",
}


@pytest.mark.parametrize("kind", DOMAINS)
def test_masking_costs_no_family(rng, kind):
    domain = "".join(rng.choice(RESIDUES) if x == "." else x for x in DOMAINS[kind])
    query = draw(rng, RESIDUES, 100) + domain + draw(rng, RESIDUES, 100)
    assert low_complexity(collection(PROTEIN, [query])).sum() > len(domain) / 3
    parts = (domain[len(domain) // 3 * (len(domain) > 100) :][:100] for _ in range(60))
    family = [draw(rng, RESIDUES, 50) + mutate(rng, RESIDUES, part, 0.25) for part in parts]
    unmasked = set(found(query, family, mask=False, evalue=1e-6))
    assert len(unmasked) > 20
    assert len(unmasked & set(found(query, family, evalue=1e-6))) >= 0.95 * len(unmasked)


@pytest.mark.parametrize("preset", ["default", "bulk"])
def test_runs_of_n_and_q_add_little_work(rng, preset):
    def protein():
        return "".join(draw(rng, RESIDUES, 80) + draw(rng, k, 60) for k in ("NNNNNNNS", "QQQQQQQP"))

    def fragments(**options):
        results = seedsearch.search(query, targets, preset=preset, **options)
        list(results)
        return results.stages[0].left

    query, targets = protein(), as_fasta([protein() for _ in range(50)], "t")
    assert fragments() < fragments(mask=False) / 50


@pytest.mark.parametrize(
    ("unit", "length", "preset"),
    [
        ("A", 28, "default"),
        ("A", 50, "bulk"),
        ("A", 100, "default"),
        ("CA", 50, "default"),
        ("TTAGGG", 100, "bulk"),
    ],
)
def test_a_reads_tail_matches_no_tract(rng, unit, length, preset):
    viruses = [
        draw(rng, BASES, 40) + unit * (120 // len(unit)) + draw(rng, BASES, 300) for _ in range(60)
    ]
    tails = (length * 4 // 5, length - 8, length)
    reads = [draw(rng, BASES, length - k) + (unit * k)[:k] for k in tails]
    assert len(found(reads, viruses[:1], preset=preset, mask=False)) == 1
    assert found(reads, viruses, preset=preset) == []


def test_a_translated_tail_matches_no_run_of_lysine(rng):
    protein = draw(rng, RESIDUES, 100) + "K" * 40 + draw(rng, RESIDUES, 100)
    assert found("A" * 100, protein, query_type="dna", mask=False) == ["t0"]
    assert found("A" * 100, protein, query_type="dna") == []


def test_a_read_with_a_tail_or_a_microsatellite_finds_its_source(rng):
    left, right = draw(rng, BASES, 500), draw(rng, BASES, 500)
    targets = {"source": left + "A" * 80 + right, "other": right[:200] + "A" * 80}
    assert found(left[-30:] + "A" * 70, targets) == ["source"]
    assert found(left[-20:] + "CA" * 30 + right[:20], left + "CA" * 34 + right) == ["t0"]


def test_a_few_hopeless_reads_among_many_get_no_notice(table, rng):
    genome = draw(rng, BASES, 20_000) + "A" * 200
    reads = [genome[at : at + 60] for at in range(0, 12_000, 10)]
    hopeless = ["A" * 60, "N" * 60, "ACGT"]
    assert len(table(reads + hopeless, genome)) >= len(reads)
    assert table.err == ""
    table(reads + hopeless * 100, genome)
    assert len(table.err.splitlines()) == 2


def test_tracts_of_a_genome_get_no_windows_but_a_gene_beside_one_does():
    rng = Random(8)
    domain, tracts = draw(rng, RESIDUES, 70), [draw(rng, "NNNQQSTIH", 250) for _ in range(61)]
    gene = back_translate(rng, tracts[1] + mutate(rng, RESIDUES, domain, 0.3))
    genome = "".join(draw(rng, BASES, 2000) + back_translate(rng, each) for each in tracts[2:])
    results = seedsearch.search(tracts[0] + domain, f">g\n{genome}{gene}\n", mask=False)
    (result,) = results
    assert any(each.target_end > len(genome) + 900 for each in result.hits[0].alignments)
    assert results.stages[-1].entered < len(tracts)
