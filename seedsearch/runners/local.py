"""Runs the pipeline on this machine: batches of queries go to a pool of threads."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.database import Database
from seedsearch.database.shard import Shard, cut
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.run import Outcome, search_batch
from seedsearch.pipeline.seed import Words
from seedsearch.runners.threads import Threads
from seedsearch.sequences.collection import Sequences

# A larger batch reads each bucket of the index for more queries at once, and takes more memory.
_BATCH_LETTERS = {"protein": 1 << 15, "dna": 1 << 17}
_TASKS_FOR_A_THREAD = 8
_EXACT_TASK_CELLS = 1 << 35
_FEW_QUERY_LETTERS = 1 << 13


def round_letters(plan: Plan, threads: int) -> int:
    """How much of the query file to read at a time."""
    views_for_a_letter = len(plan.query_reading.frames) / plan.query_reading.step
    batch_letters = _BATCH_LETTERS[plan.scoring.alphabet.name] / views_for_a_letter
    return int(batch_letters * threads * _TASKS_FOR_A_THREAD)


def run_locally(
    plan: Plan, rounds: Iterable[Sequences], database: Database, workers: Threads, *, once: bool
) -> Iterator[tuple[Sequences, list[Outcome]]]:
    """Each batch with its outcomes. `once` says that the database serves this search alone."""
    rounds = iter(rounds)
    head = list(islice(rounds, 2))
    if not head:
        return
    tasks = workers.threads * _TASKS_FOR_A_THREAD
    if plan.seeding:
        few = once and len(head) == 1 and head[0].letter_count <= _FEW_QUERY_LETTERS
        few = few and not database.has_index(plan.target_reading, plan.seeding.seed)
        wanted = _buckets_looked_up(plan, head[0]) if few else None
        groups = [database.shards(plan.target_reading, plan.seeding.seed, workers, wanted)]
        most_letters = 1 << 62
    else:
        # With no index to share, the database is split too, so that one query keeps all busy.
        letters = max(database.sequences.letter_count // workers.threads // 2, 1 << 21)
        shards = database.shards(plan.target_reading, None, workers, None, min(letters, 1 << 25))
        groups = [[shard] for shard in shards]
        most_letters = max(_EXACT_TASK_CELLS // len(shards[0].views.letters), 1)

    def work(task: tuple[Sequences, list[Shard]]) -> tuple[Sequences, Outcome]:
        return task[0], search_batch(plan, *task)

    batches = (
        queries.part(first, end)
        for queries in chain(head, rounds)
        for first, end in cut(queries, min(len(queries.letters) // tasks + 1, most_letters))
    )
    done = workers.map(work, ((batch, group) for batch in batches for group in groups))
    while results := list(islice(done, len(groups))):
        yield results[0][0], [outcome for _, outcome in results]


def _buckets_looked_up(plan: Plan, queries: Sequences) -> NDArray[np.bool_]:
    words = Words.of(plan, Batch.of(plan, queries))
    wanted = np.zeros(words.seeding.seed.buckets, np.bool_)
    wanted[words.lookups["bucket"]] = True
    return wanted
