"""The public face of pairwise alignment."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice, takewhile
from typing import TypedDict, Unpack

from seedsearch.alignment import pairs as kernel
from seedsearch.alignment.frameshifts import check_rules
from seedsearch.alignment.letters import Kind, Letters, as_text, shared_options
from seedsearch.alignment.result import Alignment, PairAlignment
from seedsearch.alignment.rules import Mode, Rules, Ties, check_count
from seedsearch.alignment.table import AlignmentTable, GeneralGaps, tables
from seedsearch.alignment.translated import Translating
from seedsearch.alignment.windows import MOST_ALIGNMENTS, warn_of_more
from seedsearch.errors import OptionError
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.sources import is_biopythons

Pairs = Iterable[tuple[Letters, Letters]]


class Aligner:
    """An exact aligner of pairs of sequences or texts, under one set of options.

    >>> aligner = Aligner(mode="global", match=1, mismatch=-0.5, gap_open=0, gap_extend=0.5)
    >>> aligner.score("AAAACGTAAAA", "CGT")
    -1.0

    Args:
        mode: "local" (Smith-Waterman) aligns the best two stretches, "global" (Needleman-Wunsch)
            both sequences whole, "semiglobal" all of the query to any stretch of the target, and
            "prefix" the best two prefixes.
        alphabet: "dna", "protein" or "text"; guessed if not given. Only in text does case count.
        matrix: A name or a file. Proteins get BLOSUM62 unless told otherwise.
        match, mismatch: Scores for DNA (2 and -3 by default) or for any text. These and the gap
            costs may have fractions, which are kept exact.
        gap_open, gap_extend: A gap of k letters costs `gap_open + k * gap_extend`, as in BLAST.
        gap_cost: In their place, any function from a gap's length to its cost.
        letter_gap_costs: What some letters cost in a gap, in place of `gap_extend` or on top of
            `gap_cost`. These two options are slow, and limited in size.
        band: Keeps to the diagonals between the table's two corners and this many on each side.
        ties: Which optimal alignment to give: "default", or that whose path through the table,
            with the query down the side, is "upmost" or "downmost".
        frameshift: Aligns a protein with the plus strand of DNA, in either order and locally. The
            frame may change by a base, at this cost.
        genetic_code: NCBI's number of the code that `frameshift` translates by.
    """

    def __init__(
        self,
        *,
        mode: Mode = "local",
        alphabet: Kind | None = None,
        matrix: FilePath | None = None,
        match: float | None = None,
        mismatch: float | None = None,
        gap_open: float | None = None,
        gap_extend: float | None = None,
        gap_cost: Callable[[int], float] | None = None,
        letter_gap_costs: Mapping[str, float] | None = None,
        band: int | None = None,
        ties: Ties = "default",
        frameshift: int | None = None,
        genetic_code: int = 1,
    ) -> None:
        if gap_cost is not None and (gap_open is not None or gap_extend is not None):
            raise OptionError("give either gap_cost, or gap_open and gap_extend")
        self._rules = Rules(mode, ties, band)
        self._options = shared_options(alphabet, matrix, match, mismatch, gap_open, gap_extend)
        gaps = GeneralGaps(gap_cost, letter_gap_costs)
        self._tables = partial(tables, rules=self._rules, gaps=gaps)
        self._needs_table = gap_cost is not None or letter_gap_costs is not None
        self._translating = None
        if frameshift is not None:
            check_count("frameshift", frameshift, least=1)
            check_rules(self._rules)
            if self._needs_table or alphabet is not None:
                raise OptionError(
                    "frameshift goes with none of alphabet, gap_cost and letter_gap_costs"
                )
            self._translating = Translating(self._options, frameshift, genetic_code)
        elif genetic_code != 1:
            raise OptionError("genetic_code needs frameshift, without which nothing is translated")

    def score(self, query: Letters, target: Letters) -> float:
        """The best score alone, which is quicker: an `int` unless the scoring has fractions."""
        if self._translating:
            return self._translating.score(_texts_of((query, target)))
        if self._needs_table:
            return self.align(query, target).score
        scoring, (first, second) = self._options.encode((as_text(query), as_text(target)))
        (score,) = kernel.best_scores([(first, second)], scoring, self._rules)
        return scoring.unscaled(score)

    def align(self, query: Letters, target: Letters) -> Alignment:
        """The best alignment. A local or prefix one is empty if nothing scores above 0."""
        if self._translating:
            return self._translating.align(_texts_of((query, target)))
        if self._needs_table:
            return self.table(query, target).alignment
        texts, codes, scoring = self._encode(query, target)
        paths = kernel.best_paths([codes], scoring, self._rules)
        return PairAlignment(paths, 0, texts, codes, scoring)

    def k_best(self, query: Letters, target: Letters, k: int) -> list[Alignment]:
        """Up to k local alignments that score above 0, best first; with k = 0, up to 1,000.

        Each is the best that pairs no two letters which an earlier one pairs (Waterman and Eggert
        1987).
        """
        kernel.check_k_best(k, self._rules)
        if self._translating:
            return self._translating.k_best(_texts_of((query, target)), k)
        texts, codes, scoring = self._encode(query, target)
        if not self._needs_table:
            paths = kernel.k_best_paths([codes], scoring, self._rules, k)
            return [PairAlignment(paths, row, texts, codes, scoring) for row in range(len(paths))]
        best = (table.alignment for table in self._tables(texts, codes, scoring))
        positive = takewhile(lambda alignment: alignment.score > 0, best)
        found = list(islice(positive, k or MOST_ALIGNMENTS))
        if k == 0 and next(positive, None):
            warn_of_more(MOST_ALIGNMENTS)
        return found

    def table(self, query: Letters, target: Letters) -> AlignmentTable:
        """The dynamic-programming table, of up to 4 million cells, and the best alignment."""
        if self._translating:
            raise OptionError("frameshift has no table to show")
        return next(self._tables(*self._encode(query, target)))

    def score_many(self, pairs: Pairs, *, threads: int | None = None) -> list[float]:
        """The score of each pair of a query and a target. All pairs get one alphabet."""
        if self._translating:
            return [self.score(*_texts_of(pair)) for pair in pairs]
        if self._needs_table:
            return [alignment.score for alignment in self.align_many(pairs, threads=threads)]
        _, codes, scoring = self._encode_all(pairs)
        work = partial(kernel.best_scores, scoring=scoring, rules=self._rules)
        parts = kernel.on_threads(work, codes, threads)
        return [scoring.unscaled(score) for _, scores in parts for score in scores]

    def align_many(self, pairs: Pairs, *, threads: int | None = None) -> list[Alignment]:
        """The best alignment of each pair. General gap costs and frameshifts take one thread."""
        if self._translating:
            return [self.align(*_texts_of(pair)) for pair in pairs]
        texts, codes, scoring = self._encode_all(pairs)
        if self._needs_table:
            each = zip(texts, codes, strict=True)
            return [next(self._tables(*pair, scoring)).alignment for pair in each]
        work = partial(kernel.best_paths, scoring=scoring, rules=self._rules)
        return [
            PairAlignment(paths, row, texts[pair], codes[pair], scoring)
            for numbers, paths in kernel.on_threads(work, codes, threads)
            for row, pair in enumerate(numbers)
        ]

    def _encode(
        self, query: Letters, target: Letters
    ) -> tuple[tuple[str, str], kernel.CodePair, Scoring]:
        texts = as_text(query), as_text(target)
        scoring, (first, second) = self._options.encode(texts)
        return texts, (first, second), scoring

    def _encode_all(
        self, pairs: Pairs
    ) -> tuple[list[tuple[str, str]], list[kernel.CodePair], Scoring]:
        texts = [_texts_of(pair) for pair in pairs]
        # All against all has few sequences and many pairs.
        distinct = list(dict.fromkeys(text for pair in texts for text in pair))
        scoring, encoded = self._options.encode(distinct)
        codes = dict(zip(distinct, encoded, strict=True))
        return texts, [(codes[query], codes[target]) for query, target in texts], scoring


def _texts_of(pair: tuple[Letters, Letters]) -> tuple[str, str]:
    given: object = pair
    # Two letters would pass for a pair. Plain tuples are spared the slower tests.
    if type(given) is not tuple and (isinstance(given, str | bytes) or is_biopythons(given)):
        raise TypeError("pairs is an iterable of (query, target), but holds a single sequence")
    query, target = pair
    return as_text(query), as_text(target)


class AlignerOptions(TypedDict, total=False):
    """The keywords of Aligner."""

    mode: Mode
    alphabet: Kind | None
    matrix: FilePath | None
    match: float | None
    mismatch: float | None
    gap_open: float | None
    gap_extend: float | None
    gap_cost: Callable[[int], float] | None
    letter_gap_costs: Mapping[str, float] | None
    band: int | None
    ties: Ties
    frameshift: int | None
    genetic_code: int


def align(query: Letters, target: Letters, **options: Unpack[AlignerOptions]) -> Alignment:
    """The best alignment of two sequences or texts; local unless `mode` says otherwise.

    The options are those of `Aligner`, which also gives scores alone, the k best and the table.

    >>> align("ATACATGTCT", "GTACGTCGG", match=8, mismatch=-5, gap_open=0, gap_extend=3)
    <Alignment score=42 query=1:9 target=1:7 cigar='3M2I3M'>
    """
    return Aligner(**options).align(query, target)
