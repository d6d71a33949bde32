"""From the strings that a user aligns to codes and a scoring."""

import os
from collections.abc import Sequence
from dataclasses import field
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, TypeAlias, Union, get_args

import numpy as np

from seedsearch.errors import InputError, OptionError
from seedsearch.frozen import frozen
from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import ALPHABETS, CODES, DNA, INVALID, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.guess import LetterCounts
from seedsearch.sequences.sources import is_biopythons

if TYPE_CHECKING:
    from Bio.Seq import MutableSeq, Seq
    from Bio.SeqRecord import SeqRecord

Letters: TypeAlias = Union[str, bytes, "Seq", "MutableSeq", "SeqRecord"]
Kind = Literal["dna", "protein", "text"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MOST_CHARACTERS = 256
"""Different ones, in text. A code is one byte."""
_SCORINGS_KEPT = 16
_CODES = {name: alphabet.code_table().tobytes() for name, alphabet in ALPHABETS.items()}
_PLAIN_BASES = bytes(
    code if byte in b"ACGTUNXacgtunx" else INVALID for byte, code in enumerate(_CODES["dna"])
)


def as_text(letters: Letters) -> str:
    if isinstance(letters, str):
        return letters
    if isinstance(letters, bytes):
        return letters.decode("latin-1")
    if not is_biopythons(letters):
        raise TypeError(f"letters are a str, bytes, Seq or SeqRecord, not {type(letters).__name__}")
    return str(getattr(letters, "seq", letters) or "")


@frozen
class ScoringOptions:
    """The user's options, which become a Scoring once the letters show their kind."""

    alphabet: Kind | None = None
    matrix: FilePath | None = None
    match: float | None = None
    mismatch: float | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    _scorings: dict[str, Scoring | str] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.alphabet is not None and self.alphabet not in KINDS:
            raise OptionError(f"alphabet is {self.alphabet!r}; choose from {', '.join(KINDS)}")

    def encode(self, texts: Sequence[str]) -> tuple[Scoring, list[bytes]]:
        """One scoring for all the texts, and the codes of each."""
        letters = [text.encode("ascii", "replace") for text in texts]
        if self.alphabet is None and self.matrix is None:
            # Plain bases need no guess, which would add a fifth to the time of a short pair.
            codes = [each.translate(_PLAIN_BASES) for each in letters]
            if INVALID not in b"".join(codes):
                return self.scoring(DNA), codes
        kind = self.alphabet or self._guess(b"".join(letters))
        if kind == "text":
            return self._encode_text(texts)
        codes = [each.translate(_CODES[kind]) for each in letters]
        for number, encoded in enumerate(codes):
            if INVALID in encoded:
                fault = _first_fault(number, texts[number], encoded, kind)
                raise InputError(f"{fault}; if that is wrong, give --alphabet, which may be text")
        return self.scoring(ALPHABETS[kind]), codes

    def scoring(self, alphabet: Alphabet) -> Scoring:
        scoring = self._attempt(alphabet)
        if isinstance(scoring, str):
            raise OptionError(scoring)
        return scoring

    def _attempt(self, alphabet: Alphabet) -> Scoring | str:
        """The scoring, or why there is none. Making one takes longer than aligning a short pair."""
        key = alphabet.name + alphabet.letters
        if (scoring := self._scorings.get(key)) is None:
            try:
                scoring = make_scoring(
                    alphabet,
                    matrix=self.matrix,
                    match=self.match,
                    mismatch=self.mismatch,
                    gap_open=self.gap_open,
                    gap_extend=self.gap_extend,
                )
            except OptionError as error:
                scoring = str(error)
            if len(self._scorings) > _SCORINGS_KEPT:
                self._scorings.clear()
            self._scorings[key] = scoring
        return scoring

    def _guess(self, letters: bytes) -> Kind:
        """A matrix decides where it can, since it suits one kind of letters only."""
        by_match = self.match is not None or self.mismatch is not None
        if _looks_like_dna(letters) and not (
            by_match and INVALID in letters.translate(_CODES["dna"])
        ):
            return "protein" if self._suits(PROTEIN) and not self._suits(DNA) else "dna"
        if by_match:
            return "text"
        return "dna" if self._suits(DNA) and not self._suits(PROTEIN) else "protein"

    def _suits(self, alphabet: Alphabet) -> bool:
        return self.matrix is not None and not isinstance(self._attempt(alphabet), str)

    def _encode_text(self, texts: Sequence[str]) -> tuple[Scoring, list[bytes]]:
        letters = "".join(sorted(set().union(*texts)))
        if len(letters) > MOST_CHARACTERS:
            raise InputError(
                f"the texts have {len(letters):,} different characters, and the limit is "
                f"{MOST_CHARACTERS}; align them in parts"
            )
        table = {ord(letter): code for code, letter in enumerate(letters)}
        if self.matrix is not None:
            letters = "".join(letter.upper()[0] for letter in letters)  # as matrices are read
        scoring = self.scoring(Alphabet("text", letters or "A", core=len(letters)))
        return scoring, [text.translate(table).encode("latin-1") for text in texts]


def encode_translated(texts: Sequence[str]) -> list[Sequences]:
    """Each text as DNA or as a protein, by its own letters. An empty one is what the other is not.

    If both could be DNA, as a peptide such as CATTAG can, the shorter is the protein only if it has
    a letter that is no plain base.
    """
    letters = [text.encode("ascii", "replace") for text in texts]
    are_dna = [_looks_like_dna(each) for each in letters]
    shorter = int(len(letters[1]) < len(letters[0]))
    if not letters[shorter]:
        are_dna[shorter] = not are_dna[1 - shorter]
    elif all(are_dna):
        are_dna[shorter] = INVALID not in letters[shorter].translate(_PLAIN_BASES)
    sides = []
    for number, is_dna in enumerate(are_dna):
        alphabet = DNA if is_dna else PROTEIN
        codes = letters[number].translate(_CODES[alphabet.name])
        if INVALID in codes:
            raise InputError(_first_fault(number, texts[number], codes, alphabet.name))
        sides.append(Sequences.join(alphabet, [np.frombuffer(codes, np.uint8)], ["AB"[number]]))
    return sides


def _first_fault(number: int, text: str, codes: bytes, kind: str) -> str:
    place, unit = codes.find(INVALID), "base" if kind == "dna" else "residue"
    return f"sequence {number + 1}, letter {place + 1}: {text[place]!r} is not a {unit}"


def shared_options(
    alphabet: Kind | None, matrix: FilePath | None, *scores: float | None
) -> ScoringOptions:
    """Equal options share their scorings from call to call, unless a file may have changed."""
    plain = all(type(value) in (int, float, type(None)) for value in scores)
    if plain and (matrix is None or (isinstance(matrix, str) and not os.path.exists(matrix))):
        return _cached_options(alphabet, matrix, *scores)
    return ScoringOptions(alphabet, matrix, *scores)


_cached_options = lru_cache(maxsize=16)(ScoringOptions)


def _looks_like_dna(letters: bytes) -> bool:
    """As the readers judge a file, but without counting in the plain cases."""
    letters = letters[: 1 << 20]
    others = letters.translate(_PLAIN_BASES).count(INVALID)
    if others == 0 or 4 * others > 3 * len(letters):
        return others == 0
    codes = np.frombuffer(letters.translate(_CODES["protein"]), np.uint8)
    return LetterCounts(np.bincount(codes, minlength=CODES).tolist()).alphabet is DNA
