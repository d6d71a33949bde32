"""Where a DNA query can reach a high score, by the words that it shares with the targets.

This is the q-gram lemma (Jokinen and Ukkonen 1991). An alignment falls short of the query's highest
score by what its mismatches, gaps and clipped ends cost. Each of those breaks only a few words, so
an alignment that falls little short keeps most of any set of the query's words.
"""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import WINDOW
from seedsearch.database.block import Block
from seedsearch.database.seed import Seed
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.ranking.filter_bounds import Leeway
from seedsearch.pipeline.records import LOOKUP
from seedsearch.scoring.scheme import QueryScores, Scoring
from seedsearch.sequences.alphabet import DNA, Codes
from seedsearch.sequences.collection import Sequences

if TYPE_CHECKING:
    from fractions import Fraction

LONGEST_QUERY = 5000  # its counts fit 16 bits

_SHORT_WORD = Seed(DNA, "111111")  # as kWordLetters
_LEAST_SHIFT = 8  # a block's counts then stay in the cache
_SPARE_BINS = 68  # for wide loads
_WORDS_FOR_ONE_BROKEN = 2  # more would rule out few more targets, and have the longest buckets


class Demand(NamedTuple):
    """As in shared_words.hpp."""

    words: int
    credit: int = 0
    most_ambiguous: int = 0


@dataclass(frozen=True)
class Breakage:
    """An alignment loses at least `cost` for each word that it breaks.

    An ambiguous letter of a target loses at least `ambiguous`, and breaks up to `credit` words more
    than that pays for. No difference breaks more words than one has letters in its `span`.
    """

    cost: "Fraction"
    ambiguous: int
    credit: int
    span: int

    def broken(self, shortfall: int, leeway: Leeway | None) -> int:
        """The most words that an alignment breaks."""
        by_score = shortfall // self.cost
        return (
            min(by_score, leeway.clipped + leeway.differences * self.span) if leeway else by_score
        )

    def demand(self, words: int, shortfall: int, leeway: Leeway | None) -> Demand:
        if (broken := self.broken(shortfall, leeway)) < shortfall // self.cost:
            return Demand(words - broken)  # an ambiguous letter is one of the differences
        most_ambiguous = words // max(self.credit, 1) + 1
        if self.ambiguous:
            most_ambiguous = min(most_ambiguous, shortfall // self.ambiguous)
        return Demand(words - broken, self.credit, most_ambiguous)


@lru_cache(maxsize=4)
def breakage(scoring: Scoring, seed: Seed) -> Breakage | None:
    """None if words can be broken for nothing."""
    from fractions import Fraction

    rows, weight = scoring.matrix[: DNA.core], len(seed.word_offsets)
    gains = rows.max(axis=1, initial=0)
    losses = gains[:, None] - rows
    cost = min(
        Fraction(int(losses[:, : DNA.core][~np.eye(DNA.core, dtype=np.bool_)].min()), weight),
        Fraction(scoring.gap_open + scoring.gap_extend, max(len(seed.pattern) - 1, 1)),
        Fraction(int(gains.min())),  # a letter that is left out
    )
    if not (cost and scoring.gap_extend):
        return None
    ambiguous = int(losses[:, DNA.core :].min())
    return Breakage(
        cost, ambiguous, max(math.ceil(weight - ambiguous / cost), 0), len(seed.pattern)
    )


@dataclass(frozen=True, eq=False)
class Strand:
    """A strand of a query. Its unambiguous words have positions that count from its start."""

    frame: int
    letters: Codes
    scoring: Scoring
    highest: int
    lookups: Records
    short_words: int

    @classmethod
    def of(cls, queries: QueryScores, frame: int, seed: Seed) -> Self:
        letters, scoring = queries.sequences[frame], queries.scoring

        def words(seed: Seed) -> tuple[NDArray[np.intp], Codes]:
            places = np.arange(len(letters) - len(seed.pattern) + 1)
            spelled = letters[seed.word_offsets[:, None] + places]
            known = spelled.max(axis=0) < DNA.core
            return places[known], spelled[:, known]

        positions, spelled = words(seed)
        lookups = np.zeros(len(positions), LOOKUP)
        lookups["bucket"] = DNA.core ** np.arange(len(spelled))[::-1] @ spelled
        lookups["query_position"] = positions
        highest = int(scoring.matrix.max(axis=1, initial=0)[letters].sum())
        return cls(frame, letters, scoring, highest, lookups, len(words(_SHORT_WORD)[0]))


class WordCounter:
    """Counts shared words in one block. It gives stretches of the targets as windows."""

    def __init__(self, block: Block) -> None:
        assert block.index
        assert block.index.seed.stride == 1
        self._block, self._index = block, block.index
        self._searched = np.flatnonzero(block.searched_frames)
        self._starts = block.frames.starts[self._searched]
        self._ends = self._starts + block.frames.lengths[self._searched]
        self._counts = np.zeros(_bins(block, _LEAST_SHIFT), np.int16)  # kernels leave them at 0

    def rarest_first(self, lookups: Records) -> Records:
        """Without the words that the index leaves out."""
        if self._index.filled is not None:
            lookups = lookups.compress(self._index.filled[lookups["bucket"]])
        return lookups.take(np.argsort(self._index.sizes(lookups["bucket"]), kind="stable"))

    def likeliest(self, strand: Strand, lookups: Records, most: int) -> Records:
        """The stretches that have the most of these words, if that is more than a few."""
        return self._find(strand, lookups, _LEAST_SHIFT, Demand(len(lookups) // 8 + 2), most)

    def reaching(
        self, strand: Strand, score: int, leeway: Leeway | None, most: int
    ) -> Records | None:
        """Stretches with every alignment of this score and leeway, or None if `most` lack some."""
        shortfall, scoring = strand.highest - score, strand.scoring
        if shortfall < 0:
            return np.empty(0, WINDOW)
        indexed, short = breakage(scoring, self._index.seed), breakage(scoring, _SHORT_WORD)
        if not (indexed and short):
            return None
        broken, lookups = indexed.broken(shortfall, leeway), self.rarest_first(strand.lookups)
        lookups = lookups[: _WORDS_FOR_ONE_BROKEN * broken + len(lookups) // 4 + 1]
        if len(lookups) <= broken:
            return None
        drift = max(shortfall - scoring.gap_open, 0) // scoring.gap_extend
        drift = min(drift, leeway.differences) if leeway else drift
        shift = max((drift - 1).bit_length(), _LEAST_SHIFT)  # so two bins hold an alignment
        found = self._find(
            strand, lookups, shift, indexed.demand(len(lookups), shortfall, leeway), most + 1
        )
        if len(found) > most:
            return None
        narrowed = kernels.vector.narrow_stretches(
            strand.letters,
            self._block.frames.for_kernel,
            to_kernel(found),
            short.demand(strand.short_words, shortfall, leeway),
            drift,
        )
        return from_kernel(narrowed, WINDOW)

    def _find(
        self, strand: Strand, lookups: Records, shift: int, demand: Demand, most: int
    ) -> Records:
        block, index, rows = self._block, self._index, len(strand.letters)
        counts = self._counts[: _bins(block, shift)]
        for some in map(to_kernel, index.by_window(lookups.take(np.argsort(lookups["bucket"])))):
            kernels.vector.count_shared_words(
                index.starts, index.postings, some, rows, shift, counts[: 1 - _SPARE_BINS]
            )
        ambiguous = _ambiguous(block, shift, -(-rows >> shift)) if demand.credit else counts
        found = kernels.vector.find_stretches(
            counts, ambiguous, rows, shift, self._starts, self._ends, demand, most
        )
        stretches = from_kernel(found, WINDOW)
        stretches["target"] = self._searched[stretches["target"]]
        stretches["query"] = strand.frame
        return stretches


def _bins(block: Block, shift: int) -> int:
    return ((len(block.frames.letters) + LONGEST_QUERY) >> shift) + _SPARE_BINS


# Counting them reads all of a block's letters, so it is done once for each block.
_ambiguous_letters: WeakKeyDictionary[Sequences, dict[tuple[int, int], NDArray[np.int16]]]
_ambiguous_letters, _lock = WeakKeyDictionary(), threading.Lock()


def _ambiguous(block: Block, shift: int, reach: int) -> NDArray[np.int16]:
    """The ambiguous letters on the diagonals of each bin and the next, `reach` bins long."""
    with _lock:
        known = _ambiguous_letters.setdefault(block.frames, {})
        if (shift, reach) not in known:
            counts = kernels.vector.count_ambiguous(block.frames.letters, shift)
            bins = _bins(block, shift)
            totals = np.pad(counts, (reach + 1, bins + 1 - len(counts))).cumsum()
            within = totals[reach + 2 :] - totals[:bins]
            known[shift, reach] = np.minimum(within, LONGEST_QUERY).astype(np.int16)
        return known[shift, reach]
