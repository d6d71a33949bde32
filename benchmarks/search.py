#!/usr/bin/env python
"""Times seedsearch beside BLAST, DIAMOND, MMseqs2, LAST and vsearch, and prints Markdown.

    apt-get install time ncbi-blast+ diamond-aligner mmseqs2 last-align fasta3 vsearch
    ./run benchmarks/search.py FOLDER                          the runs of the headline table
    ./run benchmarks/search.py FOLDER '*' --plot recall.svg    every run
    ./run benchmarks/search.py FOLDER 'dna-2000/ours-*' --again --repeat 5
    ./run benchmarks/search.py FOLDER reads amplicons --seed 2  other reads and amplicons
    ./run benchmarks/search.py FOLDER '*-large'                the large databases

FOLDER gets the sequences (300 MB of Debian's packages are fetched), each program's databases, the
truth, the hits and results.json. Whatever is there already is used, so a benchmark can be resumed.
Runs go in the order in which they are named. The two large databases are simulated from the real
sequences, and with BLAST's and DIAMOND's forms of them take 9 GB.
"""

import argparse
import sys
from fnmatch import fnmatch
from pathlib import Path
from subprocess import CalledProcessError

from harness.bench import SHORT_SECONDS, Bench, RunError
from harness.data import USUAL_SEED
from harness.report import markdown
from harness.workloads import HEADLINE_RUNS, RUNS


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path)
    add("runs", nargs="*", help="WORKLOAD or WORKLOAD/PROGRAM, where * matches anything")
    add("--again", action="store_true", help="also those that have a result")
    repeat = f"take the median of N, if a run is under {SHORT_SECONDS} s"
    add("--repeat", type=int, default=1, metavar="N", help=repeat)
    add("--seed", type=int, default=USUAL_SEED, help="draws the reads, genes and amplicons")
    ready = "use the BLAST and DIAMOND databases there, such as large.pal and large.dmnd"
    add("--databases", type=Path, metavar="FOLDER", help=ready)
    add("--no-new-truth", action="store_true", help="only time a run whose truth is not there yet")
    add("--list", action="store_true", help="name the runs, and do nothing")
    add("--report", action="store_true", help="show the results so far, and run nothing")
    add("--plot", type=Path, metavar="FILE", help="draw recall against time, as .svg or .png")
    options = parser.parse_intermixed_args()

    runs = [] if options.runs else [run for run in RUNS if run in HEADLINE_RUNS]
    for pattern in options.runs:
        matches = [run for run in RUNS if fnmatch(run, pattern) or fnmatch(run, f"{pattern}/*")]
        if not matches:
            parser.error(f"no run matches {pattern!r}; '*' --list names them all")
        runs += [run for run in matches if run not in runs]
    if options.list:
        print(*runs, sep="\n")
        return 0

    bench = Bench(
        options.folder,
        options.repeat,
        options.seed,
        makes_truth=not options.no_new_truth,
        ready=options.databases,
    )
    failed = False
    for run in [] if options.report else runs:
        try:
            if options.again or run not in bench.results:
                bench.run(run)
        except (RunError, CalledProcessError, FileNotFoundError) as error:
            print(f"\n{run} failed: {error}", file=sys.stderr)
            failed = True
    print(markdown(bench.results))
    if options.plot:
        from harness.plot import plot

        plot(bench.results, options.plot)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
