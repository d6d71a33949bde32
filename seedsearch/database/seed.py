"""Which letters make a word, and which are its flanks."""

from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import count, islice
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.kernels import portable
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN, Alphabet, Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.ungapped import background

FLANK_LETTERS = portable.FLANK_LETTERS
MOST_BUCKETS = 1 << 26

# A flank keeps half a byte of each residue, so the most alike share a class. A rare letter or a pad
# counts as C, which seldom scores.
_RESIDUE_CLASSES = ("C", "A", "RK", "N", "D", "Q", "E", "G", "H", "IV", "LM", "FY", *"PSTW")

_PROTEIN_SEED = "1101001"
# Weights 7 to 12. Most zeros fall on every third base, where coding DNA changes most.
_DNA_SEEDS = (
    "11011001011",
    "1101100101101",
    "11011001011011",
    "1101100101101101",
    "11011001011011011",
    "1101101100101101101",
)
_POSTINGS_IN_A_BUCKET = 2500
# A word's rarity is scattered over two nats, so that a stretch of common residues has some too.
_STEPS_A_NAT, _SCATTER_BITS = 128, 8

KernelSeed = tuple[NDArray[np.int32], NDArray[np.int32], Codes, int, int]


@dataclass(frozen=True)
class Seed:
    """A spaced seed, with a 1 in `pattern` for each letter of a word, at every `stride`-th."""

    alphabet: Alphabet
    pattern: str
    stride: int = 1

    @classmethod
    def choose(cls, alphabet: Alphabet, pattern: str, stride: int, database_letters: int) -> Self:
        """For DNA, "auto" is the lightest seed whose buckets are still quick to read."""
        if pattern == "auto" and alphabet == PROTEIN:
            pattern = _PROTEIN_SEED
        elif pattern == "auto":
            enough = database_letters / _POSTINGS_IN_A_BUCKET
            pattern = next((p for p in _DNA_SEEDS if 4 ** p.count("1") >= enough), _DNA_SEEDS[-1])
        seed = cls(alphabet, pattern, stride)
        if seed.buckets > MOST_BUCKETS:
            most = int(np.log2(MOST_BUCKETS) / np.log2(alphabet.core))
            raise OptionError(f"seed {pattern} has more than the {most} ones that a seed may have")
        return seed

    @property
    def buckets(self) -> int:
        return int(self.alphabet.core ** self.pattern.count("1"))

    @property
    def posting_bytes(self) -> int:
        return 8 if self.alphabet == DNA else 12

    @property
    def word_offsets(self) -> NDArray[np.int32]:
        return np.array([at for at, mark in enumerate(self.pattern) if mark == "1"], np.int32)

    def count_words(self, sequences: Sequences, usable: NDArray[np.bool_]) -> NDArray[np.int64]:
        """How many words each record has in its `usable` letters, among which is no pad."""
        whole = usable.copy()
        for offset in self.word_offsets[self.word_offsets > 0]:
            whole[:-offset] &= usable[offset:]
        return sequences.count(whole)

    @lru_cache(maxsize=4)  # noqa: B019
    def rarest_words(self, share: float) -> NDArray[np.bool_] | None:
        """Which buckets make up this share of a database's words, or None for all.

        Rare words are preferred, as they are the best conserved and have the fewest chance hits.
        """
        if share == 1:
            return None
        counts = np.round(100 * background(self.alphabet)).astype(np.int64)
        rarities = np.round(-_STEPS_A_NAT * np.log(counts)).astype(np.int32)
        weight = self.pattern.count("1")
        hashes = np.arange(self.buckets, dtype=np.uint32) * np.uint32(0x9E3779B1)
        scatter = (hashes ^ hashes >> 15) * np.uint32(0x85EBCA6B) >> 32 - _SCATTER_BITS
        keys = reduce(np.add.outer, [rarities - rarities.min()] * weight).ravel() + scatter
        masses = reduce(np.multiply.outer, [counts // np.gcd.reduce(counts)] * weight).ravel()
        below = np.bincount(keys, masses).cumsum()
        return np.asarray(keys >= below.searchsorted((1 - share) * below[-1]))

    @property
    def flank_offsets(self) -> NDArray[np.int32]:
        """The pattern's zeros, then the nearest letters outside it."""
        holes = [at for at, mark in enumerate(self.pattern) if mark == "0"][:FLANK_LETTERS]
        outside = (at for k in count() for at in (len(self.pattern) + k, -1 - k))
        return np.array(sorted([*holes, *islice(outside, FLANK_LETTERS - len(holes))]), np.int32)

    @property
    def classes(self) -> Codes:
        """What a flank keeps of each code."""
        classes = np.zeros(CODES, np.uint8)
        for number, letters in enumerate("ACGT" if self.alphabet == DNA else _RESIDUE_CLASSES):
            classes[[self.alphabet.letters.index(letter) for letter in letters]] = number
        return classes

    @cached_property
    def for_kernel(self) -> KernelSeed:
        return self.word_offsets, self.flank_offsets, self.classes, self.alphabet.core, self.stride

    def letter_scores(self, queries: QueryScores) -> NDArray[np.int8]:
        """The score of each class of a target's letter against each row of the table, in 16."""
        core = queries.table[:, : self.alphabet.core]
        classes = self.classes[: self.alphabet.core]
        used = classes.max() + 1
        scores = np.column_stack([core[:, classes == c % used].max(1) for c in range(16)])
        # Past a query's end there is nothing to compare, which must not veto the seed.
        mean = queries.scoring.matrix[: self.alphabet.core, : self.alphabet.core].mean()
        scores[queries.row_letters >= len(self.alphabet.letters)] = round(mean)
        return np.ascontiguousarray(scores, np.int8)

    def flank_scores(self, queries: QueryScores) -> NDArray[np.int8]:
        """The score of each half byte of flank against each row of the table, or pair of bases."""
        scores = self.letter_scores(queries)
        if self.alphabet != DNA:
            return scores
        bases = scores[:, : DNA.core].astype(np.int16)
        pairs = (bases[:, None, :, None] + bases[None, :, None, :]).reshape(-1, 16)
        return np.ascontiguousarray(np.clip(pairs, -128, 127), np.int8)
