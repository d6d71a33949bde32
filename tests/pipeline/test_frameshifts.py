import json
import random
import shutil
import subprocess
from io import StringIO
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch import Aligner
from tests.chance import KINDS, hits_over_promised
from tests.frameshift_twin import RESIDUES, damaged, gene_of, random_dna, random_protein, walk

pytestmark = pytest.mark.usefixtures("always_seeding")
FAMILIES, RELATIVES, GENES_A_READ = 6, 25, 3


class World(NamedTuple):
    """Reads with errors, each of three genes, and their proteins with ever remoter relatives."""

    reads: dict[str, str]
    proteins: dict[str, str]
    read_file: str
    protein_file: str


def fasta(records):
    return "".join(f">{name}\n{letters}\n" for name, letters in records.items())


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    rng, proteins, genes = random.Random(5), {}, []
    for family in range(FAMILIES):
        protein = random_protein(rng, rng.randrange(120, 300))
        for relative in range(RELATIVES):
            changed = (rng.choice(RESIDUES) if rng.random() < relative / 50 else r for r in protein)
            proteins[f"f{family}.{relative}"] = "".join(changed)
        gene = damaged(rng, gene_of(rng, protein), 0.03)
        genes.append(random_dna(rng, 50) + (reverse_complement(gene) if family % 2 else gene))
    firsts = range(0, FAMILIES, GENES_A_READ)
    reads = {f"r{first}": "".join(genes[first : first + GENES_A_READ]) for first in firsts}
    proteins = dict(rng.sample(sorted(proteins.items()), len(proteins)))
    folder = tmp_path_factory.mktemp("frameshifts")
    (folder / "reads.fa").write_text(fasta(reads))
    (folder / "proteins.fa").write_text(fasta(proteins))
    return World(reads, proteins, str(folder / "reads.fa"), str(folder / "proteins.fa"))


def text_of(results, format="tsv", **options):
    seedsearch.write(results, stream := StringIO(), format, **options)
    return stream.getvalue()


def rows_of(queries, database, columns="qseqid sseqid score", **options):
    search = seedsearch.search(queries, database, threads=1, **options)
    return [line.split("\t") for line in text_of(search, columns=columns).splitlines()]


@pytest.mark.parametrize("preset", ["exact", "default", "bulk"])
@pytest.mark.parametrize("dna_side", ["query", "target"])
def test_a_hit_is_the_best_alignment_of_its_strand(world, preset, dna_side):
    files = (world.read_file, world.protein_file)[:: 1 if dna_side == "query" else -1]
    aligner, found = Aligner(frameshift=15), set()
    for result in seedsearch.search(*files, frameshift=15, preset=preset, threads=1):
        for hit in result.hits:
            read, protein = (result.query_id, hit.target_id)[:: 1 if dna_side == "query" else -1]
            found.add(protein)
            if protein.endswith((".0", ".12")):
                best, dna = hit.alignments[0], world.reads[read]
                start, end = getattr(best, f"{dna_side}_start"), getattr(best, f"{dna_side}_end")
                frame = getattr(best, f"{dna_side}_frame")
                if frame < 0:
                    dna, start, end = reverse_complement(dna), len(dna) - end, len(dna) - start
                pair = (dna, world.proteins[protein])[:: 1 if dna_side == "query" else -1]
                alone = aligner.align(*pair)
                assert walk(alone, dna, world.proteins[protein], dna_side, 15)[0] == best.score
                assert (best.aligned_query, best.aligned_target) == alone._key()[2:]
                assert (start, end) == alone._key()[1][
                    slice(*(0, 2) if dna_side == "query" else (2, 4))
                ]
                assert abs(frame) == start % 3 + 1
    assert found >= {
        f"f{family}.{relative}" for family in range(FAMILIES) for relative in range(13)
    }


def test_a_window_in_a_long_contig_grows_to_the_ends_of_the_gene():
    rng = random.Random(6)
    protein = random_protein(rng, 1500)
    gene = gene_of(rng, protein)
    # A shift at every sixth codon leaves no seed outside the first 40.
    broken = gene[:120] + "".join(gene[at : at + 18] + "A" for at in range(120, len(gene), 18))
    contig = random_dna(rng, 20_000) + broken + random_dna(rng, 20_000)
    expected = [[f"{seedsearch.align(broken, protein, frameshift=15).score}", "99"]]
    assert rows_of(contig, protein, "score scovhsp", frameshift=15) == expected
    assert rows_of(contig, protein, "score scovhsp", long_reads=True) == expected
    assert rows_of(protein, contig, "score qcovhsp", frameshift=15) == expected


def test_two_windows_that_grow_into_one_gene_report_it_once():
    rng = random.Random(15)
    protein = random_protein(rng, 1200)
    gene = gene_of(rng, protein)
    seedless = "".join(gene[at : at + 12] + "A" for at in range(120, 3480, 12))
    read = gene[:120] + seedless + gene[3480:]
    for options in ({"frameshift": 15}, {"long_reads": True}):
        assert rows_of(read, protein, "sstart send", **options) == [["1", "1200"]]


def test_anchors_too_weak_alone_pass_together(tmp_path):
    rng = random.Random(8)
    protein = random_protein(rng, 80)
    gene = gene_of(rng, protein)
    read = "A".join([gene[:80], gene[80:160], gene[160:]])
    (config := tmp_path / "strict.toml").write_text("[protein]\nband_bits = 200")
    options = {"config": config, "evalue": 1e-25}
    assert rows_of(read, protein, **options) == []
    assert rows_of(read, protein, "frameshifts", frameshift=15, **options) == [["2"]]


def test_each_copy_of_a_gene_is_found_and_k_best_limits_them():
    rng = random.Random(9)
    protein = random_protein(rng, 100)
    copies = [damaged(rng, gene_of(rng, protein), 0.02) for _ in range(3)]
    contig = random_dna(rng, 300).join([copies[0], reverse_complement(copies[1]), copies[2]])
    scores = sorted(seedsearch.align(copy, protein, frameshift=15).score for copy in copies)[::-1]
    for mode, k_best in product([{"frameshift": 15}, {"long_reads": True}], [None, 2]):
        options = mode | {"k_best": k_best}
        found = [int(score) for (score,) in rows_of(contig, protein, "score", **options)]
        assert sorted(found)[::-1] == scores[:k_best]


@pytest.mark.parametrize("order", [1, -1])
def test_equal_proteins_each_get_their_hit(order):
    rng = random.Random(16)
    protein = random_protein(rng, 100)
    proteins = fasta({"a": protein, "b": protein[:50] + "WW" + protein[52:], "c": protein})
    pair = (fasta({"read": damaged(rng, gene_of(rng, protein), 0.02)}), proteins)[::order]
    rows = rows_of(*pair, "qseqid sseqid score btop", frameshift=15)
    found = {row[order > 0]: row[2:] for row in rows}
    assert found["a"] == found["c"] != found["b"]


def test_a_tandem_repeat_has_one_alignment():
    rng = random.Random(10)
    protein = random_protein(rng, 12) * 40
    read = damaged(rng, gene_of(rng, protein), 0.01)
    assert rows_of(
        read, protein, "scovhsp", frameshift=15, strand="plus", mask=False, composition=False
    ) == [["100"]]


def test_long_reads_gives_the_best_of_each_place_and_aligns_few_others(world):
    search = seedsearch.search(world.read_file, world.protein_file, long_reads=True, per_region=1)
    found = [(hit.target_id, hit.bitscore) for result in search for hit in result.hits]
    every = rows_of(world.read_file, world.protein_file, frameshift=15, preset="exact")
    best = {}
    for _, name, score in every:
        family = name.partition(".")[0]
        best[family] = max(best.get(family, 0), int(score))
    scores = {name: int(score) for _, name, score in every}
    assert sorted(scores[name] for name, _ in found) == sorted(best.values())
    assert {stage.name: stage.entered for stage in search.stages}["k best"] < len(every) / 5

    def bits(score):
        return 0.267 * score - np.log(0.041)

    top = {
        name for name in scores if bits(scores[name]) >= 0.9 * bits(best[name.partition(".")[0]])
    }
    assert FAMILIES < len(top) < len(every) / 2
    for preset in ("default", "exact"):
        rows = rows_of(world.read_file, world.protein_file, long_reads=True, preset=preset)
        assert {name for _, name, _ in rows} == top


@pytest.mark.parametrize("per_region", [None, 1])
def test_a_fusion_that_loses_to_one_of_its_genes_does_not_hide_the_other(per_region):
    rng = random.Random(14)
    long, short = random_protein(rng, 300), random_protein(rng, 100)
    fusion = "".join(rng.choice(RESIDUES) if rng.random() < 0.4 else r for r in long + short)
    proteins = fasta({"long": long, "short": short, "fusion": fusion})
    read = damaged(rng, gene_of(rng, long + short), 0.01)
    assert rows_of(read, proteins, "sseqid", frameshift=15) == [["long"], ["fusion"], ["short"]]
    found = rows_of(read, proteins, "sseqid", long_reads=True, per_region=per_region)
    assert found == [["long"], ["short"]]


def test_a_better_hit_that_a_filter_drops_hides_no_other():
    rng = random.Random(11)
    protein = random_protein(rng, 300)
    proteins = fasta({"fused": protein + random_protein(rng, 300), "part": protein[100:200]})
    read = damaged(rng, gene_of(rng, protein), 0.01)
    assert rows_of(read, proteins, "sseqid", long_reads=True) == [["fused"]]
    assert rows_of(read, proteins, "sseqid", long_reads=True, min_target_cover=80) == [["part"]]


@pytest.mark.filterwarnings("ignore:--max-hits leaves")
@pytest.mark.parametrize(
    "options",
    [
        {"frameshift": 15, "max_hits": 4},
        {"long_reads": True},
        {"long_reads": True, "per_region": 1},
    ],
)
def test_the_output_does_not_depend_on_the_blocks(world, squeeze, tmp_path, options):
    # Ceilings so low that they change the hits, which must then change alike.
    (config := tmp_path / "low.toml").write_text("[protein]\nestimate_factor = 0.7")

    def output(threads):
        files = world.read_file, world.protein_file
        search = seedsearch.search(*files, config=config, threads=threads, **options)
        return text_of(search, columns="std cigar")

    usual = output(1)
    plans = squeeze(shard_letters=3000)
    assert output(2) == usual != ""
    assert plans[0].blocks > 5


@pytest.mark.filterwarnings("ignore:--max-hits leaves")
def test_a_limit_gives_the_start_of_all_hits_and_aligns_fewer(world):
    def search(max_hits):
        files = world.read_file, world.protein_file
        found = seedsearch.search(*files, frameshift=15, evalue=10, max_hits=max_hits, threads=1)
        hits = [[(hit.target_id, hit.alignments) for hit in result.hits] for result in found]
        return hits, {stage.name: stage.entered for stage in found.stages}["k best"]

    (every, all_aligned), (first, aligned) = search(0), search(1)
    assert first == [hits[:1] for hits in every]
    assert aligned < all_aligned / 3


@pytest.mark.parametrize("cost", [15, 9])
def test_evalues_are_true_on_random_dna(monkeypatch, cost):
    """At a cost of 9, shifts nearly treble the chance hits."""
    query, target, frames, _ = KINDS["DNA against protein"]
    monkeypatch.setitem(KINDS, "shifts", (query, target, frames, {"frameshift": cost}))
    _, near_1, near_10 = hits_over_promised("shifts", trials=300, targets=60, residues=300)
    assert 0.6 < near_1 < 1.3
    assert 0.6 < near_10 < 1.3


@pytest.mark.filterwarnings("ignore:.* no hits")
def test_a_tract_with_a_shift_in_it_is_no_hit_but_a_gene_beside_one_is():
    rng = random.Random(17)
    flank, other = random_protein(rng, 60), random_protein(rng, 60)
    tract = "CAG" * 30 + "C" + "CAG" * 30
    read = gene_of(rng, flank) + tract + random_dna(rng, 300)
    proteins = fasta({"gene": flank + "Q" * 60, "tract": other + "Q" * 60})
    options = {"frameshift": 15, "composition": False, "strand": "plus", "k_best": 1}
    every = rows_of(read, proteins, "sseqid frameshifts", mask=False, **options)
    assert every == [["gene", "1"], ["tract", "1"]]
    assert rows_of(read, proteins, "sseqid frameshifts", **options) == every[:1]


def test_a_bias_is_judged_by_the_codons_that_are_read():
    rng = random.Random(12)
    protein, other = ("".join(rng.choices("QQQQPPSN", k=150)) for _ in range(2))
    gene = gene_of(rng, other)
    options = {"frameshift": 15, "preset": "exact", "evalue": 1e-6, "k_best": 1}
    broken = gene[:45] + "A" + gene[45:]
    assert rows_of(broken, protein, "frameshifts", composition=False, **options) != [["0"]]
    with pytest.warns(seedsearch.SeedsearchWarning, match="composition"):
        assert rows_of(broken, protein, **options) == []


@pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")
def test_scores_and_notation_against_diamond(world, tmp_path):
    def diamond(*words):
        return subprocess.check_output(
            ["diamond", *words, "--quiet", "-p1"], text=True, cwd=tmp_path
        )

    diamond("makedb", "--in", world.protein_file, "-d", "db")
    shared = (
        "qseqid sseqid score qstart qend sstart send qframe length nident gaps mismatch btop cigar"
    )
    flags = "-F 15 -k 0 --masking 0 --comp-based-stats 0 -d db -f 6"
    table = diamond(
        "blastx", "-q", world.read_file, *f"{flags} {shared} qseq_gapped sseq_gapped".split()
    )
    theirs = [line.split("\t") for line in table.splitlines()]
    rows = rows_of(
        world.read_file, world.protein_file, f"{shared} qseq sseq", frameshift=15, k_best=1
    )
    ours = {tuple(row[:2]): row for row in rows}
    assert all(int(ours[row[0], row[1]][2]) >= int(row[2]) for row in theirs)
    # Where two paths tie, the programs may choose differently.
    same_path = [row for row in theirs if ours[row[0], row[1]][13] == row[13]]
    assert sum("/" in row[13] and "\\" in row[13] for row in same_path) > 5
    assert all(ours[row[0], row[1]] == row for row in same_path)


@pytest.fixture(scope="module", params=["query", "target"])
def pseudogene(request):
    """A search that finds a gene with two shifts, on the minus strand."""
    rng = random.Random(13)
    protein = random_protein(rng, 150)
    gene = gene_of(rng, protein)
    read = reverse_complement(gene[:90] + "C" + gene[90:300] + "G" + gene[300:] + "TT")
    pair = (read, protein) if request.param == "query" else (protein, read)
    return list(seedsearch.search(*pair, frameshift=15))


def test_every_format_shows_the_shifts(pseudogene):
    (alignment,) = pseudogene[0].hits[0].alignments
    rows = alignment.aligned_query, alignment.aligned_target
    assert (alignment.frameshifts, "".join(rows).count("\\")) == (2, 2)
    assert text_of(pseudogene, columns="frameshifts qseq sseq").split() == ["2", *rows]
    (found,) = json.loads(text_of(pseudogene, "json"))["queries"][0]["hits"][0]["alignments"]
    assert (found["frameshifts"], found["qseq"], found["sseq"]) == (2, *rows)
    assert f"<Hsp_qseq>{rows[0]}</Hsp_qseq>" in text_of(pseudogene, "xml")
    assert ";frameshifts=2" in text_of(pseudogene, "gff")
    assert "Shifts" in text_of(pseudogene, "table")
    assert seedsearch.to_dataframe(pseudogene)["frameshifts"].tolist() == [2]
    for format in ("blast", "pairwise"):
        lines = [line.split() for line in text_of(pseudogene, format).splitlines()]
        places = [(line[1], line[3]) for line in lines if len(line) == 4 and line[1].isdigit()]
        assert {("454", "277"), ("276", "99"), ("98", "3")} <= set(places)


def test_biopython_gets_an_alignment_but_no_blast_record(pseudogene):
    assert pseudogene[0].hits[0].alignments[0].to_biopython().counts().identities == 150
    with pytest.raises(seedsearch.OptionError, match="cannot hold a frameshift"):
        seedsearch.to_biopython(pseudogene)


def test_the_page_marks_the_shifts(pseudogene, open_page, tmp_path):
    seedsearch.write(pseudogene, tmp_path / "hits.html")
    page = open_page(tmp_path / "hits.html")
    page.find_element("css selector", "td button").click()
    marks = [mark.text for mark in page.find_elements("css selector", "mark")]
    assert marks == ["2 frameshifts", "\\", "\\"]
    lines = [line.split() for line in page.find_element("css selector", "pre").text.splitlines()]
    assert {line[-1] for line in lines[-3::2]} == {"150", "3"}


def test_align_agrees_with_search(world, cli, tmp_path):
    pair = f"{world.read_file}:r0", f"{world.protein_file}:f1.0"
    (tmp_path / "one.fa").write_text(fasta({"f1.0": world.proteins["f1.0"]}))
    for order in (1, -1):
        files = (world.read_file, tmp_path / "one.fa")[::order]
        columns = "--columns", "std,cigar,qframe,sframe", "--frameshift", 15
        searched = cli("search", *files, "--no-composition", *columns).out
        aligned = cli("align", *pair[::order], *columns).out
        assert (
            aligned.split()[:10] + aligned.split()[11:]
            == searched.split()[:10] + searched.split()[11:]
        )
        assert (
            cli("align", *pair[::order], "--frameshift", 15, "-o", tmp_path / "plot.html").status
            == 0
        )


@pytest.mark.filterwarnings("ignore:.* no hits")
@pytest.mark.parametrize("order", [1, -1])
def test_compare_explains_the_misses(world, tmp_path, order):
    (config := tmp_path / "strict.toml").write_text("[protein]\nstride = 100")
    files = (world.read_file, world.protein_file)[::order]
    comparison = seedsearch.compare(
        *files, preset="default", config=config, frameshift=15, threads=1
    )
    usual, strict = comparison.runs
    assert usual.recall > 0.95 > strict.recall
    assert strict.misses["seed"] + strict.misses["fragment"] > 0.5 * sum(strict.misses.values())


@pytest.mark.parametrize(
    ("sides", "options", "message"),
    [
        (
            "pp",
            "--frameshift 15",
            "--frameshift is for DNA against proteins, but both sides are proteins",
        ),
        ("rr", "--frameshift 15", "both sides are DNA"),
        ("rr", "--frameshift 15 --translate", "both sides are DNA"),
        ("pr", "--long-reads", "--long-reads is for queries of DNA"),
        ("rp", "--frameshift 2", "too cheap"),
        ("rp", "--frameshift 15 --x-drop 20", "--x-drop does not cut"),
    ],
)
def test_what_is_refused(world, cli, sides, options, message):
    files = ({"p": world.protein_file, "r": world.read_file}[side] for side in sides)
    outcome = cli("search", *files, *options.split())
    assert outcome.status != 0
    assert message in outcome.err
    assert outcome.err.count("\n") == 1
