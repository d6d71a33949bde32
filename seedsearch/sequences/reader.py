"""The one reader, for queries and databases alike."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import decode, first_character
from seedsearch.sequences.guess import LetterCounts, first_dna_record, of_one_kind
from seedsearch.sequences.messages import list_ids, notice, short_id
from seedsearch.sequences.sources import Block, Origin, Source, Sources

__all__ = [
    "LONGEST_HEADER",
    "LONGEST_SEQUENCE",
    "SequenceReader",
    "Source",
    "as_utf8",
    "read_sequences",
    "warn_of_dropped",
]

LONGEST_SEQUENCE = 2_147_000_000
"""Letters. A position in a record, with the pads round it, fits 32 bits."""
LONGEST_HEADER = 16_000_000
"""Bytes. NCBI's nr joins the titles of identical proteins into one very long header."""
_GUESS_FROM = 1 << 20
_FIRST_LETTER_WITHIN = 32 << 20

Stop = portable.Stop


class SequenceReader:
    """A reader of sequences, which goes through a source once and holds a chunk at a time.

    Without `alphabet`, it is guessed from the first megabyte, and a later record of the other kind
    is an error that names `type_option`. `empty` says that there was nothing to guess from.
    """

    def __init__(
        self,
        source: Source,
        alphabet: Alphabet | None,
        *,
        type_option: str,
        keep_final_stop: bool = False,
    ) -> None:
        self._sources = Sources(source)
        self.name, self.paths = self._sources.name, self._sources.paths
        self.is_one_file = self._sources.is_single and len(self.paths) == 1
        self._type_option, self.keep_final_stop = type_option, keep_final_stop
        self._guessed = alphabet is None
        self._unread = self._sources.blocks()
        if self._guessed and self._sources.has_several_files:
            self._unread = of_one_kind(self._unread, type_option)
        self._head: list[Block] = []
        self.alphabet = PROTEIN  # takes every letter, so it serves to count them
        try:
            counts = self._count_first_letters()
        except BaseException:
            self.close()
            raise
        self.empty = counts.empty
        self.alphabet = alphabet or counts.alphabet
        if self._guessed and counts.is_doubtful:
            notice(
                f"{self.name}: the letters could be DNA or protein, and are read as "
                f"{self._kind}; {type_option} says which they are"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._unread.close()

    def progress(self) -> float | None:
        """The share of the input that was read, if its size is known."""
        return self._sources.progress()

    def chunks(self, letters: int) -> Iterator[Sequences]:
        """Whole records. A chunk ends with the one that brings it to `letters`, spacers counted."""
        parser = self._new_parser()
        parser.keep_final_stop = self.keep_final_stop
        head, self._head = self._head, []
        for _ in self._feed(parser, chain(head, self._unread), min(letters, sys.maxsize)):
            yield self._take(parser)
        last = self._take(parser)
        warn_of_dropped(parser, self.name)
        if len(last):
            yield last

    @property
    def tidy_parser(self) -> "TidyParser":
        return TidyParser(self.alphabet, self.keep_final_stop, self._guessed)

    @property
    def _kind(self) -> str:
        return "protein" if self.alphabet is PROTEIN else "DNA"

    def _new_parser(self) -> portable.Parser:
        return portable.Parser(self.alphabet.code_table(), LONGEST_SEQUENCE, LONGEST_HEADER)

    def _count_first_letters(self) -> LetterCounts:
        parser = self._new_parser()

        def first_blocks() -> Iterator[Block]:
            size = 0
            for block in self._unread:
                self._head.append(block)
                yield block
                size += len(block.text)
                if size >= _GUESS_FROM and not LetterCounts(parser.count_codes()).empty:
                    return
                if size >= _FIRST_LETTER_WITHIN:
                    raise InputError(f"{self.name}: no sequence in the first {size >> 20} MB")

        for _ in self._feed(parser, first_blocks(), sys.maxsize):
            pass
        return LetterCounts(parser.count_codes())

    def _feed(
        self, parser: portable.Parser, blocks: Iterable[Block], capacity: int
    ) -> Iterator[None]:
        """Parses the blocks, and pauses whenever the parser is full."""
        rest, between_files = b"", True
        for origin, text, last in blocks:
            if between_files:
                parser.begin_file(origin.fastq, origin.first_line or 1)
            text = rest + text
            used, stop = parser.feed(text, 0, last, capacity)
            while stop == Stop.FULL:
                yield
                used, stop = parser.feed(text, used, last, capacity)
            if stop != Stop.END_OF_TEXT:
                cause = self._cause(stop, text[used : used + 100])
                raise InputError(f"{_location(origin, parser)}: {cause}")
            rest, between_files = text[used:], last

    def _take(self, parser: portable.Parser) -> Sequences:
        letters, starts, headers, header_starts, lowercase, qualities = parser.take()
        sequences = Sequences(
            self.alphabet,
            letters,
            starts,
            *as_utf8(headers, header_starts),
            lowercase.reshape(-1, 2),
            qualities if len(qualities) else None,
        )
        if self._guessed and self.alphabet is PROTEIN:
            record = first_dna_record(sequences)
            if record is not None:
                raise InputError(
                    f"{self.name}, record {short_id(sequences.header(record))}: this is DNA among "
                    f"proteins; split the file, or read it all as protein with "
                    f"{self._type_option} protein"
                )
        return sequences

    def _cause(self, stop: Stop, text: bytes) -> str:
        match stop:
            case Stop.INNER_NUMBER:
                return "a number stands among the letters"
            case Stop.INNER_STOP:
                return self._bad_character("*")
            case Stop.BAD_CHARACTER:
                return self._bad_character(first_character(text))
            case Stop.WORDS:
                return (
                    "this looks like words, not letters of a sequence; a header is one line that "
                    "starts with >"
                )
            case Stop.LONG_HEADER:
                return f"the header is longer than the limit of {LONGEST_HEADER:,} bytes"
            case Stop.LONG_SEQUENCE:
                return f"the sequence is longer than the limit of {LONGEST_SEQUENCE:,} letters"
            case Stop.NO_AT_SIGN:
                return f"the next FASTQ record should start with '@', not {first_character(text)!r}"
            case Stop.BAD_QUALITY:
                return f"{first_character(text)!r} is not a FASTQ quality"
            case Stop.QUALITY_LENGTH:
                return "the qualities are not as many as the letters"
            case _:
                return "the file ends within this FASTQ record, so it may be cut short"

    def _bad_character(self, character: str) -> str:
        if character.isascii() and character.upper() in PROTEIN.letters and self._kind == "DNA":
            why = "the first letters look like DNA" if self._guessed else "DNA was asked for"
            return (
                f"{character!r} is not a base, but {why}; "
                f"if these are proteins, use {self._type_option} protein"
            )
        hint = "; a header needs a line of its own" if character == ">" else ""
        return f"{character!r} is not a letter of a sequence{hint}"


class TidyParser(NamedTuple):
    """Reads a piece of a FASTA file apart from the rest, as its SequenceReader would."""

    alphabet: Alphabet
    keep_final_stop: bool
    guessed: bool

    def __call__(self, text: bytes) -> tuple[Sequences, NDArray[np.int64]] | None:
        """The records and their offsets, or None if the reader would tell of anything or refuse."""
        parser = portable.Parser(self.alphabet.code_table(), LONGEST_SEQUENCE, LONGEST_HEADER)
        parser.keep_final_stop, parser.notes_offsets = self.keep_final_stop, True
        _, stop = parser.feed(text, 0, True, sys.maxsize)
        untidy = parser.gaps, parser.empty_records, parser.unnamed_records
        if stop != Stop.END_OF_TEXT or any(untidy):
            return None
        letters, starts, headers, header_starts, lowercase, _ = parser.take()
        titles = as_utf8(headers, header_starts)
        records = Sequences(self.alphabet, letters, starts, *titles, lowercase.reshape(-1, 2))
        return records, parser.take_offsets()

    def refuses(self, records: Sequences) -> bool:
        """Whether there is DNA among what was taken for proteins."""
        return self.guessed and self.alphabet is PROTEIN and first_dna_record(records) is not None


def warn_of_dropped(parser: portable.Parser | portable.Decoder, name: str) -> None:
    if parser.gaps:
        notice(f"{name}: gaps ('-' and '.') are dropped, and positions count letters")
    if parser.empty_records:
        headers = [decode(header) for header in parser.first_empty_headers]
        ids = list_ids(headers, parser.empty_records)
        notice(f"{name}: records without letters are skipped: {ids}")


def read_sequences(source: Source, alphabet: Alphabet | None, *, type_option: str) -> Sequences:
    """All of a source at once."""
    with SequenceReader(source, alphabet, type_option=type_option) as reader:
        chunks = list(reader.chunks(sys.maxsize))
        return chunks[0] if chunks else Sequences.join(reader.alphabet, [], [])


def _location(origin: Origin, parser: portable.Parser) -> str:
    line = "" if origin.first_line is None else f", line {parser.line}"
    record = f", record {short_id(decode(parser.header))}" if parser.header else ""
    return origin.name + line + record


def as_utf8(
    headers: NDArray[np.uint8], starts: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    if not len(headers) or headers.max() < 128:
        return headers, starts
    text = headers.tobytes()
    recoded = [decode(text[start:end]).encode() for start, end in pairwise(starts.tolist())]
    return np.frombuffer(b"".join(recoded), np.uint8), np.cumsum([0, *map(len, recoded)])
