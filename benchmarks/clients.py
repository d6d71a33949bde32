#!/usr/bin/env python
"""Times pipelines on the real BLAST+ and DIAMOND and on the stand-ins. Prints Markdown.

    apt-get install proteinortho prokka kaptive kaptive-data resfinder ncbi-blast+ diamond-aligner
    ./run benchmarks/clients.py FOLDER [NAME...]

FOLDER is that of benchmarks/search.py. The calls that differ are listed under the table.
"""

import argparse
import resource
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import clients
from harness.clients import Calls, Workplace
from harness.data import made, sequences

THREADS = 2


def proteome(folder: Path, genome: str) -> Path:
    """The genes that Prodigal finds, without the stops, which Proteinortho refuses."""
    command = ["prodigal", "-q", "-a", "/dev/stdout", "-o", "/dev/null", "-i"]

    def lines() -> list[str]:
        text = subprocess.check_output([*command, sequences(folder, genome)], text=True)
        return [text.replace("\n*", "").replace("*", "")]

    return made(folder / f"{genome}.faa", lines)


def jobs(folder: Path) -> dict[str, Callable[[Workplace], Calls]]:
    proteomes = [proteome(folder, name) for name in ("pylori-g27", "pylori-els37")]
    pylori, klebsiella = sequences(folder, "pylori-g27"), sequences(folder, "klebsiella")
    genera = sorted(clients.PROKKA_GENERA.iterdir())
    proteins = made(folder / "prokka-genera.fa", lambda: [each.read_text() for each in genera])
    loci = clients.KAPTIVE_LOCI / "Klebsiella_k_locus_primary_reference.gbk"
    return {
        "proteinortho-blastp": lambda place: clients.proteinortho(place, "blastp+", *proteomes),
        "proteinortho-diamond": lambda place: clients.proteinortho(place, "diamond", *proteomes),
        "prokka": lambda place: clients.prokka(place, pylori, proteins),
        "kaptive": lambda place: clients.kaptive(place, klebsiella, loci),
        "resfinder": lambda place: clients.resfinder(place, klebsiella, clients.RESFINDER_GENES),
    }


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    every, differences = jobs(arguments.folder), []
    print("| pipeline | real, s (CPU s) | stand-ins | calls, real | the same | only ours |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with TemporaryDirectory() as scratch:
        paths = {"real": "/usr/bin", "ours": clients.path_with_stand_ins(Path(scratch, "bin"))}
        for name in arguments.names or every:
            cells, calls = [name], []
            for side, path in paths.items():
                began, used = time.perf_counter(), cpu_seconds()
                calls.append(every[name](Workplace(Path(scratch, f"{name}-{side}"), path, THREADS)))
                cells.append(f"{time.perf_counter() - began:.1f} ({cpu_seconds() - used:.1f})")
            real, ours = calls
            cells += (f"{len(each):,}" for each in (real, real & ours, ours - real))
            print(f"| {' | '.join(cells)} |", flush=True)
            differences += (
                f"- {name}, only {'real' if call in real else 'ours'}: {' '.join(call)}"
                for call in sorted(real ^ ours)
            )
    print("", *differences, sep="\n")


if __name__ == "__main__":
    main()
