"""The sequences, made from Debian's packages. A file that is in the folder is used as it is."""

import gzip
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from Bio.SeqIO.FastaIO import SimpleFastaParser

Record = tuple[str, str]
WINDOW, WINDOW_SPACING = 1000, 2300


def sequences(folder: Path, name: str) -> Path:
    return made(folder / f"{name}.fa", lambda: _RECIPES[name](folder))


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


def _swissprot(_: Path) -> list[str]:
    (index,) = _shared("metastudent-data", "metastudent-data/dataset_201401/BPO/goasp.fasta.pin")
    command = ["blastdbcmd", "-db", str(index.with_suffix("")), "-entry", "all"]
    return [re.sub(r"\|.*", "", subprocess.check_output(command, text=True))]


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


_RECIPES: dict[str, Callable[[Path], Iterable[str]]] = {
    "swissprot": _swissprot,
    "uniprot-20k": lambda _: _unzipped("mmseqs2-examples", "doc/mmseqs2/example-data/DB.fasta.gz"),
    "genomes": _genomes("[HSV]*/references/*.gz"),
    "ecoli-dh1": _genomes("E.Coli/references/DH1.fasta.gz"),
    "ecoli-contigs": _genomes("E.Coli/mg1655_contigs.fasta.gz"),
    "pylori-g27": _genomes("H.Pylori/references/G27.fasta.gz"),
    "pylori-els37": _genomes("H.Pylori/references/ELS37.fasta.gz"),
    "klebsiella": lambda _: _unzipped("kaptive-example", "doc/kaptive/examples/inexact_match.*"),
    "protein-2000": _protein_queries,
    "protein-100": _part("protein-2000", slice(100)),
    "protein-other": _part("protein-2000", slice(-100, None)),
    "protein-1": _part("protein-100", slice(4, 5)),
    "dna-2000": _windows,
    "dna-200": _part("dna-2000", slice(0, None, 10)),
    "dna-other": _part("dna-2000", slice(5, None, 10)),
    "dna-100": _part("dna-2000", slice(0, None, 20)),
}
