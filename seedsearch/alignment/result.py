"""One alignment as an object."""

from collections.abc import Iterator
from copy import copy
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import (
    DELETION,
    INSERTION,
    OPERATIONS,
    PAIR,
    SHIFTS,
    AlignmentBatch,
    decode_runs,
)
from seedsearch.alignment.shifts import is_shift
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import Codes

if TYPE_CHECKING:
    import Bio.Align

T = TypeVar("T")
LINE_WIDTH = 60
_WITH_LETTERS = {"query": (PAIR, INSERTION), "target": (PAIR, DELETION)}


class RowField(Generic[T]):
    """A read-only attribute that shows the field of its name in an alignment's row."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, alignment: None, owner: type) -> Self: ...
    @overload
    def __get__(self, alignment: "Alignment", owner: type) -> T: ...
    def __get__(self, alignment: "Alignment | None", owner: type) -> Any:
        return self if alignment is None else alignment._row[self.name].item()


class Alignment:
    """A stretch of a query aligned to a stretch of a target. Printing it shows the letters.

    Coordinates count from 0, end excluded. Alignments come from `align` and from searches; the
    constructor is not public.
    """

    __slots__ = ("_query", "_row", "_runs", "_scoring", "_target")

    def __init__(
        self, row: np.void, runs: NDArray[np.uint32], query: Codes, target: Codes, scoring: Scoring
    ) -> None:
        """Takes a row with PATH's fields, its own runs, and the two stretches as compared."""
        self._row, self._runs, self._scoring = row, runs, scoring
        self._query, self._target = query, target

    query_start = RowField[int]("The first aligned position of the query.")
    query_end = RowField[int]("The position after the query's last aligned letter.")
    target_start = RowField[int]("The first aligned position of the target.")
    target_end = RowField[int]("The position after the target's last aligned letter.")
    length = RowField[int]("The number of columns.")
    identities = RowField[int]("The number of columns with two equal letters.")
    positives = RowField[int]("The number of columns whose letters are equal or score above zero.")
    gaps = RowField[int]("The number of columns with a gap.")
    gap_opens = RowField[int]("The number of runs of such columns.")

    @property
    def score(self) -> float:
        """The raw score: an `int` unless the scoring has fractions."""
        return self._scoring.unscaled(self._row["score"].item())

    @property
    def mismatches(self) -> int:
        """The number of columns with two different letters."""
        return self.length - self.identities - self.gaps

    @property
    def frameshifts(self) -> int:
        """The number of places where translated DNA changes frame. They do not count as columns."""
        return int(is_shift(self._runs).sum())

    @property
    def identity(self) -> float:
        """The percentage of columns with two equal letters; 0 if there is no column."""
        return 100 * self.identities / self.length if self.length else 0.0

    @property
    def cigar(self) -> str:
        r"""As in SAM: M pairs two letters, I is a query letter alone and D a target letter.

        At a frameshift, `1\` skips a base and `1/` reads one again.
        """
        return "".join(f"{count}{operation}" for count, operation in self._steps())

    @property
    def aligned_query(self) -> str:
        """The query's row, with `-` for gaps, and the CIGAR's signs for its frameshifts."""
        return self._with_gaps(self._stretch(0), "query")

    @property
    def aligned_target(self) -> str:
        """The target's row, with `-` for gaps, and the CIGAR's signs for its frameshifts."""
        return self._with_gaps(self._stretch(1), "target")

    def to_biopython(self) -> "Bio.Align.Alignment":
        """The same alignment for Biopython, which puts the target first."""
        from Bio import Align

        translation = copy(self)
        translation._runs = self._runs[~is_shift(self._runs)]
        (query, query_places), (target, target_places) = (
            self._for_biopython(side, places) for side, places in enumerate(translation._corners())
        )
        converted = Align.Alignment([target, query], np.array([target_places, query_places]))
        converted.score = self.score  # type: ignore[attr-defined]
        return converted

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Alignment) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        cigar = self.cigar
        return (
            f"<Alignment score={self.score} query={self.query_start}:{self.query_end} "
            f"target={self.target_start}:{self.target_end} "
            f"cigar={cigar if len(cigar) <= 40 else cigar[:37] + '...'!r}>"
        )

    def __str__(self) -> str:
        """The score and the rows in blocks, numbered from 1 as in files."""
        heading = (
            f"score {self.score}, identities {self.identities}/{self.length}, "
            f"gaps {self.gaps}/{self.length}"
        )
        if self.frameshifts:
            heading += f", frameshifts {self.frameshifts}"
        return "\n\n".join([heading, *self._blocks()])

    def _key(self) -> tuple[object, ...]:
        ranges = self.query_start, self.query_end, self.target_start, self.target_end
        return self.score, ranges, self.aligned_query, self.aligned_target

    def _steps(self) -> list[tuple[int, str]]:
        runs: list[int] = self._runs.tolist()
        return [(count, OPERATIONS[operation]) for operation, count in map(decode_runs, runs)]

    def _stretch(self, side: int) -> str:
        """The aligned letters of the query (0) or the target (1)."""
        return self._scoring.alphabet.decode(self._target if side else self._query)

    def _with_gaps(self, letters: str, side: str) -> str:
        pieces, used = [], 0
        runs: list[int] = self._runs.tolist()
        for operation, count in map(decode_runs, runs):
            if operation in _WITH_LETTERS[side]:
                pieces.append(letters[used : used + count])
                used += count
            else:
                pieces.append((OPERATIONS[operation] if operation in SHIFTS[side] else "-") * count)
        return "".join(pieces)

    def _columns(self) -> NDArray[np.uint32]:
        """The operation of each column."""
        return np.repeat(*decode_runs(self._runs))

    def _marks(self) -> str:
        """The line between the rows: `|` for equal letters, `+` for others that score above 0."""
        columns = self._columns()
        query = self._query[columns[np.isin(columns, _WITH_LETTERS["query"])] == PAIR]
        target = self._target[columns[np.isin(columns, _WITH_LETTERS["target"])] == PAIR]
        marks = np.full(len(columns), ord(" "), np.uint8)
        similar = np.where(self._scoring.matrix[query, target] > 0, ord("+"), ord(" "))
        marks[columns == PAIR] = np.where(query == target, ord("|"), similar)
        return marks.tobytes().decode()

    def _strides(self) -> tuple[int, int]:
        """The letters of its record that a letter of each row stands for; negative if reversed."""
        return 1, 1

    def _places(self, columns: NDArray[Any]) -> list[NDArray[np.int64]]:
        """Where, in the query and in the target, each of some columns begins."""
        operations, places = self._columns(), []
        ranges = (self.query_start, self.query_end), (self.target_start, self.target_end)
        for side, step, (start, end) in zip(SHIFTS, self._strides(), ranges, strict=True):
            moves = np.zeros(len(OPERATIONS), np.int64)
            moves[[*_WITH_LETTERS[side], *SHIFTS[side]]] = step, step, np.sign(step), -np.sign(step)
            before = np.concatenate([[0], np.cumsum(moves[operations])])
            places.append((start if step > 0 else end) + before[columns])
        return places

    def _corners(self) -> list[NDArray[np.int64]]:
        """The places at which the path starts, turns and ends."""
        return self._places(np.append(0, np.cumsum(decode_runs(self._runs)[1], dtype=np.int64)))

    def _blocks(self) -> Iterator[str]:
        width = self.length + self.frameshifts
        edges = np.append(np.arange(0, width, LINE_WIDTH), width)
        digits = len(str(max(self.query_end, self.target_end)))
        rows = self.aligned_query, self.aligned_target
        sides = list(
            zip(("query", "target"), rows, self._places(edges), self._strides(), strict=True)
        )
        marks = self._marks()
        for block in range(len(edges) - 1):
            shown = slice(edges[block], edges[block + 1])
            upper, lower = (
                f"{name:6} {places[block] + (step > 0):{digits}} {row[shown]} "
                f"{places[block + 1] + (step < 0)}"
                for name, row, places, step in sides
            )
            yield "\n".join([upper, f"{'':{digits + 8}}{marks[shown]}".rstrip(), lower])

    def _for_biopython(self, side: int, places: NDArray[np.int64]) -> tuple[Any, NDArray[np.int64]]:
        """A side's sequence, defined where it is aligned, and some of its places in that.

        A translated side counts residues from the start of the alignment.
        """
        from Bio.Seq import Seq

        letters, step = Seq(self._stretch(side)), self._strides()[side]
        if abs(step) > 1:
            places = (places - places[0]) // step
        elif step < 0:
            letters = letters.reverse_complement()
        return Seq(None, int(places.min())) + letters, places


class PairAlignment(Alignment):
    """An alignment of two strings, which it shows as the user wrote them."""

    __slots__ = ("_score", "_texts")

    def __init__(
        self,
        paths: AlignmentBatch,
        index: int,
        texts: tuple[str, str],
        codes: tuple[bytes, bytes],
        scoring: Scoring,
        score: float | None = None,
    ) -> None:
        """`score` is for general gap costs, which a row's whole number cannot hold."""
        row = paths.rows[index]
        _, _, own_score, top, bottom, left, right, *_, first_run, run_count = row.item()
        query = np.frombuffer(codes[0][top:bottom], np.uint8)
        target = np.frombuffer(codes[1][left:right], np.uint8)
        super().__init__(row, paths.runs[first_run : first_run + run_count], query, target, scoring)
        self._score = scoring.unscaled(own_score) if score is None else score
        self._texts = texts

    @property
    def score(self) -> float:
        return self._score

    def _stretch(self, side: int) -> str:
        if side:
            return self._texts[1][self.target_start : self.target_end]
        return self._texts[0][self.query_start : self.query_end]

    def _for_biopython(self, side: int, places: NDArray[np.int64]) -> tuple[Any, NDArray[np.int64]]:
        return self._texts[side], places
