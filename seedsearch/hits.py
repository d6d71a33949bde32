"""Alignments as they are reported, with their own targets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences

LONGEST_HELD = 1 << 16
"""The hits of a longer target, such as a chromosome, hold only what they align of it."""
HELD_MARGIN = 16
"""And so many letters on either side, over which megablast may lengthen an alignment."""

HIT = np.dtype(
    [
        ("log_evalue", np.float64),
        ("bitscore", np.float64),
        ("order_key", np.float64),
        ("rank_key", np.float64),
        ("ordinal", np.int64),
        ("number", np.int64),
        *PATH.descr,
        ("target_length", np.int32),
        ("target_offset", np.int32),
        ("window", np.int32),
        ("core_start", np.int32),
        ("core_end", np.int32),
        ("query_frame", np.int8),
        ("target_frame", np.int8),
        ("verified", np.bool_),
        ("round_index", np.uint8),
    ],
    align=True,
)
"""An alignment as it is reported.

`query` and `target` number the records of its table's `queries` and `targets`. There a long target
has only its aligned stretch, which starts at `target_offset`. `number` is the target's place in the
database, and `ordinal` its key there. Hits go by their `order_key`, and a limit cuts them by their
`rank_key`. The lower, the better.
Coordinates count letters on the forward strand, from 0, end excluded. A frame is 0 for a protein, 1
or -1 for DNA compared as DNA (where, as in BLAST, the query's is always 1), and 1 to 3 or -1 to -3
for translated DNA. The runs follow each sequence in the direction of its frame, and like `length`
they count residues in a translated search. `log_evalue` is the natural logarithm.
`rank_key` is what the first limit on hits goes by, lowest first. `round_index` counts from 0.
`window` and the core are for --long-reads: see pipeline/ranking/places.py.
"""


@frozen
class Hits:
    """Rows of HIT, their CIGAR runs and their targets. A pair's rows are together."""

    rows: Records
    runs: NDArray[np.uint32]
    targets: Sequences

    @classmethod
    def empty(cls, alphabet: Alphabet) -> Self:
        return cls(np.empty(0, HIT), np.empty(0, np.uint32), Sequences.join(alphabet, [], []))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Of one or more parts. Those that share their targets still do."""
        if len(parts) == 1:
            return parts[0]
        joined = AlignmentBatch.concatenate([part.alignments for part in parts])
        targets = list({id(part.targets): part.targets for part in parts}.values())
        shifts = dict(zip(map(id, targets), np.cumsum([0, *map(len, targets)]), strict=False))
        moves = [shifts[id(part.targets)] for part in parts]
        joined.rows["target"] += np.repeat(moves, [len(part) for part in parts])
        return cls(joined.rows, joined.runs, Sequences.concatenate(targets))

    @property
    def alignments(self) -> AlignmentBatch:
        return AlignmentBatch(self.rows, self.runs)

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in (self.rows, self.runs, *self.targets.arrays))

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, rows: Records) -> Self:
        """Takes rows that are a copy, with only their runs and their targets."""
        kept, targets = self.alignments.with_rows(rows), self.targets
        used = np.bincount(rows["target"], minlength=len(targets)) > 0
        if not used.all():
            targets = targets.take(np.flatnonzero(used))
            rows["target"] = (used.cumsum() - 1)[rows["target"]]
        return replace(self, rows=rows, runs=kept.runs, targets=targets)

    def of_queries(self, first: int, end: int) -> Self:
        """A copy of a ranking's part for these queries, which it numbers from 0."""
        low, high = np.searchsorted(self.rows["query"], [first, end])
        rows = self.rows.take(np.arange(low, high))
        rows["query"] -= first
        return self.with_rows(rows)


def held_ranges(rows: Records) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The start and the end of what each row of HIT holds of its target."""
    is_long = rows["target_length"] > LONGEST_HELD
    after = np.minimum(rows["target_length"] - rows["target_end"], HELD_MARGIN)
    ends = np.where(is_long, rows["target_end"] + after, rows["target_length"])
    return np.maximum(rows["target_start"] - HELD_MARGIN, 0) * is_long, ends


def hit_starts(rows: Records) -> NDArray[np.intp]:
    """The first row of each pair of a query and a target."""
    queries, targets = rows["query"], rows["number"]
    is_first = np.ones(len(rows), np.bool_)
    is_first[1:] = (queries[1:] != queries[:-1]) | (targets[1:] != targets[:-1])
    return np.flatnonzero(is_first)
