"""Letters and the small codes that stand for them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable

Codes = NDArray[np.uint8]

CODES = portable.CODES
"""Codes stay under this, so that two byte shuffles look up a row of a matrix."""
PAD = portable.PAD
"""The code between records. It scores far below zero against everything."""
INVALID = 255

_AMBIGUOUS = {
    "protein": {"B": "DN", "Z": "EQ", "J": "IL"},
    "dna": {
        "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
        "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG",
    },
}  # fmt: skip


@dataclass(frozen=True)
class Alphabet:
    """A kind of sequence's letters, each coded by its place. The first `core` are unambiguous."""

    name: str
    letters: str
    core: int
    synonyms: tuple[tuple[str, str], ...] = ()

    @property
    def unknown(self) -> int:
        """The code of the letter that says nothing."""
        return self.letters.index("N" if self.name == "dna" else "X")

    def meaning(self, letter: str) -> str:
        """The core letters that one may stand for: all of them, if it says nothing more."""
        core = self.letters[: self.core]
        return letter if letter in core else _AMBIGUOUS.get(self.name, {}).get(letter, core)

    def code_table(self) -> Codes:
        """The code of each byte, in either case, or INVALID."""
        table = np.full(256, INVALID, np.uint8)
        for letter, meaning in (*zip(self.letters, self.letters, strict=True), *self.synonyms):
            table[[ord(letter), ord(letter.lower())]] = self.letters.index(meaning)
        return table

    def encode(self, text: str) -> Codes:
        """For letters that are known to be valid; the readers check users' input."""
        return self.code_table()[np.frombuffer(text.encode("ascii"), np.uint8)]

    def decode(self, codes: Codes) -> str:
        return codes.tobytes().decode("latin-1").translate(self.letters)


PROTEIN = Alphabet("protein", "ARNDCQEGHILKMFPSTWYVBZJXUO*", core=20)
DNA = Alphabet("dna", "ACGTRYSWKMBDHVN", core=4, synonyms=(("U", "T"), ("X", "N"), ("I", "N")))
ALPHABETS = {alphabet.name: alphabet for alphabet in (PROTEIN, DNA)}
