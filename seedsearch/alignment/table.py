"""The whole dynamic-programming table: to look at, and for gap costs that are not affine."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.result import Alignment, PairAlignment
from seedsearch.alignment.rules import Rules
from seedsearch.errors import InputError, OptionError
from seedsearch.kernels import portable
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import ALPHABETS
from seedsearch.sequences.messages import printable

Floats = NDArray[np.float64]

MOST_CELLS = 4_000_000
MOST_STEPS = 4_000_000_000
"""Cells times the two lengths' sum: a gap function is tried at every length in every cell."""


@dataclass(frozen=True, eq=False, repr=False)
class AlignmentTable:
    """The dynamic-programming table of a pair. Printing it shows the path in brackets.

    `scores[i, j]` is the best score of an alignment that ends after i letters of the query and j
    of the target, or minus infinity outside the band.
    """

    query: str
    target: str
    scores: Floats
    alignment: Alignment

    @property
    def path(self) -> NDArray[np.int64]:
        """The row and column of each cell that the alignment passes through, from its start."""
        return np.column_stack(self.alignment._places(np.arange(self.alignment.length + 1)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.scores, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<AlignmentTable shape={self.scores.shape} score={self.alignment.score}>"

    def __str__(self) -> str:
        cells = [[f" {_shown(score)} " for score in row] for row in self.scores.tolist()]
        for row, column in self.path.tolist():
            cells[row][column] = f"[{cells[row][column].strip()}]"
        lines = [["", "", *(f"{printable(letter)} " for letter in self.target)]]
        lines += [
            [printable(name), *row] for name, row in zip(f" {self.query}", cells, strict=True)
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        widths[1:] = [max(widths[1:])] * (len(widths) - 1)
        return "\n".join("".join(map(str.rjust, line, widths)).rstrip() for line in lines)


def _shown(score: float) -> str:
    return "." if math.isinf(score) else f"{round(score, 3) + 0.0:.12g}"


@dataclass(frozen=True)
class GeneralGaps:
    """Gap costs that need not be affine: one for a gap's length, and one for each of its letters.

    Without a function the length costs `gap_open` and any other letter `gap_extend`. With one, any
    other letter is free.
    """

    by_length: Callable[[int], float] | None = None
    by_letter: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if self.by_length is not None and not callable(self.by_length):
            raise OptionError("gap_cost must be a function of the gap's length")
        for letter, cost in (self.by_letter or {}).items():
            if not isinstance(letter, str) or len(letter) != 1:
                raise OptionError(f"letter_gap_costs has the key {letter!r}, which is no letter")
            _checked(f"letter_gap_costs[{letter!r}]", cost)

    def of_lengths(self, longest: int, scoring: Scoring) -> Floats:
        if self.by_length is None:
            return np.full(longest + 1, scoring.gap_open / scoring.scale)
        lengths = range(1, longest + 1)
        return np.array([0.0, *(_checked(f"gap_cost({k})", self.by_length(k)) for k in lengths)])

    def of_letters(self, text: str, scoring: Scoring) -> Floats:
        costs = dict(self.by_letter or {})
        if scoring.alphabet.name in ALPHABETS:
            same = str.maketrans(dict(scoring.alphabet.synonyms))
            text = text.upper().translate(same)
            costs = {letter.upper().translate(same): cost for letter, cost in costs.items()}
        other = 0 if self.by_length else scoring.gap_extend / scoring.scale
        return np.array([costs.get(letter, other) for letter in text], float)


def _checked(name: str, cost: object) -> float:
    if not isinstance(cost, Real) or not 0 <= float(cost) < math.inf:
        raise OptionError(f"{name} is {cost!r}, but must be a cost that is not negative")
    return float(cost)


def tables(
    texts: tuple[str, str],
    codes: tuple[bytes, bytes],
    scoring: Scoring,
    rules: Rules,
    gaps: GeneralGaps,
) -> Iterator[AlignmentTable]:
    """The table of a pair, and then again and again with the last alignment's pairs barred."""
    query, target = (np.frombuffer(side, np.uint8) for side in codes)
    _check_size(len(query), len(target), gaps)
    costs = [
        gaps.of_lengths(max(len(query), len(target)), scoring),
        *(gaps.of_letters(text, scoring) for text in texts),
    ]
    scale, exact = _scale_for(np.concatenate(costs), scoring.scale)
    by_length, *by_letter = (np.rint(part * scale) if exact else part * scale for part in costs)
    query_sums, target_sums = (np.append(0, np.cumsum(part)) for part in by_letter)
    gap_costs = by_length, query_sums, target_sums, exact and gaps.by_length is None
    pair_scores = (scoring.matrix.astype(np.float64) * (scale // scoring.scale))[
        np.ix_(query, target)
    ]
    while True:
        scores, found = portable.fill_table(
            query, target, scoring.for_kernel, pair_scores, gap_costs, rules.for_kernel
        )
        scores = scores.reshape(len(query) + 1, len(target) + 1)
        scores /= scale
        paths = AlignmentBatch.from_kernel(found)
        score = scores[paths.rows[0]["query_end"], paths.rows[0]["target_end"]].item()
        score = int(score) if exact and scale == 1 else score
        table = AlignmentTable(
            *texts, scores, PairAlignment(paths, 0, texts, codes, scoring, score)
        )
        yield table
        path = table.path
        pairs = path[:-1][np.diff(path, axis=0).all(axis=1)]
        pair_scores[pairs[:, 0], pairs[:, 1]] = -math.inf


def _scale_for(costs: Floats, scale: int) -> tuple[int, bool]:
    """A multiple of `scale` that makes the costs whole, if they have six decimals at most."""
    for decimals in range(7):
        scaled = costs * scale * 10**decimals
        if np.allclose(scaled, np.rint(scaled), rtol=1e-13, atol=0):
            return scale * 10**decimals, True
    return scale, False


def _check_size(rows: int, columns: int, gaps: GeneralGaps) -> None:
    general = gaps.by_length is not None or gaps.by_letter is not None
    instead = "use gap_open and gap_extend" if general else "ask for the alignment alone"
    size = f"{rows:,} by {columns:,} letters are too many"
    if max(rows, 1) * max(columns, 1) > MOST_CELLS:
        raise InputError(
            f"{size} for a whole table, which may have {MOST_CELLS:,} cells; "
            f"{instead}, which has no such limit"
        )
    if gaps.by_length and max(rows, 1) * max(columns, 1) * (rows + columns) > MOST_STEPS:
        raise InputError(
            f"{size} for a gap function: their product times their sum may be {MOST_STEPS:,}, "
            f"as for two of 1,259; {instead}, which has no such limit"
        )
