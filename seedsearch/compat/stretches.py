"""The letters round a table's alignments, as pairs of sequences that a kernel can align again."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.records import run_starts
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import DNA, Codes
from seedsearch.sequences.collection import Sequences, spans
from seedsearch.sequences.frames import FrameSpec

BORDER = 200
"""The bases or codons on either side of an alignment that BLAST translates for its last stage."""
_LETTERS_A_PART = 1 << 17
_SIDES = ("query", "target")

Integers = NDArray[np.int64]


class Stretches:
    """Some rows of a table, as `paths` between stretches of its `queries` and `targets`.

    A protein is whole. A translation's stretches are joined where they overlap, as in BLAST.
    `hidden` is the queries with the unknown letter in place of lower case, if that is asked for.
    """

    def __init__(
        self, table: HitTable, rows: Records, groups: Integers, *, hides_lowercase: bool
    ) -> None:
        firsts = run_starts(groups)
        groups = groups - groups[0]
        self._firsts = rows.take(firsts)
        self._places: dict[str, tuple[FrameSpec, Integers, Integers]] = {}
        paths = np.zeros(len(rows), PATH)
        paths[...] = rows[list(PATH.names or ())]
        for side in _SIDES:
            spec = _frame_spec(table, side)
            starts, ends = _held_borders(table, rows, side)
            starts, ends = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)
            self._places[side] = spec, starts, ends
            is_minus = rows[f"{side}_frame"] < 0
            low, high = rows[f"{side}_start"], rows[f"{side}_end"]
            before = np.where(is_minus, ends[groups] - high, low - starts[groups])
            paths[side] = groups * len(spec) + is_minus
            paths[f"{side}_start"] = before // spec.step
            paths[f"{side}_end"] = (before + high - low) // spec.step
        self.paths = AlignmentBatch(paths, table.runs)
        self.targets = self._cut("target", table.targets)
        self.queries = self.hidden = self._cut("query", table.queries)
        if hides_lowercase and len(table.queries.lowercase):
            self.hidden = self._cut("query", table.queries, hides_lowercase=True)

    def as_hits(self, paths: Records) -> tuple[Records, Records]:
        """New paths as rows of HIT, and for each the old row whose other fields it has."""
        olds = self._firsts.take(paths["query"] // len(self._places["query"][0]))
        rows = olds.copy()
        rows[list(PATH.names or ())] = paths
        for side, (spec, starts, ends) in self._places.items():
            groups, _, low, high = spec.locate(
                paths[side], paths[f"{side}_start"], paths[f"{side}_end"], ends - starts
            )
            rows[side] = olds[side]
            rows[f"{side}_start"], rows[f"{side}_end"] = low + starts[groups], high + starts[groups]
        return rows, olds

    def _cut(self, side: str, source: Sequences, *, hides_lowercase: bool = False) -> Sequences:
        spec, starts, ends = self._places[side]
        origins = source.starts[self._firsts[side]] + starts - _offsets(self._firsts, side)
        cut = source.with_stretches(source, origins, ends - starts)  # its headers are not read
        if hides_lowercase:
            is_lower = source.is_lowercase(spans(origins, cut.lengths))
            cut.letters[spans(cut.starts[:-1], cut.lengths)[is_lower]] = source.alphabet.unknown
        return spec.apply(cut)


def with_borders(table: HitTable) -> HitTable:
    """A table holds only the aligned letters of a long target, so the rest is fetched for it."""
    rows = table.rows.copy()
    partial = np.flatnonzero(table.targets.lengths[rows["target"]] < rows["target_length"])
    if not len(partial):
        return table
    assert table.info.origin
    own = rows.take(partial)
    starts, ends = _bordered(table, own, "target", 0, own["target_length"])
    order, is_first = overlapping(starts, ends, [own["ordinal"]])
    firsts = np.flatnonzero(is_first)
    starts, ends = starts[order[firsts]], np.maximum.reduceat(ends[order], firsts)
    ordinals, pieces = own["ordinal"][order[firsts]], list[Codes]()
    for first, end in pairwise([*run_starts(ordinals).tolist(), len(ordinals)]):
        whole = table.info.origin.fetch(ordinals[first : first + 1])[0]  # one at a time
        pieces += (whole[starts[k] : ends[k]].copy() for k in range(first, end))
    headers = [*map(table.targets.header, own["target"][order[firsts]])]
    places = np.cumsum(is_first) - 1
    rows["target"][partial[order]] = len(table.targets) + places
    rows["target_offset"][partial[order]] = starts[places]
    fetched = Sequences.join(table.targets.alphabet, pieces, headers)
    return replace(table, targets=Sequences.concatenate([table.targets, fetched]), rows=rows)


def in_groups(table: HitTable) -> Iterator[tuple[Records, Integers]]:
    """Some rows at a time, and a rising number for each, which those of one stretch share."""
    rows = table.rows
    ranges = {side: _held_borders(table, rows, side) for side in _SIDES}
    of_dna = [side for side in _SIDES if _sequences(table, side).alphabet == DNA]
    keys = [rows[name] for name in ("target_frame", "query_frame", "target", "query")]
    order, is_first = overlapping(*ranges[of_dna[0] if of_dna else "query"], keys)
    is_first |= len(of_dna) == 2
    firsts, groups = np.flatnonzero(is_first), np.cumsum(is_first).astype(np.int64)
    letters = np.cumsum(np.sum([high - low for low, high in ranges.values()], axis=0)[order])
    cuts = firsts[run_starts(letters[firsts] // _LETTERS_A_PART)]
    for first, end in pairwise([*cuts.tolist(), len(rows)]):
        yield rows.take(order[first:end]), groups[first:end]


def frame_lengths(table: HitTable, rows: Records) -> list[Integers]:
    """Of each row's query and target."""
    lengths = table.queries.lengths[rows["query"]], rows["target_length"].astype(np.int64)
    return [
        (own - np.maximum(np.abs(rows[f"{side}_frame"]) - 1, 0)) // _frame_spec(table, side).step
        for side, own in zip(_SIDES, lengths, strict=True)
    ]


def overlapping(
    starts: Integers, ends: Integers, keys: list[NDArray[np.integer]]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """An order of ranges, and which in that order overlap no earlier one with the same keys."""
    order = np.lexsort((starts, *keys))
    is_first = np.any([np.diff(key[order], prepend=-9) for key in keys], axis=0)
    shifts = np.cumsum(is_first) << 32  # so that one sweep serves all the keys
    reach = np.maximum.accumulate(ends[order] + shifts)
    is_first[1:] |= (starts[order] + shifts)[1:] > reach[:-1]
    return order, is_first


def _sequences(table: HitTable, side: str) -> Sequences:
    return table.queries if side == "query" else table.targets


def _offsets(rows: Records, side: str) -> NDArray[np.int32] | int:
    return rows["target_offset"] if side == "target" else 0


def _frame_spec(table: HitTable, side: str) -> FrameSpec:
    """A stretch is of whole codons, so it has one frame on each strand."""
    sequences = _sequences(table, side)
    return FrameSpec((1, -1) if sequences.alphabet == DNA else (0,), table.info.code_for(sequences))


def _held_borders(table: HitTable, rows: Records, side: str) -> tuple[Integers, Integers]:
    first = _offsets(rows, side)
    return _bordered(table, rows, side, first, first + _sequences(table, side).lengths[rows[side]])


def _bordered(
    table: HitTable, rows: Records, side: str, first: ArrayLike, end: ArrayLike
) -> tuple[Integers, Integers]:
    """The aligned ranges, widened as far as `first` and `end` allow."""
    step = _frame_spec(table, side).step
    border = BORDER if _sequences(table, side).alphabet == DNA else 1 << 31
    starts, ends = (rows[f"{side}_{edge}"].astype(np.int64) for edge in ("start", "end"))
    return (
        starts - step * np.minimum(border, np.subtract(starts, first) // step),
        ends + step * np.minimum(border, np.subtract(end, ends) // step),
    )
