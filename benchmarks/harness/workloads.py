"""What is run, and what is compared with what. A run's name is WORKLOAD/PROGRAM."""

from typing import NamedTuple

from .programs import (
    BLASTP,
    BLASTX,
    LASTAL,
    OURS_ITERATED,
    OURS_SURVEY,
    PLAIN_MEGABLAST,
    PSIBLAST,
    SSEARCH,
    TBLASTN,
    VSEARCH,
    Program,
    blastn,
    diamond,
    megablast_best,
    mmseqs,
    on_avx2,
    ours,
    ours_best,
    ours_in_place,
    plain_blast,
)
from .truth import (
    AMPLICONS_TRUTH,
    BLASTX_TRUTH,
    CONTIGS_TRUTH,
    PROTEOME_LARGE_TRUTH,
    PROTEOME_TRUTH,
    READS_LARGE_TRUTH,
    READS_TRUTH,
    TBLASTN_TRUTH,
    Truth,
    dna_truth,
    protein_truth,
)

PROTEIN_DATABASES = ("swissprot", "uniprot-20k", "protein-100", "large")
PRESETS = ("fast", "default", "sensitive")
CLASSICAL = ("fasta", "blast", "blat", "patternhunter")


class Workload(NamedTuple):
    queries: str
    database: str
    truth: Truth | None
    programs: list[Program]


def _both_widths(*programs: Program) -> list[Program]:
    return [each for program in programs for each in (program, on_avx2(program))]


def _bulks(index: str = "ours") -> list[Program]:
    return _both_widths(*(ours_best(preset, 25, index) for preset in ("bulk", "bulk-fast")))


_BLASTN = plain_blast("blastn", "blastn -task blastn")
_PROTEIN = [ours(preset) for preset in PRESETS]
_DNA = [ours(preset, mask=False) for preset in PRESETS]
_DIAMOND = [diamond(), diamond("very-sensitive"), diamond("ultra-sensitive")]

# A larger set of queries is judged by those of its queries that the smaller one has.
WORKLOADS = {
    "protein-1": Workload(
        "protein-1",
        "swissprot",
        None,
        [*_both_widths(ours("default"), ours("default", index=None)), BLASTP],
    ),
    "protein-100": Workload(
        "protein-100",
        "swissprot",
        protein_truth("protein-100"),
        [
            *_both_widths(*_PROTEIN),
            BLASTP,
            ours("exact"),
            mmseqs(5.7),
            mmseqs(7.5),
            *_DIAMOND,
            *(ours(preset, index=None) for preset in CLASSICAL[:3]),
        ],
    ),
    "protein-2000": Workload(
        "protein-2000",
        "swissprot",
        protein_truth("protein-100"),
        [*_both_widths(*_PROTEIN), ours("default", threads=1), *_DIAMOND],
    ),
    "exact": Workload(
        "protein-100",
        "uniprot-20k",
        protein_truth("protein-100", "exact"),
        [*_both_widths(ours("exact")), diamond("swipe"), SSEARCH],
    ),
    "dna-2000": Workload(
        "dna-2000",
        "genomes",
        dna_truth("dna-200"),
        [*_both_widths(*_DNA), *map(blastn, ("megablast", "dc-megablast", "blastn")), LASTAL],
    ),
    "dna-200": Workload(
        "dna-200",
        "genomes",
        dna_truth("dna-200"),
        [ours(preset, mask=False, index=None) for preset in ("default", *CLASSICAL)],
    ),
    "contigs": Workload(
        "ecoli-contigs", "ecoli-dh1", CONTIGS_TRUTH, [*_both_widths(*_DNA[:2]), PLAIN_MEGABLAST]
    ),
    "blastx": Workload("dna-100", "swissprot", BLASTX_TRUTH, [*_both_widths(_DNA[1]), BLASTX]),
    "tblastn": Workload(
        "protein-100",
        "ecoli-dh1",
        TBLASTN_TRUTH,
        [*_both_widths(ours("default", index="ours-translated")), TBLASTN],
    ),
    "small": Workload(
        "protein-100",
        "protein-100",
        protein_truth("protein-100", "small"),
        [*_both_widths(ours("default", index=None)), BLASTP],
    ),
    "proteome": Workload(
        "uniprot-20k",
        "swissprot",
        PROTEOME_TRUTH,
        [
            *_bulks(),
            *_both_widths(ours_best("bulk", 1), ours_best("fast", 25)),
            diamond(top=25),
            diamond("sensitive", top=25),
        ],
    ),
    "reads": Workload(
        "reads",
        "swissprot",
        READS_TRUTH,
        [*_bulks(), diamond(task="blastx", top=25)],
    ),
    "reads-2m": Workload(
        "reads-2m", "swissprot", READS_TRUTH, [*_bulks(), diamond(task="blastx", top=25)]
    ),
    "survey": Workload("survey", "references", None, [*_both_widths(OURS_SURVEY), VSEARCH]),
    "reads-20k": Workload("reads-20k", "swissprot", READS_TRUTH, [ours_best("bulk", 25)]),
    "amplicons": Workload(
        "amplicons",
        "rrna",
        AMPLICONS_TRUTH,
        [*_both_widths(ours_best("bulk", 10), ours_best("default", 10)), megablast_best(10)],
    ),
    "profiles": Workload("protein-20", "swissprot", None, [*_both_widths(OURS_ITERATED), PSIBLAST]),
    # The large databases are simulated. Ours reads BLAST's, with nothing built beforehand.
    "protein-1-large": Workload(
        "protein-1",
        "large",
        None,
        [
            *_both_widths(ours_in_place("default")),
            *(ours_in_place("default", index) for index in ("diamond", None)),
            plain_blast("blastp", "blastp"),
        ],
    ),
    "protein-100-large": Workload(
        "protein-100",
        "large",
        None,
        [*_both_widths(ours_best("bulk", 25, "blast")), diamond(top=25)],
    ),
    "gene-1-large": Workload(
        "gene-1", "large-dna", None, [*_both_widths(ours_in_place("default")), _BLASTN]
    ),
    "genes-100-large": Workload(
        "genes-100",
        "large-dna",
        None,
        [
            *_both_widths(ours_in_place("default"), ours_in_place("fast")),
            _BLASTN,
            plain_blast("megablast", "blastn"),
        ],
    ),
    "proteome-large": Workload(
        "uniprot-20k", "large", PROTEOME_LARGE_TRUTH, [*_bulks("blast"), diamond(top=25)]
    ),
    "reads-large": Workload(
        "reads", "large", READS_LARGE_TRUTH, [*_bulks("blast"), diamond(task="blastx", top=25)]
    ),
    # The presets are not tuned on these two.
    "protein-other": Workload(
        "protein-other", "swissprot", protein_truth("protein-other"), _PROTEIN
    ),
    "dna-other": Workload("dna-other", "genomes", dna_truth("dna-other"), _DNA),
}

RUNS = [
    *(f"index-swissprot/{indexer}" for indexer in ("ours", "blast", "diamond", "mmseqs")),
    *(f"{name}/{program.name}" for name, load in WORKLOADS.items() for program in load.programs),
]

COMPARISONS = [
    ("proteome", "ours-bulk-25", "diamond-default"),
    ("proteome", "ours-bulk-1", "diamond-default"),
    ("proteome", "ours-fast-25", "diamond-sensitive"),
    ("reads", "ours-bulk-25", "diamond-default"),
    ("proteome", "ours-bulk-fast-25", "diamond-default"),
    ("reads", "ours-bulk-fast-25", "diamond-default"),
    ("reads-2m", "ours-bulk-fast-25", "diamond-default"),
    ("proteome-large", "ours-bulk-25", "diamond-default"),
    ("proteome-large", "ours-bulk-fast-25", "diamond-default"),
    ("reads-large", "ours-bulk-25", "diamond-default"),
    ("reads-large", "ours-bulk-fast-25", "diamond-default"),
    ("protein-1-large", "ours-default", "blastp"),
    ("protein-100-large", "ours-bulk-25", "diamond-default"),
    ("genes-100-large", "ours-default", "blastn"),
    ("genes-100-large", "ours-fast", "megablast"),
    ("gene-1-large", "ours-default", "blastn"),
    ("survey", "ours-bulk", "vsearch"),
    ("amplicons", "ours-bulk-10", "megablast"),
    ("amplicons", "ours-default-10", "megablast"),
    ("protein-100", "ours-default", "blastp"),
    ("protein-100", "ours-default", "mmseqs-7.5"),
    ("protein-2000", "ours-fast", "diamond-default"),
    ("protein-2000", "ours-default", "diamond-very-sensitive"),
    ("protein-2000", "ours-sensitive", "diamond-ultra-sensitive"),
    ("protein-1", "ours-default", "blastp"),
    ("protein-1", "ours-default-unindexed", "blastp"),
    ("small", "ours-default-unindexed", "blastp"),
    ("exact", "ours-exact", "diamond-swipe"),
    ("protein-100", "ours-exact", "blastp"),
    ("dna-2000", "ours-default", "blastn"),
    ("dna-2000", "ours-sensitive", "lastal"),
    ("contigs", "ours-fast", "megablast"),
    ("blastx", "ours-default", "blastx"),
    ("tblastn", "ours-default", "tblastn"),
    ("profiles", "ours-iterated", "psiblast"),
    ("index-swissprot", "ours", "blast"),
    ("protein-2000", "ours-default", "ours-default-1-thread"),
]
HEADLINE_RUNS = {
    f"{workload}/{program}"
    for workload, first, second in COMPARISONS
    for program in (first, f"{first}-avx2", second)
}
