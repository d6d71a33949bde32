"""A table's alignments written out as text, all at once."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.shifts import in_one_frame
from seedsearch.kernels import portable
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import read_in_frame
from seedsearch.sequences.genetic_codes import COMPLEMENTS

Form, Notation = portable.Form, portable.Notation
_NONE = np.empty(0, np.uint8)


class Texts(NamedTuple):
    """A column of text, whose row i is `text[starts[i] : ends[i]]`."""

    form: portable.Form
    text: NDArray[np.uint8]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]

    @classmethod
    def chosen(cls, choices: Sequence[str], indices: NDArray[Any]) -> Self:
        encoded = [choice.encode() for choice in choices]
        bounds = np.cumsum([0, *map(len, encoded)])
        text = np.frombuffer(b"".join(encoded), np.uint8)
        return cls(Form.TEXT, text, bounds[:-1].take(indices), bounds[1:].take(indices))

    @classmethod
    def of(cls, strings: Sequence[str]) -> Self:
        return cls.chosen(strings, np.arange(len(strings)))

    def strings(self) -> list[str]:
        text = self.text.tobytes()
        edges = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [text[start:end].decode() for start, end in edges]


def _joined(
    values: NDArray[Any], starts: NDArray[Any], counts: NDArray[Any], backward: NDArray[np.bool_]
) -> NDArray[Any]:
    """Stretches of an array one after another, some of them reversed."""
    stretches = zip(starts.tolist(), (starts + counts).tolist(), backward.tolist(), strict=True)
    pieces = (values[start:end][:: -1 if back else 1] for start, end, back in stretches)
    return np.concatenate([values[:0], *pieces])


class AlignmentText:
    """A table's aligned letters, gathered once to be written in any number of notations.

    With `along_target`, alignments of DNA follow the target's forward strand, as in SAM.
    """

    def __init__(self, table: HitTable, *, along_target: bool = False) -> None:
        self._table, rows = table, table.rows
        self._turned = (rows["target_frame"] < 0) & along_target
        self._runs = _joined(table.runs, rows["first_run"], rows["run_count"], self._turned)

    @cached_property
    def _letters(self) -> tuple[Codes, Codes]:
        queries, targets = self._table.queries, self._table.targets
        return self._stretches("query", queries), self._stretches("target", targets)

    def _stretches(self, side: str, sequences: Sequences) -> Codes:
        rows = self._table.rows
        lengths = rows[f"{side}_end"] - rows[f"{side}_start"]
        origins = self._table.target_origins
        if side == "query":
            origins = sequences.starts[rows["query"]] + rows["query_start"]
        minus = (rows[f"{side}_frame"] < 0) ^ self._turned
        codes = _joined(sequences.letters, origins, lengths, minus)
        if minus.any():
            codes = np.where(np.repeat(minus, lengths), COMPLEMENTS[codes], codes)
        codes = in_one_frame(codes, self._runs, side)
        # Each translated stretch is now whole codons, so they can be read as one.
        return read_in_frame(codes, 1, self._table.info.code_for(sequences))

    def written_as(self, notation: portable.Notation) -> Texts:
        scoring = self._table.info.scoring
        letters = scoring.alphabet.letters
        query, target = (_NONE, _NONE) if notation == Notation.CIGAR else self._letters
        text, bounds = portable.spell(
            notation,
            query,
            target,
            self._runs,
            np.ascontiguousarray(self._table.rows["run_count"]),
            list(letters.replace("*", "X") if notation == Notation.A3M else letters),
            scoring.for_kernel,
        )
        return Texts(Form.TEXT, text, bounds[:-1], bounds[1:])
