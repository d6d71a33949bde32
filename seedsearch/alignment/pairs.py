"""Whole pairs of encoded sequences through the vector kernels, on threads if there are many."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from seedsearch import kernels
from seedsearch.alignment.batch import WINDOW, AlignmentBatch
from seedsearch.alignment.rules import Rules, check_count
from seedsearch.alignment.windows import GRID_BYTES, k_best_in_windows, warn_of_more
from seedsearch.errors import InputError, OptionError
from seedsearch.scoring.scheme import QueryScores, Scoring
from seedsearch.sequences.collection import Sequences

T = TypeVar("T")
CodePair = tuple[bytes, bytes]

LARGEST_SCORE = 1 << 29
"""Of either sign. The kernels keep the rest of 32 bits for cells that no path reaches."""
_PADDING = 64
_CELLS_A_TASK = 20_000_000


def as_sequences(codes: Sequence[bytes], scoring: Scoring, header: str = "") -> Sequences:
    records = [np.frombuffer(each, np.uint8) for each in codes]
    return Sequences.join(scoring.alphabet, records, [header] * len(records))


def best_scores(pairs: Sequence[CodePair], scoring: Scoring, rules: Rules) -> list[int]:
    _check_range(pairs, scoring, rules)
    return kernels.vector.score_pairs(pairs, scoring.for_kernel, rules.for_kernel)


def best_paths(pairs: Sequence[CodePair], scoring: Scoring, rules: Rules) -> AlignmentBatch:
    """A row for each pair."""
    _check_range(pairs, scoring, rules)
    return AlignmentBatch.from_kernel(
        kernels.vector.align_pairs(pairs, scoring.for_kernel, rules.for_kernel, GRID_BYTES)
    )


def check_k_best(k: int, rules: Rules) -> None:
    check_count("k_best", k, least=0)
    if rules.mode != "local":
        raise OptionError(f"--k-best is for local alignments, but the mode is {rules.mode}")


def k_best_paths(
    pairs: Sequence[CodePair], scoring: Scoring, rules: Rules, k: int
) -> AlignmentBatch:
    """Up to k rows for each pair, whose number is their `query` and their `target`."""
    _check_range(pairs, scoring, rules)
    queries, targets = (as_sequences([pair[side] for pair in pairs], scoring) for side in (0, 1))
    windows = np.zeros(len(pairs), WINDOW)
    windows["query"] = windows["target"] = np.arange(len(pairs))
    windows["query_end"], windows["target_end"] = queries.lengths, targets.lengths
    found = k_best_in_windows(QueryScores(queries, scoring), targets, windows, k, rules=rules)
    if found.gave_up:
        warn_of_more(k)
    return found.alignments


def on_threads(
    work: Callable[[Sequence[CodePair]], T], pairs: Sequence[CodePair], threads: int | None
) -> Iterator[tuple[range, T]]:
    """Does `work` on runs of consecutive pairs, and yields their numbers and results in order."""
    from seedsearch.threads import Threads

    if threads is not None:
        check_count("threads", threads, least=1)
    with Threads(threads) as pool:
        yield from pool.map(lambda task: (task, work(pairs[task.start : task.stop])), _tasks(pairs))


def _tasks(pairs: Sequence[CodePair]) -> Iterator[range]:
    first = cells = 0
    for end, (query, target) in enumerate(pairs, 1):
        cells += (len(query) + _PADDING) * (len(target) + _PADDING)
        if cells >= _CELLS_A_TASK or end == len(pairs):
            yield range(first, end)
            first, cells = end, 0


def _check_range(pairs: Sequence[CodePair], scoring: Scoring, rules: Rules) -> None:
    longest = _longest_path(scoring, rules.mode == "local")
    for query, target in pairs:
        if len(query) + len(target) <= longest:
            continue
        steps = {"local": min(len(query), len(target)), "semiglobal": len(query)}
        if steps.get(rules.mode, len(query) + len(target)) > longest:
            raise InputError(
                f"with {len(query):,} and {len(target):,} letters the score could pass the limit "
                f"of {LARGEST_SCORE // scoring.scale:,}; use smaller scores and gap costs"
            )


@lru_cache(maxsize=64)
def _longest_path(scoring: Scoring, local: bool) -> int:
    """The most steps after which any score is still within LARGEST_SCORE."""
    letters = len(scoring.alphabet.letters)
    scores = scoring.matrix[:letters, :letters]
    if local:
        return LARGEST_SCORE // max(int(scores.max()), 1)
    step = max(int(np.abs(scores).max()), scoring.gap_extend, 1)
    return (LARGEST_SCORE - 3 * scoring.gap_open) // step - _PADDING
