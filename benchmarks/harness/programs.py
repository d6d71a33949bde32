"""Each program's command line.

Every search has two threads, and writes BLAST's 12 columns to a file. One for every hit has
E <= 0.01 and no composition adjustment. One for the best hits keeps its program's own defaults.
"""

from typing import NamedTuple


class Program(NamedTuple):
    """A shell command with {queries}, {database}, {hits} and {scratch} to fill in.

    `index` is the key in INDEXERS of the database that it reads, or None for the FASTA file.
    `top` is its limit on a query's targets, if it is judged by the best so many.
    """

    name: str
    label: str
    index: str | None
    command: str
    top: int | None = None


# These take {fasta}, {type}, {database} and {scratch}.
INDEXERS = {
    "ours": "seedsearch index {fasta} -o {database} --threads 2",
    "ours-translated": "seedsearch index {fasta} -o {database} --threads 2 --translate",
    "blast": "makeblastdb -in {fasta} -dbtype {type} -out {database}",
    "diamond": "diamond makedb -p 2 --in {fasta} -d {database}",
    "mmseqs": "mmseqs createdb {fasta} {database} && "
    "mmseqs createindex {database} {scratch} --threads 2",
    "last": "lastdb -P2 {database} {fasta}",
}

VERSIONS = (
    "seedsearch --version",
    "blastp -version",
    "diamond version",
    "version=$(mmseqs version) && echo MMseqs2 $version",
    "lastal --version",
    "vsearch --version",
)


def ours(
    preset: str, *, mask: bool = True, index: str | None = "ours", threads: int = 2
) -> Program:
    name, label = f"ours-{preset}", f"seedsearch {preset}"
    if index is None:
        name, label = f"{name}-unindexed", f"{label}, from FASTA"
    if threads == 1:
        name, label = f"{name}-1-thread", f"{label}, one thread"
    command = (
        "seedsearch search {queries} {database} -o {hits} --format tsv --evalue 0.01 --max-hits 0 "
        f"--no-composition --threads {threads} --preset {preset}" + " --no-mask" * (not mask)
    )
    return Program(name, label, index, command)


def on_avx2(program: Program) -> Program:
    name, label, index, command, top = program
    return Program(f"{name}-avx2", f"{label}, AVX2", index, f"SEEDSEARCH_SIMD=avx2 {command}", top)


def ours_best(preset: str, top: int, index: str = "ours") -> Program:
    command = (
        "seedsearch search {queries} {database} -o {hits} --format tsv --threads 2 "
        f"--preset {preset} --max-hits {top}"
    )
    return Program(f"ours-{preset}-{top}", f"seedsearch {preset}, top {top}", index, command, top)


def ours_in_place(preset: str, index: str | None = "blast") -> Program:
    """With its own defaults, on a database that was not made for it."""
    form = {"blast": "", "diamond": ".dmnd", None: "FASTA"}[index]
    command = (
        f"seedsearch search {{queries}} {{database}}{'.dmnd' * (index == 'diamond')} -o {{hits}} "
        f"--format tsv --threads 2 --preset {preset}"
    )
    name, label = f"ours-{preset}", f"seedsearch {preset}"
    if form:
        name, label = f"{name}-{form.strip('.').lower()}", f"{label}, from {form}"
    return Program(name, label, index, command)


def _blast(name: str, command: str) -> Program:
    files = "-query {queries} -db {database} -out {hits} -outfmt 6 -num_threads 2"
    return Program(name, name, "blast", f"{command} {files}")


def blastn(task: str) -> Program:
    scoring = "-reward 2 -penalty -3 -gapopen 5 -gapextend 2"
    return _blast(task, f"blastn -task {task} -evalue 0.01 -dust no {scoring}")


def plain_blast(name: str, command: str) -> Program:
    """With its own defaults, at our usual E-value."""
    return _blast(name, f"{command} -evalue 1e-3")


def megablast_best(top: int) -> Program:
    return _blast("megablast", f"blastn -max_target_seqs {top}")._replace(top=top)


def diamond(mode: str | None = None, *, task: str = "blastp", top: int | None = None) -> Program:
    option = f" --{mode}" if mode else ""
    files = "-q {queries} -d {database}.dmnd -o {hits} -t {scratch} -p 2"
    limits = f"-k {top}" if top else "-e 0.01 -k0 --comp-based-stats 0 --masking 0"
    command = f"diamond {task} {files} {limits}{option}"
    return Program(f"diamond-{mode or 'default'}", "DIAMOND" + option, "diamond", command, top)


def mmseqs(sensitivity: float) -> Program:
    command = (
        "mmseqs easy-search {queries} {database} {hits} {scratch} --threads 2 -e 0.01 "
        "--max-seqs 10000 --comp-bias-corr 0 --gap-open aa:12,nucl:5 --db-load-mode 2"
    )
    option = f" -s {sensitivity}"
    return Program(f"mmseqs-{sensitivity}", "MMseqs2" + option, "mmseqs", command + option)


_AS_PROTEIN = "-evalue 0.01 -max_target_seqs 100000 -comp_based_stats 0"
BLASTP = _blast("blastp", f"blastp {_AS_PROTEIN} -max_hsps 1 -seg yes -soft_masking true")
BLASTX = _blast("blastx", f"blastx {_AS_PROTEIN} -seg no")
TBLASTN = _blast("tblastn", f"tblastn {_AS_PROTEIN} -seg yes -soft_masking true")
PLAIN_MEGABLAST = _blast("megablast", "blastn")
"""With its own defaults, as people map contigs."""
PSIBLAST = _blast("psiblast", "psiblast -num_iterations 3 -evalue 0.001")
OURS_ITERATED = Program(
    "ours-iterated",
    "seedsearch default, three rounds",
    "ours",
    "seedsearch search {queries} {database} -o {hits} --format tsv --evalue 0.001 --max-hits 500 "
    "--iterations 3 --threads 2",
)
"""Both with their own defaults, and psiblast's 500 hits."""
OURS_SURVEY = Program(
    "ours-bulk",
    "seedsearch bulk, top 1 at 97%, from FASTA",
    None,
    "seedsearch search {queries} {database} -o {hits} --format tsv --threads 2 --preset bulk "
    "--max-hits 1 --min-identity 97 --min-query-cover 90",
)
VSEARCH = Program(
    "vsearch",
    "vsearch",
    None,
    "vsearch --usearch_global {queries} --db {database} --id 0.97 --threads 2 --blast6out {hits}",
)
LASTAL = Program(
    "lastal",
    "lastal",
    "last",
    "lastal -P2 -r2 -q3 -a5 -b2 -e46 -m100 -f BlastTab {database} {queries} > {hits}",
)
SSEARCH = Program(
    "ssearch36",
    "ssearch36",
    None,
    "ssearch36 -T2 -m8 -s BP62 -E 0.01 {queries} {database} > {hits}",
)
