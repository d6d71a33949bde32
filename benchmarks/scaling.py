#!/usr/bin/env python
"""Measures large jobs: memory limits, growth with size, a cluster and Ctrl-C. Prints Markdown.

    ./run benchmarks/scaling.py FOLDER [same] [growth] [huge] [bounds] [satellites] [interrupts]

FOLDER is that of benchmarks/search.py. Up to 5 GB of temporary files go there and to TMPDIR, and
are removed. The exit status is 1 if an output differs, a limit is passed or a target is missed.
"""

import argparse
import hashlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from harness.cluster import Cluster
from harness.data import made, records, sequences

from seedsearch.machine import parse_size

METHOD = ("--evalue", "0.01", "--max-hits", "0", "--no-composition")
Argument = str | Path
Meanwhile = Callable[[subprocess.Popen[bytes]], object]


@dataclass
class Run:
    seconds: float
    peak: int
    digest: str


class Scaling:
    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch, self.output = folder, scratch, scratch / "output"
        self.failures: list[str] = []

    def same(self) -> None:
        """protein-100 against Swiss-Prot gives the same bytes however it is run."""
        search = "search", self.data("protein-100")
        runs = []
        for name, database in (("FASTA", self.data("swissprot")), ("stored", self.stored())):
            free = self.run(f"{name}, no limit", *search, database, *METHOD)
            tight = self.run(f"{name}, 500M", *search, database, *METHOD, "--memory", "500M")
            self.expect(tight.seconds <= 2 * free.seconds, f"{name}: 500M takes over twice as long")
            runs += [free, tight]
        with Cluster(self.scratch) as cluster:
            from distributed import Client

            workers = [cluster.add_worker(), cluster.add_worker()]
            with Client(cluster.address) as client:
                client.wait_for_workers(2, timeout=60)

            def kill_one_midway(process: subprocess.Popen[bytes]) -> None:
                while process.poll() is None and not self.output.stat().st_size:
                    time.sleep(0.005)
                workers[0].kill()
                self.size_at_kill = self.output.stat().st_size

            on_cluster = *search, self.stored(), *METHOD, "--scheduler", cluster.address
            runs.append(self.run("stored, two Dask workers", *on_cluster))
            runs.append(self.run("the same, one killed", *on_cluster, meanwhile=kill_one_midway))
            self.expect(self.size_at_kill < self.output.stat().st_size / 2, "the kill came late")
        self.expect(len({run.digest for run in runs}) == 1, "the outputs differ")

    def growth(self) -> None:
        """Ten times the queries, or ten times the database, from plain FASTA within 4G."""
        queries, database = self.data("protein-100"), self.data("swissprot")
        options = *METHOD, "--memory", "4G"
        once = self.run("protein-100, Swiss-Prot", "search", queries, database, *options)
        for name, small in (("queries", queries), ("database", database)):
            large = made(self.scratch / "tenfold.fa", lambda: _copies(small, 10))  # noqa: B023
            inputs = (large, database) if small == queries else (queries, large)
            ratio = (
                self.run(f"ten times the {name}", "search", *inputs, *options).seconds
                / once.seconds
            )
            self.expect(ratio <= 11, f"ten times the {name} take {ratio:.1f} times as long")
            large.unlink()

    def huge(self) -> None:
        """A protein planted after 25 copies of Swiss-Prot, which pass 2^32 letters."""
        planted = f">planted\n{''.join(Random(1).choices('ACDEFGHIKLMNPQRSTVWY', k=300))}\n"
        query = made(self.scratch / "planted.fa", lambda: [planted])
        database = self.data("swissprot")
        self.expect(25 * sum(len(s) for _, s in records(database)) > 1 << 32, "too few letters")

        def feed(process: subprocess.Popen[bytes]) -> None:
            assert process.stdin
            with process.stdin as stream:
                stream.writelines(text.encode() for text in _copies(database, 25))
                stream.write(planted.encode())

        self.run(
            "one query, piped database", "search", query, "-", "--memory", "4G", meanwhile=feed
        )
        row = self.output.read_text().split()[:4]
        self.expect(row == ["planted", "planted", "100.000", "300"], "the planted one is not found")

    def bounds(self) -> None:
        """Jobs that are hard on memory stay under their limits."""
        swissprot, genomes, hundred = map(self.data, ("swissprot", "genomes", "protein-100"))
        rng, stored = Random(2), self.scratch / "small"

        def file(name: str, lines: Iterable[str]) -> Path:
            return made(self.scratch / name, lambda: lines)

        poly_a = file("poly-a.fa", [f">a\n{'A' * 20_000}\n"])
        motif = "".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=60))
        motifs = file("motifs.fa", (f">q{k}\n{motif}\n" for k in range(2)))
        everywhere = file("everywhere.fa", (f">t{k}\n{motif}\n" for k in range(300_000)))
        ((_, genome),) = records(self.data("ecoli-dh1"))
        gene = file("gene.fa", [f">gene\n{genome[:50_000]}\n"])
        starts = (rng.randrange(len(genome) - 150) for _ in range(1_000_000))
        reads = file(
            "reads.fq", (f"@r{at}\n{genome[at : at + 150]}\n+\n{'I' * 150}\n" for at in starts)
        )
        jobs: dict[str, tuple[Argument, ...]] = {
            "index Swiss-Prot, 500M": ("index", swissprot, "-o", stored),
            "protein-100, sensitive, 500M": ("search", hundred, stored, "--preset", "sensitive"),
            "protein-100 as pairwise, 250M": ("search", hundred, swissprot, "--format", "pairwise"),
            "dna-200, 250M": ("search", self.data("dna-200"), genomes),
            "a million reads, 250M": ("search", reads, gene, "--preset", "fast"),
            "20 kb of poly-A, unmasked, 250M": ("search", poly_a, poly_a, "--no-mask"),
            "2 queries that hit 300,000 each, 500M": ("search", motifs, everywhere, *METHOD),
            "compare, 3 queries, 500M": ("compare", hundred, swissprot, "--sample", "3"),
        }
        for name, arguments in jobs.items():
            self.run(name, *arguments, "--memory", name.split()[-1])

    def satellites(self) -> None:
        """Copies of a unit of 171 bases, with 2% substitutions, against themselves."""
        for kind, gaps in (("no gaps", 0.0), ("small gaps", 0.005)):
            runs = []
            for length in (20_000, 200_000):
                path = self.scratch / "satellite.fa"
                path.write_text(f">satellite\n{_satellite(length, gaps)}\n")
                runs.append(self.run(f"{length // 1000:,} kb, {kind}", "search", path, path))
            ratio = runs[1].seconds / runs[0].seconds
            self.expect(
                ratio <= 15, f"{kind}: ten times the length takes {ratio:.1f} times as long"
            )
            self.expect(runs[1].peak <= 400e6, f"{kind}: 200 kb take over 400 MB")

    def interrupts(self) -> None:
        """The seconds from Ctrl-C to the end."""
        swissprot, genome = self.data("swissprot"), self.data("ecoli-dh1")
        jobs: dict[str, tuple[Argument, ...]] = {
            "index": ("index", swissprot, "-o", self.scratch / "stopped"),
            "search, indexing": ("search", self.data("protein-2000"), swissprot),
            "search, exact, two genomes": ("search", genome, genome, "--preset", "exact"),
            "align, two genomes": ("align", genome, genome),
            "compare": ("compare", self.data("protein-100"), swissprot),
        }
        for name, arguments in jobs.items():
            with subprocess.Popen(
                ["seedsearch", *arguments],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            ) as process:
                time.sleep(2)
                began = time.perf_counter()
                process.send_signal(signal.SIGINT)
            seconds = time.perf_counter() - began
            print(f"| {name} | {seconds:.2f} | | |", flush=True)
            self.expect(process.returncode == 130 and seconds < 2, f"{name} does not stop at once")

    def data(self, name: str) -> Path:
        return sequences(self.folder, name)

    def stored(self) -> Path:
        folder = self.scratch / "swissprot"
        if not folder.exists():
            self.run("index Swiss-Prot", "index", self.data("swissprot"), "-o", folder)
        return folder

    def run(self, name: str, *arguments: Argument, meanwhile: Meanwhile | None = None) -> Run:
        """GNU time reports the peak, since a child's own count starts from its parent's."""
        report, began = self.scratch / "peak", time.perf_counter()
        command = ["time", "-f", "%M", "-o", report, "seedsearch", *arguments]
        with (
            self.output.open("wb") as output,
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output) as process,
        ):
            if meanwhile:
                meanwhile(process)
        seconds, peak = time.perf_counter() - began, int(report.read_text().split()[-1]) * 1024
        with self.output.open("rb") as output:
            digest = hashlib.file_digest(output, "sha256").hexdigest()[:8]
        print(f"| {name} | {seconds:.2f} | {peak >> 20:,} | {digest} |", flush=True)
        self.expect(process.returncode == 0, f"{name}: exit status {process.returncode}")
        if "--memory" in arguments:
            self.expect(peak < parse_size(str(arguments[-1])), f"{name}: the limit is passed")
        return Run(seconds, peak, digest)

    def expect(self, holds: bool, failure: str) -> None:
        if not holds:
            self.failures.append(failure)


def _satellite(length: int, gaps: float) -> str:
    rng = Random(3)
    letters = []
    for base in islice(cycle(rng.choices("ACGT", k=171)), length):
        copies = rng.choice((0, 2)) if rng.random() < gaps else 1
        letters.append(
            copies * (rng.choice("ACGT".replace(base, "")) if rng.random() < 0.02 else base)
        )
    return "".join(letters)


def _copies(path: Path, count: int) -> Iterator[str]:
    """Each copy has ids of its own."""
    text = path.read_text()
    return (text.replace(">", f">{copy}_") for copy in range(count))


def main() -> int:
    parts = ["same", "growth", "huge", "bounds", "satellites", "interrupts"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help="all of them, if none is named")
    options = parser.parse_args()
    if unknown := set(options.parts).difference(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    os.makedirs(options.folder, exist_ok=True)
    with TemporaryDirectory(dir=options.folder) as scratch:
        scaling = Scaling(options.folder, Path(scratch))
        for part in options.parts or parts:
            measure = getattr(scaling, part)
            print(f"\n{measure.__doc__}\n\n| run | seconds | peak, MB | output |\n|{' --- |' * 4}")
            measure()
    print(*(f"\nFAILED: {failure}" for failure in scaling.failures), sep="")
    return bool(scaling.failures)


if __name__ == "__main__":
    sys.exit(main())
