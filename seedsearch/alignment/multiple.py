"""The alignment of a few sequences, by the sum of the scores of all pairs of rows."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from seedsearch.alignment.letters import Kind, Letters, ScoringOptions, as_text
from seedsearch.alignment.pairs import as_sequences
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.files import FilePath

GAP = "-"
LONGEST = {2: 5000, 3: 3000, 4: 2000, 5: 2000, 6: 1000, 7: 500, 8: 250}
"""Letters, by the number of sequences. The pairs' tables fit in 160 MB, and a cell in 64 bits."""
MOST_STEPS = 1_000_000_000
"""From cell to cell, which take under a minute."""
TRIPLE_CELLS = 200_000_000
"""Of two bytes each. Larger sets do without the sharper bounds that triples give."""
_LARGEST_LOSS = 1 << 30
_INSTEAD = "use a progressive aligner such as MAFFT or MUSCLE"


class MultipleAlignment:
    """An alignment of several sequences: rows of equal length, with `-` for gaps.

    Make one to score an alignment from elsewhere. The options are those of `msa`.

    >>> MultipleAlignment(["AATGCG", "ACCGCT", "AATCCT"]).consensus
    'AATGCT'
    """

    def __init__(
        self,
        rows: Iterable[Letters],
        *,
        alphabet: Kind | None = None,
        matrix: FilePath | None = None,
        match: float | None = None,
        mismatch: float | None = None,
        gap_extend: float | None = None,
    ) -> None:
        self._rows = _texts_of(rows)
        for number, row in enumerate(self._rows, 1):
            if len(row) != len(self._rows[0]):
                raise InputError(
                    f"row {number} has {len(row):,} columns, and row 1 has {len(self._rows[0]):,}"
                )
        options = ScoringOptions(alphabet, matrix, match, mismatch, None, gap_extend)
        self._scoring, self._codes = _encode(options, [row.replace(GAP, "") for row in self._rows])

    @property
    def rows(self) -> tuple[str, ...]:
        return self._rows

    @cached_property
    def score(self) -> float:
        """The sum over all pairs of rows. A gap against a gap scores nothing."""
        gap = len(self._scoring.matrix)
        scores = np.full((gap + 1, gap + 1), -self._scoring.gap_extend, np.int64)
        scores[:gap, :gap], scores[gap, gap] = self._scoring.matrix, 0
        # Each row is scored against the counts of those above it, so a thousand rows are quick.
        above = np.zeros((len(self._rows[0]), gap + 1), np.int64)
        total, columns = 0, np.arange(len(above))
        for row in self._coded_rows(gap):
            total += int((above * scores.T[row]).sum())
            above[columns, row] += 1
        return self._scoring.unscaled(total)

    @cached_property
    def consensus(self) -> str:
        """Each column's commonest symbol. A tie goes to a letter, and then to the upper row."""
        symbols = [*self._scoring.alphabet.letters, GAP]
        gap = len(symbols) - 1
        counts = (Counter(column) for column in np.transpose(self._coded_rows(gap)).tolist())
        best = (max(count, key=lambda code: (count[code], code != gap)) for count in counts)
        return "".join(symbols[code] for code in best)

    def __repr__(self) -> str:
        size = f"rows={len(self._rows)} columns={len(self._rows[0])}"
        return f"<MultipleAlignment {size} score={self.score}>"

    def __str__(self) -> str:
        return "\n".join([f"score {self.score}", *self._rows])

    def _coded_rows(self, gap: int) -> np.ndarray[tuple[int, int], np.dtype[np.int16]]:
        coded = np.full((len(self._rows), len(self._rows[0])), gap, np.int16)
        for row, text, codes in zip(coded, self._rows, self._codes, strict=True):
            row[[letter != GAP for letter in text]] = np.frombuffer(codes, np.uint8)
        return coded


def msa(
    sequences: Iterable[Letters],
    *,
    alphabet: Kind | None = None,
    matrix: FilePath | None = None,
    match: float | None = None,
    mismatch: float | None = None,
    gap_extend: float | None = None,
) -> MultipleAlignment:
    """An alignment of up to eight sequences that has the highest sum-of-pairs score.

    Each letter against a gap costs `gap_extend`: by default half of what a gap of one letter
    usually costs, rounded up, which is 6 for BLOSUM62 and 4 for DNA. The other options are those
    of `Aligner`. The time depends on how alike the sequences are.
    """
    texts = _texts_of(sequences)
    check_size(texts)
    for number, text in enumerate(texts, 1):
        if GAP in text:
            raise InputError(f"sequence {number} has a {GAP!r}, which in a row stands for a gap")
    options = ScoringOptions(alphabet, matrix, match, mismatch, None, gap_extend)
    scoring, codes = _encode(options, texts)
    _check_range(texts, scoring)
    joined = as_sequences(codes, scoring).for_kernel
    columns = portable.align_multiple(joined, scoring.for_kernel, MOST_STEPS, TRIPLE_CELLS)
    if columns is None:
        raise InputError(
            "the sequences are too unlike for an optimal alignment to be proved within the limit "
            f"of {MOST_STEPS:,} steps; align fewer or shorter ones, or {_INSTEAD}"
        )
    rows = [
        "".join(next(letters) if column >> number & 1 else GAP for column in columns.tolist())
        for number, letters in enumerate(map(iter, texts))
    ]
    return MultipleAlignment(
        rows,
        alphabet=alphabet,
        matrix=matrix,
        match=match,
        mismatch=mismatch,
        gap_extend=gap_extend,
    )


def _texts_of(sequences: Iterable[Letters]) -> tuple[str, ...]:
    if isinstance(sequences, str | bytes):
        raise TypeError("give a list of sequences, not one string")
    if not (texts := tuple(map(as_text, sequences))):
        raise InputError("an alignment needs at least one sequence")
    return texts


def _encode(options: ScoringOptions, texts: Sequence[str]) -> tuple[Scoring, list[bytes]]:
    scoring, codes = options.encode(texts)
    cost = scoring.gap_extend
    if options.gap_extend is None:
        cost = scoring.scale * math.ceil((scoring.gap_open + cost) / (2 * scoring.scale))
    return replace(scoring, gap_open=0, gap_extend=cost), codes


def check_size(texts: Sequence[str]) -> None:
    if len(texts) > max(LONGEST):
        raise InputError(
            f"there are over {max(LONGEST)} sequences, the limit for an optimal alignment; "
            + _INSTEAD
        )
    longest, limit = max(map(len, texts)), LONGEST[max(len(texts), 2)]
    if longest > limit:
        if len(texts) == 1:
            raise InputError(
                f"there is one sequence, of {longest:,} letters, and none to align to it"
            )
        instead = "use `seedsearch align --mode global`" if len(texts) == 2 else _INSTEAD
        raise InputError(
            f"{longest:,} letters are too many for an optimal alignment of {len(texts)} sequences, "
            f"whose limit is {limit:,}; {instead}"
        )


def _check_range(texts: Sequence[str], scoring: Scoring) -> None:
    letters = len(scoring.alphabet.letters)
    step = max(int(np.abs(scoring.matrix[:letters, :letters]).max()), scoring.gap_extend)
    if 2 * step * sum(len(a) + len(b) for a, b in combinations(texts, 2)) >= _LARGEST_LOSS:
        raise InputError("the score could pass 32 bits; use smaller scores and gap costs")
