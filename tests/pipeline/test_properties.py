"""What holds for any search, tried on seeded random families and on the shipped data."""

from collections import defaultdict
from functools import cache
from itertools import islice, product
from random import Random

import pytest
from Bio import SeqIO
from Bio.Seq import reverse_complement, translate

from seedsearch import kernels
from seedsearch.settings import PRESETS
from tests.pipeline.rows import PROTEIN_PRESETS, search, stretches
from tests.samples import SEARCHES
from tests.simulation import BASES, RESIDUES, back_translate, draw, embed, mutate, mutate_inside
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME

PROGRAMS = ["blastp", "blastn", "blastx", "tblastn", "tblastx"]
FRAMES = [1, 2, 3, -1, -2, -3]


def either_strand(rng, bases):
    return rng.choice((bases, reverse_complement(bases)))


@cache
def family(program):
    """Queries, and targets from near copies down to chance. Some hold two copies."""
    rng = Random(13)
    letters, most_change = (BASES, 0.4) if program == "blastn" else (RESIDUES, 0.8)
    queries = [draw(rng, letters, length) for length in (45, 90, 160)]
    targets = [
        "".join(
            embed(rng, letters, mutate(rng, letters, query, rng.random() * most_change, 0.03), 20)
            for _ in range(rng.choice((1, 1, 2)))
        )
        for query in queries * (25 if program in ("blastp", "blastn") else 8)
    ]

    def written(sequences, prefix, as_codons):
        if as_codons:
            sequences = [embed(rng, BASES, back_translate(rng, s), 5) for s in sequences]
        if as_codons or letters == BASES:
            sequences = [either_strand(rng, s) for s in sequences]
        return {f"{prefix}{number}": s for number, s in enumerate(sequences)}

    return (
        written(queries, "q", program in ("blastx", "tblastx")),
        written(targets, "t", program in ("tblastn", "tblastx")),
    )


def search_family(program, **options):
    return search(*family(program), translate=program == "tblastx", **options)


def rows_by_pair(rows):
    """Each strand or frame is seeded by itself, so it counts as a sequence here."""
    pairs = defaultdict(list)
    for row in rows:
        pairs[row.query, row.target, row.query_frame, row.target_frame].append(row)
    return pairs


@cache
def best_scores(program):
    """By Biopython, over all strands and frames."""

    def views(letters, as_codons, both_strands):
        strands = [letters, reverse_complement(letters)] if as_codons or both_strands else [letters]
        if not as_codons:
            return strands
        return [translate(s[k : k + (len(s) - k) // 3 * 3]) for s in strands for k in range(3)]

    scheme = DNA_SCHEME if program == "blastn" else PROTEIN_SCHEME
    queries, targets = family(program)
    return {
        (q, t): max(
            scheme.best_score(*pair)
            for pair in product(
                views(queries[q], program in ("blastx", "tblastx"), program == "blastn"),
                views(targets[t], program in ("tblastn", "tblastx"), False),
            )
        )
        for q, t in product(queries, targets)
    }


@pytest.mark.parametrize("program", PROGRAMS)
def test_exact_gives_every_pair_biopythons_score(instruction_set, program):
    rows = search_family(program, preset="exact", evalue=1e9, k_best=1, composition=False)
    assert {(row.query, row.target): row.score for row in rows} == best_scores(program)


@pytest.mark.parametrize("program", PROGRAMS)
def test_each_alignment_rescores_to_its_score(instruction_set, program):
    scheme = DNA_SCHEME if program == "blastn" else PROTEIN_SCHEME
    queries, targets = family(program)
    rows = search_family(program, k_best=3, evalue=1)
    assert len(rows) > 20
    for row in rows:
        letters = stretches(row, queries[row.query], targets[row.target], program != "blastn")
        assert scheme.rescore(*letters, row.cigar) == row.score


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_pair_has_the_same_rows_under_every_preset_that_finds_it(instruction_set, program):
    k_best = 1 if program == "blastp" else 0
    exact = rows_by_pair(search_family(program, preset="exact", k_best=k_best))
    for preset in PRESETS if program == "blastn" else PROTEIN_PRESETS:
        found = rows_by_pair(search_family(program, preset=preset, k_best=k_best))
        assert len(found) > len(exact) / 5, preset
        assert found == {pair: exact[pair] for pair in found}, preset


@cache
def repeats(scheme):
    """Pairs with several alignments, and those alignments by the plain table."""
    rng, letters, pairs = Random(14), scheme.letters, []
    for _ in range(4):
        unit = draw(rng, letters, 20)
        query, target = (
            "".join(
                embed(rng, letters, mutate(rng, letters, unit, 0.05, 0.04), 2) for _ in range(n)
            )
            for n in (2, 3)
        )
        pairs.append((query, target, list(islice(scheme.waterman_eggert(query, target), 6))))
    return pairs


@pytest.mark.parametrize("scheme", [PROTEIN_SCHEME, DNA_SCHEME], ids=str)
@pytest.mark.parametrize("preset", ["sensitive", "exact"])
def test_k_best_equals_a_naive_recomputation(instruction_set, scheme, preset):
    strand = "plus" if scheme == DNA_SCHEME else "both"
    for query, target, expected in repeats(scheme):
        rows = search(
            query,
            target,
            preset=preset,
            k_best=len(expected),
            evalue=1e6,
            strand=strand,
            mask=False,
            composition=False,
        )
        assert sorted(row.local for row in rows) == sorted(expected)
        assert [row.score for row in rows] == [local.score for local in expected]


@pytest.mark.parametrize("program", SEARCHES)
def test_output_is_the_same_on_every_instruction_set(cli, monkeypatch, program):
    outputs = set()
    for name in kernels.portable.instruction_sets():
        monkeypatch.setattr(kernels, "vector", kernels.load(name))
        outputs.add(cli("search", *SEARCHES[program], "--columns", "std,score,btop", "--evalue", 1))
    (outcome,) = outputs
    assert outcome.status == 0 and outcome.out


@pytest.mark.parametrize("preset", ["default", "blast", "exact"])
def test_a_query_has_the_same_rows_alone_and_among_others(preset):
    proteins = {r.id: str(r.seq) for r in SeqIO.parse(SEARCHES["blastp"][1], "fasta")}
    targets = dict(islice(((k, s) for k, s in proteins.items() if len(s) > 120), 150))
    queries = {name: letters[:120] for name, letters in islice(targets.items(), 101)}
    together = search(queries, targets, preset=preset, threads=2)
    for name in list(queries)[::25]:
        alone = search({name: queries[name]}, targets, preset=preset, threads=1)
        assert alone == [row for row in together if row.query == name] != []


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("flank", [200, 30_000], ids=["whole matrix", "window"])
def test_a_planted_copy_is_found_on_either_strand(rng, preset, flank):
    genes = [draw(rng, BASES, rng.randint(150, 400)) for _ in range(6)]
    genome, expected = draw(rng, BASES, flank), []
    for gene, strand in zip(genes, (1, -1) * 3, strict=True):
        copy = mutate_inside(rng, BASES, gene, 0.06, 0.01)
        expected.append((0, len(gene), len(genome), len(genome + copy), strand))
        genome += (copy if strand > 0 else reverse_complement(copy)) + draw(rng, BASES, 300)
    rows = search(genes, genome, preset=preset, evalue=1e-10)
    assert [(*row.ranges, row.target_frame) for row in rows] == expected
    for row, gene in zip(rows, genes, strict=True):
        assert DNA_SCHEME.rescore(*stretches(row, gene, genome), row.cigar) == row.score


def plant(rng, protein, frame, flank):
    """Bases that encode the protein in this frame, and where."""
    before = draw(rng, BASES, 3 * flank + abs(frame) - 1)
    after = draw(rng, BASES, rng.randint(0, 50))
    bases = before + back_translate(rng, protein) + after
    start = len(before if frame > 0 else after)
    return bases if frame > 0 else reverse_complement(bases), (start, start + 3 * len(protein))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("flank", [10, 40_000], ids=["whole matrix", "window"])
def test_a_planted_gene_is_found_in_any_frame(rng, frame, flank):
    protein = draw(rng, RESIDUES, 120)
    bases, place = plant(rng, mutate_inside(rng, RESIDUES, protein, 0.3, 0.02), frame, flank)
    (row,) = search(bases, protein, evalue=1e-10)
    assert (*row.ranges, row.query_frame, row.target_frame) == (*place, 0, 120, frame, 0)
    (row,) = search(protein, bases, evalue=1e-10)
    assert (*row.ranges, row.query_frame, row.target_frame) == (0, 120, *place, 0, frame)


@pytest.mark.parametrize(
    "frames", list(zip(FRAMES * 2, [*FRAMES, 2, -3, -1, 3, 1, -1], strict=True))
)
def test_two_genes_are_compared_in_any_two_frames(rng, frames):
    protein = draw(rng, RESIDUES, 120)
    query, query_place = plant(rng, protein, frames[0], 0)
    target, _ = plant(rng, mutate_inside(rng, RESIDUES, protein, 0.3), frames[1], 20)
    best = search(query, target, translate=True)[0]
    assert (best.query_frame, best.target_frame) == frames
    assert best.query_start <= query_place[0] and query_place[1] <= best.query_end
    assert PROTEIN_SCHEME.rescore(*stretches(best, query, target, True), best.cigar) == best.score
