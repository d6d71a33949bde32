"""Reading a .dmnd file where it lies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from seedsearch.database.diamond import layout
from seedsearch.database.diamond.layout import HEADER, MAGIC, POSITION, Header
from seedsearch.database.encoded import (
    EncodedDatabase,
    batches,
    by_size,
    code_table,
    naming_the_record,
)
from seedsearch.database.files import DatabaseFile, Slices
from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.kernels.records import distinct
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import SPACER, Sequences, TaxidLists
from seedsearch.sequences.size import Size
from seedsearch.taxonomy.headers import taxa_of
from seedsearch.taxonomy.tree import NO_NAMES, Names, Taxonomy

_LISTS_IN_A_PAGE = 1 << 13
_FIXED_BYTES = 48  # the header says how many follow these


class DiamondDatabase(EncodedDatabase):
    """A .dmnd file. Letters that DIAMOND has masked come out in lower case."""

    def __init__(self, path: str) -> None:
        self._file = file = DatabaseFile(path)
        self.name, self.paths = file.name, (file.path,)
        self.header = header = self._read_header()
        self.alphabet, self.ordinals = layout.ALPHABET_OF_FORMAT[header.format], header.records
        self.lost_letters = "UO" if self.alphabet == PROTEIN else ""
        self.stated_size = Size(self.alphabet, header.records, header.letters, 0)
        self.codes = code_table(self.alphabet, layout.STORED_LETTERS[self.alphabet])
        self.codes[layout.MASKED :] = self.codes[: layout.MASKED] | portable.Decoder.LOWERCASE
        file.require(header.positions_offset + POSITION.itemsize * (header.records + 1))
        file.require(header.taxids_offset + header.taxids_size)
        file.require(max(header.parents_offset + self._tree_size(), header.names_offset + 4))

    def taxa(self, ordinals: Ordinals, records: Sequences) -> TaxidLists:
        if not self.header.taxids_offset or not len(ordinals):
            return taxa_of(records)
        parts = []
        for page in distinct(ordinals // _LISTS_IN_A_PAGE).tolist():
            first = page * _LISTS_IN_A_PAGE
            low, high = ordinals.searchsorted([first, first + _LISTS_IN_A_PAGE])
            taxids, starts, ends = self._page(page, self._page_offsets[page])[0]
            owners = np.arange(len(starts)).repeat(ends - starts)
            lists = TaxidLists.of_pairs(owners, taxids, len(starts))
            parts.append(lists.take(ordinals[low:high] - first))
        return taxa_of(replace(records, taxa=TaxidLists.concatenate(parts)))

    @cached_property
    def _page_offsets(self) -> list[int]:
        """A record's taxids can only be found by reading all that come before."""
        offsets = [self.header.taxids_offset]
        for page in range((self.ordinals - 1) // _LISTS_IN_A_PAGE):
            offsets.append(self._page(page, offsets[-1])[1])
        return offsets

    def _page(self, page: int, offset: int) -> tuple[Slices, int]:
        """Its lists of taxids, and the next page's offset."""
        lists = _TaxonLists(self._file, self.header, offset)
        count = min(_LISTS_IN_A_PAGE, self.ordinals - page * _LISTS_IN_A_PAGE)
        return lists.next(count), lists.offset

    def _bytes_before(self, ordinals: Ordinals) -> Ordinals:
        places = self.header.positions_offset + POSITION.itemsize * ordinals
        values, starts, _ = self._file.slices(places, places + POSITION.itemsize)
        offsets = values.view(POSITION)["offset"][starts // POSITION.itemsize]
        return np.asarray(np.clip(offsets, 0, self._file.size) + SPACER * ordinals)

    def taxonomy(self) -> Taxonomy | None:
        file, header, start = self._file, self.header, self.header.parents_offset
        count = self._number(start) if start else 0
        parents = np.frombuffer(file.read(start + 4, 4 * count), "<u4")  # 0 is no such taxon
        ranks = np.zeros(count, np.uint8)
        if header.build >= layout.FIRST_BUILD_WITH_RANKS:
            ranks = np.frombuffer(file.read(start + 4 + 4 * count, count), np.uint8)
        known = layout.RANKS_OF_2025 if header.build >= layout.FIRST_BUILD_OF_2025 else layout.RANKS
        taxids, ranks = np.flatnonzero(parents), ranks * (ranks < len(known))
        nodes = np.column_stack([taxids, parents[taxids], ranks[taxids]]).astype(np.uint32)
        taxonomy = Taxonomy.of(self.name, nodes, known, self._names(), nodes[:0])
        return taxonomy if len(taxonomy.taxids) else None

    def _names(self) -> Names:
        """The file has one for every number, which ends with 0 and may be empty."""
        file, start = self._file, self.header.names_offset
        if not start or not (count := self._number(start)):
            return NO_NAMES
        text = np.frombuffer(file.read(start + 4, file.size - start - 4), np.uint8)
        if len(ends := np.flatnonzero(text == 0)[:count]) < count:
            raise file.damaged("it is truncated among the names of its taxa")
        is_named = np.diff(ends, prepend=-1) > 1
        lines = np.delete(text[: ends[-1] + 1], ends[~is_named]).tobytes()
        lines = lines.translate(bytes.maketrans(b"\n\0", b" \n"))
        return np.flatnonzero(is_named).astype(np.uint32), np.frombuffer(lines, np.uint8)

    def _number(self, offset: int) -> int:
        return int.from_bytes(self._file.read(offset, 4), "little")

    def _tree_size(self) -> int:
        offset = self.header.parents_offset
        has_ranks = self.header.build >= layout.FIRST_BUILD_WITH_RANKS
        return offset and 4 + (4 + has_ranks) * self._number(offset)

    def _read_header(self) -> Header:
        file = self._file
        if file.read(0, min(file.size, len(MAGIC))) != MAGIC:
            raise InputError(
                f"{file.name}: this is not a DIAMOND database; make one with `diamond makedb`"
            )
        size = _FIXED_BYTES + int.from_bytes(file.read(_FIXED_BYTES - 8, 8), "little")
        header = Header(
            *HEADER.unpack(file.read(0, min(size, HEADER.size)).ljust(HEADER.size, b"\0"))
        )
        if header.format not in layout.ALPHABET_OF_FORMAT:
            raise InputError(
                f"{file.name}: this DIAMOND database has format {header.format}, but seedsearch "
                "reads 2 to 4; export it with `diamond getseq`, and search that FASTA"
            )
        if not header.records:
            raise file.damaged("`diamond makedb` did not finish it")
        return header

    def _decode(
        self, decoder: portable.Decoder, ordinals: Ordinals | None = None
    ) -> Iterator[None]:
        file = self._file
        in_order = ordinals is None and not decoder.letters_only
        taxon_lists = (
            _TaxonLists(file, self.header, self.header.taxids_offset) if in_order else None
        )
        for batch in batches(ordinals, 0, self.ordinals):
            entries, following = file.entries(self.header.positions_offset, POSITION, batch)
            starts, ends = entries["offset"], following["offset"]
            lengths = entries["length"].astype(np.int64)
            if decoder.headers_only:
                starts = starts + lengths + 1
            file.check_order(starts, ends)
            for run in by_size(ends - starts):
                records, numbers = file.slices(starts[run], ends[run]), batch[run]
                taxids = taxon_lists.next(len(numbers)) if taxon_lists else Slices.none(np.uint32)
                with naming_the_record(file.name, decoder):
                    decoder.add_diamond(numbers, records, lengths[run], taxids)
                yield


class _TaxonLists:
    """The taxids of a file's records, read in order."""

    def __init__(self, file: DatabaseFile, header: Header, offset: int) -> None:
        self._file = file
        self.offset, self._end = offset, header.taxids_offset + header.taxids_size

    def next(self, count: int) -> Slices:
        size = 8 * count
        while self.offset:
            size = min(size, self._end - self.offset)
            content = np.frombuffer(self._file.read(self.offset, size), np.uint8)
            try:
                taxids, starts, used = portable.read_taxon_lists(content, count)
            except ValueError as error:
                raise self._file.damaged(str(error)) from None
            if len(starts) > count:
                self.offset += used
                return Slices(taxids, starts[:-1], starts[1:])
            if size == self._end - self.offset:
                raise self._file.damaged("its taxa cannot be decoded")
            size *= 4
        return Slices.none(np.uint32)
