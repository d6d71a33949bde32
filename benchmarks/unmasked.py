"""What masking costs and what it spares: python -m benchmarks.unmasked FOLDER

The other workloads' queries come with low complexity as X. These are Swiss-Prot's proteins as they
are: a random sample, and of a larger sample those richest in cysteine and in repeats. Each should
find 0.95 of the targets that --no-mask finds at E <= 1e-6, and 0.995 on average; if not, the exit
status is 1. Dictyostelium's proteins with the most N and Q then show the work that masking spares.
"""

import argparse
import random
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import mean

from pytantan import mask_repeats

import seedsearch
from benchmarks.harness.data import Record, records, sequences

LEAST_RECALL, LEAST_MEAN_RECALL = 0.95, 0.995
POOL = 30  # proteins drawn for each one that is chosen for its letters


def richest(proteins: list[Record], measure: Callable[[str], float], count: int) -> list[Record]:
    return sorted(proteins, key=lambda record: -measure(record[1]))[:count]


def share_in_repeats(letters: str) -> float:
    return sum(map(str.islower, mask_repeats(letters, protein=True))) / len(letters)


def search(
    queries: list[Record], database: Path, threads: int | None, *, mask: bool
) -> tuple[dict[str, set[str]], float]:
    """Each query's targets, and the seconds that the stages took on all threads."""
    fasta = "".join(f">{header}\n{letters}\n" for header, letters in queries)
    results = seedsearch.search(
        fasta, database, evalue=1e-6, max_hits=0, mask=mask, threads=threads
    )
    targets = {result.query_id: {hit.target_id for hit in result.hits} for result in results}
    return targets, sum(stage.seconds for stage in results.stages)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition(":")[0])
    parser.add_argument("folder", type=Path, help="where the sequences are, or will be put")
    parser.add_argument("--database", type=Path, help="swissprot.fa as a stored database")
    parser.add_argument("--count", type=int, default=200, help="queries in each set")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    folder, count, rng = arguments.folder, arguments.count, random.Random(arguments.seed)
    warnings.simplefilter("ignore", seedsearch.SeedsearchWarning)
    folder.mkdir(parents=True, exist_ok=True)
    swissprot = sequences(folder, "swissprot")
    pool = rng.sample([each for each in records(swissprot) if len(each[1]) >= 50], POOL * count)
    slime_mould = list(records(sequences(folder, "dictyostelium")))
    sets = {
        "random": pool[:count],
        "rich in C": richest(pool, lambda letters: letters.count("C") / len(letters), count),
        "repeats": richest(pool, share_in_repeats, count),
        "rich in N and Q": richest(slime_mould, lambda x: x.count("N") + x.count("Q"), count // 10),
    }

    print("queries", "mean recall", "least", "seconds", "with --no-mask", "under 0.95", sep="\t")
    has_failed = False
    for name, queries in sets.items():
        (found, seconds), (truth, unmasked_seconds) = (
            search(queries, arguments.database or swissprot, arguments.threads, mask=mask)
            for mask in (True, False)
        )
        recalls = {id_: len(own & found[id_]) / len(own) for id_, own in truth.items() if own}
        poor = [id_ for id_, recall in recalls.items() if recall < LEAST_RECALL]
        average, least = mean(recalls.values()), min(recalls.values())
        figures = f"{average:.4f}", f"{least:.3f}", f"{seconds:.1f}", f"{unmasked_seconds:.1f}"
        print(name, *figures, " ".join(poor), sep="\t", flush=True)
        has_failed |= bool(poor) or average < LEAST_MEAN_RECALL
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
