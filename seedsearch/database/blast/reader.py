"""Reading a BLAST database where it lies."""

import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from seedsearch.database.blast import names
from seedsearch.database.blast.aliases import Alias, AliasTree
from seedsearch.database.blast.filters import Filter, Flags
from seedsearch.database.blast.names import Location
from seedsearch.database.blast.taxdb import read_taxdb
from seedsearch.database.blast.volume import STORED_LETTERS, StoredRecords, Volume
from seedsearch.database.encoded import EncodedDatabase, batches, code_table, naming_the_record
from seedsearch.database.files import Slices
from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.messages import printable
from seedsearch.sequences.size import Size
from seedsearch.taxonomy.tree import Taxonomy


class Defline(NamedTuple):
    """One of the entries that a record merges.

    Its best id is `accession` in the form `NP_000001.1`, and `seqid` in `ref|NP_000001.1|`;
    `seqids` joins all its ids. A header that makeblastdb did not parse is all `title`, and has the
    seqid `gnl|BL_ORD_ID|` and its ordinal. A `gi` or `taxid` of 0 is none.
    """

    ordinal: int
    accession: str
    seqid: str
    seqids: str
    gi: int
    title: str
    taxid: int
    leaf_taxids: list[int]
    memberships: int

    @property
    def is_parsed(self) -> bool:
        return not self.seqid.startswith("gnl|BL_ORD_ID|")


class _Member(NamedTuple):
    """A volume, the ordinal of its first record, and the filters of which one must keep each."""

    volume: Volume
    first: int
    filters: list[Filter]

    def batches(self, ordinals: Ordinals | None) -> Iterator[Ordinals]:
        """The numbers in the volume of those that may be kept."""
        for batch in batches(ordinals, self.first, self.first + self.volume.records):
            numbers = batch - self.first
            kept = np.any([each.records(numbers, self.first) for each in self.filters], axis=0)
            if kept.any():
                yield numbers[kept]

    def deflines(self, headers: Slices) -> portable.Deflines:
        try:
            return portable.Deflines(headers)
        except ValueError:
            raise InputError(
                f"{self.volume.name}: the database is damaged: a header cannot be decoded; "
                "copy it again, or make it anew"
            ) from None

    def kept(self, deflines: portable.Deflines, numbers: Ordinals) -> Flags:
        flags = [each.deflines(deflines, numbers, self.first) for each in self.filters]
        return np.asarray(np.any(flags, axis=0))


class BlastDatabase(EncodedDatabase):
    """One or more BLAST databases as one, narrowed as their aliases say, and by `only`."""

    def __init__(self, databases: list[Location], only: Filter | None = None) -> None:
        self.name, self.alphabet = printable(databases[0].stem), databases[0].alphabet
        self.codes = code_table(self.alphabet, STORED_LETTERS[self.alphabet])
        self._databases = [each._replace(stem=os.path.abspath(each.stem)) for each in databases]
        folders = [*(os.path.dirname(each.stem) for each in databases), *names.search_path()]
        self._taxdb_folders = list(map(os.path.abspath, folders))
        tree = AliasTree(databases)
        self.aliases = [alias for alias, _ in tree.aliases.values()]
        self.volumes = [Volume(location) for location, _ in tree.volumes]
        *firsts, self.ordinals = accumulate((each.records for each in self.volumes), initial=0)
        self._members = [
            _Member(volume, first, [each & (only or Filter()) for each in filters])
            for volume, first, (_, filters) in zip(self.volumes, firsts, tree.volumes, strict=True)
        ]
        self.is_narrowed = any(Filter() not in member.filters for member in self._members)
        letters = sum(volume.letters for volume in self.volumes)
        longest = max((volume.longest for volume in self.volumes), default=0)
        self.stated_size = Size(self.alphabet, self.ordinals, letters, longest)
        self.title = "; ".join(
            each if isinstance(each, str) else Volume(each).title for each in tree.titles
        )
        texts = (path for alias in self.aliases for path in (alias.path, *alias.lists.values()))
        self.paths = (
            *map(os.path.abspath, texts),
            *(path for volume in self.volumes for path in volume.paths),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return BlastDatabase, (self._databases,), {"location": self.location}

    def taxonomy(self) -> Taxonomy | None:
        return read_taxdb(self._taxdb_folders)

    def stated(self, key: str) -> int:
        """A total that the database's own alias file states, or 0."""
        has_alias = self.aliases and len(self._databases) == 1
        own = self.aliases[0].values.get(key, "") if has_alias else ""
        return int(own) if re.fullmatch(r"[0-9]{1,18}", own) else 0

    def deflines(self, ordinals: Ordinals | None = None) -> Iterator[Defline]:
        """Those that are kept, of these records or of all."""
        for deflines, owners, kept in self.scan(ordinals):
            for ordinal, keep, row in zip(owners.tolist(), kept, deflines.describe(), strict=True):
                if keep and (defline := Defline(ordinal, *row)).is_parsed:
                    yield defline
                elif keep:  # the stored number starts again in each volume
                    seqid, accession = f"gnl|BL_ORD_ID|{ordinal}", f"BL_ORD_ID:{ordinal}"
                    yield defline._replace(accession=accession, seqid=seqid, seqids=seqid)

    def scan(
        self, ordinals: Ordinals | None = None
    ) -> Iterator[tuple[portable.Deflines, Ordinals, Flags]]:
        """Some deflines at a time, with each one's record and whether it is kept."""
        for member in self._members:
            for batch in member.batches(ordinals):
                for numbers, headers, *_ in member.volume.read_headers(batch):
                    deflines = member.deflines(headers)
                    owners = numbers[deflines.headers()] + member.first
                    yield deflines, owners, member.kept(deflines, numbers)

    def _bytes_before(self, ordinals: Ordinals) -> Ordinals:
        total = np.zeros(len(ordinals), np.int64)
        for volume, first, _ in self._members:
            numbers, which = np.unique(
                np.clip(ordinals - first, 0, volume.records), return_inverse=True
            )
            total += volume.bytes_before(numbers)[which]
        return total

    def _decode(
        self, decoder: portable.Decoder, ordinals: Ordinals | None = None
    ) -> Iterator[None]:
        for member in self._members:
            tests_deflines = any(each.defline_tests for each in member.filters)
            read: Callable[[Ordinals], Iterator[StoredRecords]] = member.volume.read_headers
            if not decoder.headers_only:
                read = partial(
                    member.volume.read, headers=tests_deflines or not decoder.letters_only
                )
            for batch in member.batches(ordinals):
                for numbers, headers, letters, ambiguities in read(batch):
                    kept = np.empty(0, np.uint8)
                    if tests_deflines:
                        kept = member.kept(member.deflines(headers), numbers).view(np.uint8)
                    with naming_the_record(member.volume.name, decoder, member.first):
                        ordinals_here = numbers + member.first
                        decoder.add_blast(ordinals_here, headers, letters, ambiguities, kept)
                    yield


def open_blast_database(name: str, alphabet: Alphabet | None) -> BlastDatabase:
    """Of a name that `names.locate` finds. A file of a volume stands for its whole database."""
    location = names.named(name, alphabet)
    assert location
    numbered = os.path.isfile(name) and re.fullmatch(r"(?s)(.+)\.\d+", location.stem)
    if numbered and os.path.isfile((whole := location._replace(stem=numbered[1])).file("al")):
        listed = (os.path.abspath(member.stem) for member in Alias(whole).members)
        location = whole if os.path.abspath(location.stem) in listed else location
    return BlastDatabase([location])
