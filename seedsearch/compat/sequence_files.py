"""Files of sequences, read as BLAST and DIAMOND read them.

Both count a protein's last `*` as a letter. A character that is no letter stops DIAMOND, and BLAST
skips it.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from seedsearch.compat.flags import warn_aloud
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import ALPHABETS, DNA, INVALID
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.reader import LONGEST_HEADER, LONGEST_SEQUENCE, SequenceReader

_RUN = re.compile(rb"(?s)(.)\1*")
_RUNS_ALWAYS_SKIPPED, _BYTES_A_FURTHER_RUN = 100, 20
"""A file with more stray characters than that holds something else."""


class DiamondReader(SequenceReader):
    def __init__(self, path: str, kind: str) -> None:
        source = path if path == "-" else Path(path)  # a string could be taken for letters
        super().__init__(source, ALPHABETS[kind], type_option="", keep_final_stop=True)

    def _bad_character(self, character: str) -> str:
        return f"{character!r} is not a {'base' if self.alphabet == DNA else 'residue'}"


class BlastReader(DiamondReader):
    def chunks(self, letters: int) -> Iterator[Sequences]:
        yield from super().chunks(letters)
        if runs := self._parser.runs:
            warn_aloud(
                f"{self.name}, line {self._parser.first_line}: {self._parser.first} and is skipped"
                + f", as are others in {runs - 1:,} places" * (runs > 1)
            )

    def _new_parser(self) -> portable.Parser:
        codes = self.alphabet.code_table()
        if self.alphabet == DNA:
            codes[list(b"XxIi")] = INVALID
        self._parser = _SkippingParser(codes, LONGEST_SEQUENCE, LONGEST_HEADER)
        return self._parser


class _SkippingParser(portable.Parser):
    """A parser that passes over runs of a stray character, and counts them."""

    runs = first_line = _bytes = 0
    first = ""

    def feed(self, text: bytes, start: int, last: bool, capacity: int) -> tuple[int, portable.Stop]:
        while True:
            used, stop = super().feed(text, start, last, capacity)
            self._bytes += used - start
            most = _RUNS_ALWAYS_SKIPPED + self._bytes // _BYTES_A_FURTHER_RUN
            run = stop == portable.Stop.BAD_CHARACTER and _RUN.match(text, used)
            if not run or run[1] == b">" or self.runs >= most:
                return used, stop
            if not self.runs:
                self.first = f"{run[1].decode('latin-1')!r} is no letter of this alphabet"
                self.first_line = self.line
            self.runs, start = self.runs + 1, run.end()
