"""The sequences, made from Debian's packages. A file that is in the folder is used as it is."""

import gzip
import random
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from Bio.SeqIO.FastaIO import SimpleFastaParser

from . import simulated

Record = tuple[str, str]
WINDOW, WINDOW_SPACING = 1000, 2300
READS, READ_LENGTH, AMPLICONS, ERROR_RATE = 200_000, 150, 100, 0.01
V4_REGION, LEAST_WHOLE_RRNA = slice(520, 773), 1301
MANY_READS, GENES, GENE_LENGTH, REFERENCES, SURVEYED = 2_000_000, 100, 1000, 30_000, 1000
V4_AMPLICON = re.compile("GTG[CT]CAGC[AC]GCCGCGGTAA([ACGT]{240,270}?)ATTAGA[AT]ACCC[CGT].GTAGTCC")
"""Between the primers 515F and 806R."""
USUAL_SEED = 1


def sequences(folder: Path, name: str, seed: int = USUAL_SEED) -> Path:
    path = folder / f"{with_seed(name, seed)}.fa"
    if name in _DRAWN:
        return made(path, lambda: _fasta(_DRAWN[name](folder, seed)))
    return made(path, lambda: _RECIPES[name](folder))


def with_seed(name: str, seed: int) -> str:
    """What the files of drawn queries, and of their hits, are called under another seed."""
    is_drawn = name.removesuffix("-large") in _DRAWN
    return f"{name}.seed-{seed}" if is_drawn and seed != USUAL_SEED else name


def made(path: Path, lines: Callable[[], Iterable[str]]) -> Path:
    """Writes the file, whole or not at all, unless it is there."""
    if not path.exists():
        partial = path.with_name(path.name + ".partial")
        with partial.open("w") as stream:
            stream.writelines(lines())
        partial.rename(path)
    return path


def records(path: Path) -> Iterator[Record]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as stream:
        yield from SimpleFastaParser(stream)


@cache
def _unpacked(package: str) -> TemporaryDirectory[str]:
    scratch = TemporaryDirectory()
    subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch.name, check=True)
    subprocess.run(["dpkg-deb", "-x", *Path(scratch.name).glob("*.deb"), scratch.name], check=True)
    return scratch


def _shared(package: str, pattern: str) -> list[Path]:
    paths = sorted(Path(_unpacked(package).name, "usr/share").glob(pattern))
    if not paths:
        raise FileNotFoundError(f"this version of {package} has no {pattern}")
    return paths


def _unzipped(package: str, pattern: str) -> Iterator[str]:
    for path in _shared(package, pattern):
        with gzip.open(path, "rt") as stream:
            yield from (line.rstrip("\n") + "\n" for line in stream if line.strip())


def _fasta(chosen: Iterable[Record]) -> Iterator[str]:
    return (f">{header}\n{letters}\n" for header, letters in chosen)


def _from_blast(package: str, pattern: str) -> str:
    (index,) = _shared(package, pattern)
    command = ["blastdbcmd", "-db", str(index.with_suffix("")), "-entry", "all"]
    return subprocess.check_output(command, text=True)


def _swissprot(_: Path) -> list[str]:
    text = _from_blast("metastudent-data", "metastudent-data/dataset_201401/BPO/goasp.fasta.pin")
    return [re.sub(r"\|.*", "", text)]


def _rrnas(_: Path) -> list[str]:
    text, numbers = _from_blast("ncbi-rrna-data", "ncbi/data/Combined16SrRNA.nin"), count(1)
    return [re.sub("(?m)^>.*", lambda _: f">rrna{next(numbers)}", text)]


def _records(folder: Path, *names: str) -> Iterator[Record]:
    return chain.from_iterable(records(sequences(folder, name)) for name in names)


def _letters(folder: Path, *names: str) -> Iterator[str]:
    return (letters.upper() for _, letters in _records(folder, *names))


@cache
def _drawn(folder: Path, seed: int) -> dict[str, list[Record]]:
    """Reads of the genomes and amplicons of the rRNAs, with some bases drawn anew."""
    uniform = random.Random(seed).random

    def below(end: int) -> int:
        return int(uniform() * end)

    def sequenced(bases: str) -> str:
        return "".join(["ACGT"[below(4)] if uniform() <= ERROR_RATE else b for b in bases])

    genomes = "".join(_letters(folder, *_GENOMES))
    starts = (below(len(genomes) - READ_LENGTH) for _ in range(READS))
    reads = [(f"r{n}", sequenced(genomes[at : at + READ_LENGTH])) for n, at in enumerate(starts)]
    whole = (
        bases[V4_REGION] for bases in _letters(folder, "rrna") if len(bases) >= LEAST_WHOLE_RRNA
    )
    regions = [bases for bases in whole if not bases.strip("ACGT")]
    amplicons = [(f"a{n}", sequenced(regions[below(len(regions))])) for n in range(AMPLICONS)]
    return {"reads": reads, "amplicons": amplicons}


def _many_reads(folder: Path, seed: int) -> Iterator[Record]:
    """They start with the usual reads, whose truth therefore serves."""
    yield from records(sequences(folder, "reads", seed))
    rng, genomes = random.Random(f"more reads {seed}"), "".join(_letters(folder, *_GENOMES))
    for number in range(READS, MANY_READS):
        at, error = rng.randrange(len(genomes) - READ_LENGTH), 0.0
        bases = list(genomes[at : at + READ_LENGTH])
        while (error := error + rng.expovariate(ERROR_RATE)) < READ_LENGTH:
            bases[int(error)] = rng.choice("ACGT")
        yield f"r{number}", "".join(bases)


def _genes(folder: Path, seed: int) -> Iterator[Record]:
    rng, genomes = random.Random(f"genes {seed}"), "".join(_letters(folder, *_GENOMES))
    starts = (rng.randrange(len(genomes) - GENE_LENGTH) for _ in range(GENES))
    return ((f"g{n}", genomes[at : at + GENE_LENGTH]) for n, at in enumerate(starts))


def _references(folder: Path) -> Iterator[str]:
    chosen = random.Random("references").sample(list(_letters(folder, "rrna")), REFERENCES)
    return _fasta((f"ref{n}", bases) for n, bases in enumerate(chosen))


def _survey(folder: Path, seed: int) -> Iterator[Record]:
    """As in a real survey, the amplicons are of organisms that the references lack."""
    known = set(_letters(folder, "references"))
    others = [bases for bases in _letters(folder, "rrna") if bases not in known]
    random.Random(f"survey {seed}").shuffle(others)
    found = islice(filter(None, map(V4_AMPLICON.search, others)), SURVEYED)
    return ((f"v{n}", amplicon[1]) for n, amplicon in enumerate(found))


def _first(name: str, count: int) -> Callable[[Path, int], Iterable[Record]]:
    return lambda folder, seed: islice(records(sequences(folder, name, seed)), count)


def _large(family: Callable[[], simulated.Family], *names: str) -> Callable[[Path], Iterable[str]]:
    return lambda folder: _fasta(simulated.enlarged(_records(folder, *names), family()))


def _protein_queries(_: Path) -> Iterator[str]:
    """Low complexity becomes X, so that no tool's own masking decides what it finds."""
    from pytantan import mask_repeats

    proteins = {
        header.split("|")[1]: letters
        for path in _shared("mmseqs2-examples", "doc/mmseqs2/example-data/*.fasta.gz")
        for header, letters in records(path)
    }
    accessions = re.sub("#.*", "", Path(__file__).with_name("queries.txt").read_text()).split()
    return _fasta((f"q_{a}", mask_repeats(proteins[a], protein=True, mask="X")) for a in accessions)


def _windows(folder: Path) -> Iterator[str]:
    ((_, genome),) = records(sequences(folder, "ecoli-dh1"))
    starts = range(0, len(genome), WINDOW_SPACING)[:2000]
    return _fasta((f"w{n}", genome[at : at + WINDOW]) for n, at in enumerate(starts, 1))


def _part(whole: str, which: slice) -> Callable[[Path], Iterable[str]]:
    return lambda folder: _fasta(list(records(sequences(folder, whole)))[which])


def _genomes(pattern: str) -> Callable[[Path], Iterable[str]]:
    return lambda _: _unzipped("ragout-examples", f"doc/ragout/examples/{pattern}")


_GENOMES = "genomes", "ecoli-dh1"
_RECIPES: dict[str, Callable[[Path], Iterable[str]]] = {
    "swissprot": _swissprot,
    "uniprot-20k": lambda _: _unzipped("mmseqs2-examples", "doc/mmseqs2/example-data/DB.fasta.gz"),
    "dictyostelium": lambda _: _unzipped("spaln-data", "spaln/seqdb/dictdisc.faa.gz"),
    "genomes": _genomes("[HSV]*/references/*.gz"),
    "ecoli-dh1": _genomes("E.Coli/references/DH1.fasta.gz"),
    "ecoli-contigs": _genomes("E.Coli/mg1655_contigs.fasta.gz"),
    "pylori-g27": _genomes("H.Pylori/references/G27.fasta.gz"),
    "pylori-els37": _genomes("H.Pylori/references/ELS37.fasta.gz"),
    "klebsiella": lambda _: _unzipped("kaptive-example", "doc/kaptive/examples/inexact_match.*"),
    "protein-2000": _protein_queries,
    "protein-100": _part("protein-2000", slice(100)),
    "protein-other": _part("protein-2000", slice(-100, None)),
    "protein-20": _part("protein-100", slice(20)),
    "protein-1": _part("protein-100", slice(4, 5)),
    "dna-2000": _windows,
    "dna-200": _part("dna-2000", slice(0, None, 10)),
    "dna-other": _part("dna-2000", slice(5, None, 10)),
    "dna-100": _part("dna-2000", slice(0, None, 20)),
    "uniprot-200": _part("uniprot-20k", slice(0, None, 100)),
    "rrna": _rrnas,
    "references": _references,
    "large": _large(simulated.proteins, "swissprot"),
    "large-dna": _large(simulated.chromosomes, *_GENOMES),
}
_DRAWN: dict[str, Callable[[Path, int], Iterable[Record]]] = {
    "reads": lambda folder, seed: _drawn(folder, seed)["reads"],
    "reads-2m": _many_reads,
    "reads-20k": _first("reads", 20_000),
    "reads-1000": _first("reads", 1000),
    "amplicons": lambda folder, seed: _drawn(folder, seed)["amplicons"],
    "survey": _survey,
    "genes-100": _genes,
    "gene-1": _first("genes-100", 1),
}
