"""What the readers of BLAST's and DIAMOND's databases share."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.block import Block
from seedsearch.database.files import fingerprint_of
from seedsearch.database.spans import Census, Ordinals, Span, Tally, sample_marks
from seedsearch.database.store import CHUNK_BYTES, Store
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import INVALID, PROTEIN, Alphabet, Codes
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.reader import LONGEST_HEADER, LONGEST_SEQUENCE, as_utf8, warn_of_dropped
from seedsearch.sequences.size import Size

_RECORDS_AT_ONCE = 1 << 15
_BYTES_AT_ONCE = 1 << 20
_LEAST_CHUNK_OF_HEADERS = 1 << 20
SAMPLED_LETTERS = 1 << 21
"""A database states its size, which is believed if decoding drops none of its first letters."""


class EncodedDatabase(Store):
    """A database in another program's format. A record's ordinal is its number there.

    A record comes out as its FASTA would be read: without gaps, and without a last `*` unless
    `keep_final_stop` is set. `codes` is the Decoder's. `stated_size` is what the files say of all
    their records, of which only some are searched if the database `is_narrowed`.
    """

    codes: Codes
    stated_size: Size
    keep_final_stop = is_narrowed = False

    @abstractmethod
    def _decode(
        self, decoder: portable.Decoder, ordinals: Ordinals | None = None
    ) -> Iterator[None]:
        """Decodes these records, or all, and pauses after each megabyte or so."""

    @abstractmethod
    def _bytes_before(self, ordinals: Ordinals) -> NDArray[np.int64]:
        """About the memory that the records before each of these take when they are decoded."""

    @property
    def size(self) -> Size:
        return self._census.size if self._census else self.stated_size

    @cached_property
    def fingerprint(self) -> int:
        return fingerprint_of(self.paths)

    def spans(self, most_bytes: int) -> list[Span]:
        if self._census:
            return self._census.marks.spans(most_bytes)
        return sample_marks(self.ordinals, self._bytes_before, most_bytes).spans(most_bytes)

    def read(self, span: Span, *, headers: bool = False) -> Block:
        decoder = self._new_decoder()
        decoder.letters_only = not headers
        decoder.reserve(span.bytes)
        records, ordinals = self._decoded(decoder, np.arange(span.start, span.end))
        block = Block.of(records, span.first, ordinals, None if headers else self.headers)
        return block if self._census else replace(block, numbers=ordinals)

    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        return self.records(ordinals, headers_only=not letters)[0]

    @cached_property
    def _census(self) -> Census | None:
        """None where the stated size holds."""
        if not self.is_narrowed and self.stated_size.letter_count > SAMPLED_LETTERS:
            decoder = self._new_decoder()
            decoder.letters_only = True
            is_large = any(decoder.letters > SAMPLED_LETTERS for _ in self._decode(decoder))
            if is_large and not (decoder.gaps or decoder.stops or decoder.empty_records):
                return None
        tallies = starmap(Tally.of, self.numbered_chunks(CHUNK_BYTES))
        return Census.take(self.alphabet, tallies, self.ordinals, self.stated_size.letter_count)

    def chunks(self, letters: int) -> Iterator[Sequences]:
        return (chunk for chunk, _ in self.numbered_chunks(letters))

    def numbered_chunks(self, letters: int) -> Iterator[tuple[Sequences, Ordinals]]:
        decoder = self._new_decoder()
        header_bytes = max(letters, _LEAST_CHUNK_OF_HEADERS)
        for _ in self._decode(decoder):
            if decoder.letters >= max(letters, 1) or decoder.header_bytes >= header_bytes:
                yield self._take(decoder)
        warn_of_dropped(decoder, self.name)
        if decoder.letters:
            yield self._take(decoder)

    def records(
        self, ordinals: Ordinals, *, headers_only: bool = False
    ) -> tuple[Sequences, Ordinals]:
        """Those of these that are not left out."""
        decoder = self._new_decoder()
        decoder.headers_only = headers_only
        return self._decoded(decoder, ordinals)

    def _decoded(self, decoder: portable.Decoder, ordinals: Ordinals) -> tuple[Sequences, Ordinals]:
        for _ in self._decode(decoder, ordinals):
            pass
        return self._take(decoder)

    def _new_decoder(self) -> portable.Decoder:
        stop = INVALID if self.keep_final_stop else PROTEIN.letters.index("*")
        return portable.Decoder(self.codes, stop, LONGEST_SEQUENCE, LONGEST_HEADER)

    def _take(self, decoder: portable.Decoder) -> tuple[Sequences, Ordinals]:
        arrays, ordinals, taxids, taxid_starts = decoder.take()
        taxa = TaxidLists(taxids, taxid_starts) if len(taxids) else None
        letters, starts, headers, header_starts, lowercase, _ = arrays
        text, runs = as_utf8(headers, header_starts), lowercase.reshape(-1, 2)
        return Sequences(self.alphabet, letters, starts, *text, runs, taxa=taxa), ordinals


def code_table(alphabet: Alphabet, stored_letters: str) -> Codes:
    """For a Decoder, of a format whose codes are the places in `stored_letters`."""
    table = np.full(256, INVALID, np.uint8)
    for stored, letter in enumerate(stored_letters):
        table[stored] = portable.Decoder.GAP if letter == "-" else alphabet.letters.index(letter)
    return table


def batches(ordinals: Ordinals | None, first: int, end: int) -> Iterator[Ordinals]:
    """Those from `first` to `end`, or all of them, a few thousand at a time."""
    if ordinals is not None:
        first, end = np.searchsorted(ordinals, [first, end]).tolist()
    for start in range(first, end, _RECORDS_AT_ONCE):
        stop = min(start + _RECORDS_AT_ONCE, end)
        yield np.arange(start, stop) if ordinals is None else ordinals[start:stop]


def by_size(sizes: NDArray[np.int64]) -> Iterator[slice]:
    """Runs of records with about a megabyte each, or one that has more."""
    edges = np.flatnonzero(np.diff(np.cumsum(sizes) // _BYTES_AT_ONCE)) + 1
    return (slice(*run) for run in pairwise([0, *edges.tolist(), len(sizes)]))


@contextmanager
def naming_the_record(name: str, decoder: portable.Decoder, first: int = 0) -> Iterator[None]:
    """Explains a Decoder's failure, in the file or volume whose first record is `first`."""
    try:
        yield
    except ValueError as error:
        place, fault = f"{name}, record {decoder.ordinal - first + 1:,}", str(error)
        if fault.endswith("limit"):
            limit = LONGEST_HEADER if "header" in fault else LONGEST_SEQUENCE
            raise InputError(f"{place}: {fault} of {limit:,}") from None
        raise InputError(
            f"{place}: the database is damaged: {fault}; copy it again, or make it anew"
        ) from None


def header_lines(chunk: Sequences) -> Iterator[bytes]:
    text = chunk.headers.tobytes()
    return (text[start:end] for start, end in pairwise(chunk.header_starts.tolist()))
