"""How large a database is, which is all that a search must know of it before it starts."""

from dataclasses import dataclass
from typing import Self

from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences


@dataclass(frozen=True)
class Size:
    """The counts of some records. `longest` is in letters, or 0 where a database does not say."""

    alphabet: Alphabet
    records: int
    letter_count: int
    longest: int

    @classmethod
    def of(cls, sequences: Sequences) -> Self:
        longest = int(sequences.lengths.max(initial=0))
        return cls(sequences.alphabet, len(sequences), sequences.letter_count, longest)

    def __len__(self) -> int:
        return self.records

    def __add__(self, other: "Size") -> "Size":
        records, letters = self.records + other.records, self.letter_count + other.letter_count
        return Size(self.alphabet, records, letters, max(self.longest, other.longest))
