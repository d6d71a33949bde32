#!/usr/bin/env python
"""Times pairwise alignment beside parasail, Biopython and lalign36, and prints Markdown.

    apt-get install fasta3 time
    ./run benchmarks/pairwise.py                   everything, in about five minutes
    ./run benchmarks/pairwise.py scores --lengths 300 3000

The sequences are cut from data/. A related pair is a stretch and a copy with a quarter of its
letters changed and a short gap every 50. Each time is the median processor time of a call on one
thread, from strings to the answer. A peer's scores have to equal ours.
"""

import argparse
import math
import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from Bio import Align, SeqIO

import seedsearch
from seedsearch import kernels

DATA = Path(__file__).parent.parent / "data"
SECONDS_A_TIMING = 0.1


class Pair(NamedTuple):
    alphabet: str
    related: bool
    query: str
    target: str

    @property
    def label(self) -> str:
        return f"{len(self.query):,} | {self.alphabet}, {'' if self.related else 'un'}related"

    @property
    def gaps(self) -> tuple[int, int]:
        """Open and extend as parasail and Biopython count them: the first letter pays `open`."""
        return (12, 1) if self.alphabet == "protein" else (7, 2)


def letters_of(name: str, allowed: str) -> str:
    joined = "".join(str(record.seq) for record in SeqIO.parse(DATA / name, "fasta"))
    return re.sub(f"[^{allowed}]", "", joined)


def relative_of(sequence: str) -> str:
    rng, copy, at = random.Random(1), [], 0
    letters = sorted(set(sequence))
    while at < len(sequence):
        chance = rng.random()
        if chance < 0.01:
            at += rng.randint(1, 4)
        elif chance < 0.02:
            copy += rng.choices(letters, k=rng.randint(1, 4))
        else:
            others = [letter for letter in letters if letter != sequence[at]]
            copy.append(rng.choice(others) if chance < 0.27 else sequence[at])
            at += 1
    return "".join(copy)


def pairs(lengths: list[int], kinships: tuple[bool, ...] = (True,)) -> Iterator[Pair]:
    sources = {
        "protein": letters_of("proteins.fa", "ARNDCQEGHILKMFPSTWYV"),
        "dna": letters_of("genome.fa", "ACGT"),
    }
    for length, (alphabet, source), related in product(lengths, sources.items(), kinships):
        query = source[:length]
        # Backwards, so that no two homologs meet by chance.
        yield Pair(
            alphabet, related, query, relative_of(query) if related else source[::-1][:length]
        )


def timed(
    call: Callable[[], Any], clock: Callable[[], float] = time.thread_time
) -> tuple[float, Any]:
    times, deadline = [], clock() + SECONDS_A_TIMING
    while True:
        start = clock()
        answer = call()
        times.append((end := clock()) - start)
        if end > deadline:
            return statistics.median(times), answer


def childrens_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def heading(peer: str) -> None:
    print(
        f"\n| letters | pair | mode | ours, ms | {peer}, ms | ratio |", "| --- " * 6 + "|", sep="\n"
    )


def report(pair: Pair, mode: str, ours: float, theirs: float, note: str = "") -> None:
    times = f"{ours * 1e3:,.3f} | {theirs * 1e3:,.3f}{note} | {theirs / ours:.1f}"
    print(f"| {pair.label} | {mode} | {times} |", flush=True)


def agree(ours: object, theirs: object, pair: Pair) -> None:
    if ours != theirs:
        sys.exit(f"{pair.label}: we get {ours}, and the peer {theirs}")


def scores(lengths: list[int]) -> None:
    """Against the fastest of parasail's routines that gets the right score for that very pair."""
    import parasail

    heading("parasail")
    for pair, (mode, prefix) in product(
        pairs(lengths, (True, False)), (("local", "sw"), ("global", "nw"))
    ):
        aligner = seedsearch.Aligner(mode=mode)
        ours, score = timed(partial(aligner.score, pair.query, pair.target))
        protein = pair.alphabet == "protein"
        matrix = parasail.blosum62 if protein else parasail.matrix_create("ACGT", 2, -3)
        right = {}
        for method in ("striped", "scan", "diag"):
            for bits in (8, 16, 32):  # wider lanes are slower, so the first that is right will do
                name = f"{prefix}_{method}_{bits}"
                call = partial(getattr(parasail, name), pair.query, pair.target, *pair.gaps, matrix)
                if (result := call()).score == score and not result.saturated:
                    right[name] = timed(lambda call=call: call().score)[0]
                    break
        if not right:
            sys.exit(f"{pair.label}: no routine of parasail gets our score, {score}")
        best = min(right, key=right.__getitem__)
        report(pair, mode, ours, right[best], f" ({best})")


def traceback(lengths: list[int]) -> None:
    """Biopython takes about 2 GB for 30,000 letters."""
    heading("Biopython")
    for pair, mode in product(pairs(lengths), ("local", "global")):
        peer = Align.PairwiseAligner(mode=mode, match_score=2, mismatch_score=-3)
        peer.open_gap_score, peer.extend_gap_score = (-cost for cost in pair.gaps)
        if pair.alphabet == "protein":
            peer.substitution_matrix = Align.substitution_matrices.load("BLOSUM62")
        aligner = seedsearch.Aligner(mode=mode)
        ours, found = timed(partial(aligner.align, pair.query, pair.target))
        theirs, first = timed(lambda a=peer, p=pair: a.align(p.query, p.target)[0])
        agree(found.score, first.score, pair)
        report(pair, mode, ours, theirs)


def k_best(lengths: list[int]) -> None:
    """lalign36 runs without shuffles, and its time for a pair of three letters is taken off.

    It works out every alignment above its cut-off, so it gets about the strictest that gives ten.
    """
    heading("lalign36")
    for pair in pairs(lengths):
        ours, found = timed(partial(seedsearch.Aligner().k_best, pair.query, pair.target, 10))
        start_up, text = lalign(pair._replace(query="ACG", target="ACG"), 1)
        lambda_, kappa = map(float, re.findall(r"Lambda: (\S+) K: (\S+)", text)[0])
        cells = len(pair.query) * len(pair.target)
        evalue, best = kappa * cells * math.exp(-lambda_ * found[-1].score) / 4, []
        while len(best) < 10:
            theirs, text = lalign(pair, evalue := 2 * evalue)
            best = [int(score) for score in re.findall(r"Eggert score: (\d+)", text)]
        agree([alignment.score for alignment in found], best, pair)
        report(pair, "10 best", ours, theirs - start_up)


def lalign(pair: Pair, evalue: float) -> tuple[float, str]:
    scoring = "-p -s BP62" if pair.alphabet == "protein" else "-n -3 -r +2/-3 -f -5 -g -2"
    with tempfile.TemporaryDirectory() as folder:
        for name in ("query", "target"):
            Path(folder, name).write_text(f">{name}\n{getattr(pair, name)}\n")
        command = f"lalign36 {scoring} -T 1 -K 10 -E {evalue:g} -z 3 -J query target".split()
        return timed(
            partial(subprocess.check_output, command, cwd=folder, text=True), childrens_time
        )


def commands(_: list[int]) -> None:
    """Whole processes."""
    print("\n| command | seconds | peak MB |", "| --- " * 3 + "|", sep="\n")
    genome = letters_of("genome.fa", "ACGT")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.fa").write_text(f">a\n{genome}\n")
        Path(folder, "b.fa").write_text(f">b\n{relative_of(genome)}\n")
        Path(folder, "family.fa").write_bytes((DATA / "family.fa").read_bytes())
        for line in (
            "align a.fa b.fa --mode global",
            "align a.fa b.fa --k-best 5",
            "msa family.fa",
        ):
            command = ["time", "-f", "%U %S %M", sys.executable, "-m", "seedsearch", *line.split()]
            result = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
            user, system, kilobytes = map(float, result.stderr.split()[-3:])
            print(f"| `{line}` | {user + system:.2f} | {kilobytes / 1024:.0f} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (scores, traceback, k_best, commands)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}")
    parser.add_argument("--lengths", nargs="+", type=int, default=[300, 3000, 30000])
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    print(f"seedsearch {seedsearch.__version__} ({kernels.instruction_set})")
    for name in options.parts or parts:
        parts[name](options.lengths)


if __name__ == "__main__":
    main()
