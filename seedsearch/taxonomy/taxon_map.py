"""A table of ids and taxids, such as NCBI's accession2taxid, matched with records as it streams by.

Ids are compared by 64-bit hashes, so that memory grows with neither the table nor their length.
"""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.blocks import peek
from seedsearch.sequences.collection import Sequences, TaxidLists, spans
from seedsearch.sequences.files import InputFile, decode
from seedsearch.sequences.messages import short_id
from seedsearch.taxonomy.lines import parse_lines, whole_lines
from seedsearch.taxonomy.map_layout import layout_of

BYTES_A_RECORD = 160
"""The most that matching takes, for a record with one id."""

_FORMS = _EXACT, _BARE, _ACCESSION = range(3)
"""Of an id: as it stands, without tags such as `sp|`, and without its version too."""
_HEAD_BYTES, _HEAD_LINES = 1 << 16, 1000

Keys = tuple[NDArray[np.uint64], NDArray[np.uint32]]
"""A row for each id with the hash of each of its forms, and its record's number or its taxid."""


def mapped_taxa(
    path: str, chunks: Iterable[Sequences], database_name: str, *, exact: bool = False
) -> TaxidLists:
    """The taxa of the lines with a record's very id, or else, unless `exact`, its accession."""
    file, ((hashes, records), count, first_header) = InputFile(path), _keys_of(chunks)
    forms = [_Form(hashes[:, form]) for form in _FORMS]
    # Most lines are of other records, and one look at this table turns nearly all of those away.
    mask = np.uint64((1 << (8 * len(hashes)).bit_length()) - 1)
    may_match = np.zeros(mask + 1, np.bool_)
    may_match[hashes[:, _EXACT] & mask] = may_match[hashes[:, _ACCESSION] & mask] = True
    for lines, taxids in _read(file):
        chosen = may_match[lines[:, _ACCESSION] & mask]
        lines, taxids = lines[chosen], taxids[chosen]
        # A record's own id, tags and all, says nothing of other records with its accession.
        shared = ~forms[_EXACT].add(lines[:, _EXACT], taxids) | (
            lines[:, _EXACT] == lines[:, _BARE]
        )
        for form in (_BARE, _ACCESSION):
            forms[form].add(lines[shared, form], taxids[shared])
    del may_match

    pairs, left = [], np.arange(len(records))
    for form in [_EXACT] if exact else _FORMS:
        counts, taxids = forms.pop(0).taxids_of(hashes[left, form])
        pairs.append((records[left].repeat(counts), taxids))
        left = left[counts == 0]
    if len(left) == len(records):
        raise InputError(
            f"{file.name}: none of its ids is in {database_name}, whose first is "
            f"{short_id(first_header)}; each line takes an id and a taxid"
        )
    records, taxids = map(np.concatenate, zip(*pairs, strict=True))
    return TaxidLists.of_pairs(records, taxids, count)


class _Form:
    """The taxids that lines give to one form of the records' ids.

    They are kept once for each distinct hash, however many records and lines share it.
    """

    def __init__(self, hashes: NDArray[np.uint64]) -> None:
        self._hashes = np.sort(hashes)
        self._pairs = [np.empty(0, np.int64)]  # a hash's first place, then a taxid in 32 bits

    def add(self, hashes: NDArray[np.uint64], taxids: NDArray[np.uint32]) -> NDArray[np.bool_]:
        """Says which of these lines match."""
        places = np.minimum(self._hashes.searchsorted(hashes), len(self._hashes) - 1)
        matches: NDArray[np.bool_] = self._hashes[places] == hashes
        if matches.any():
            self._pairs.append(_distinct(places[matches] << 32 | taxids[matches]))
        return matches

    def taxids_of(self, hashes: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
        """How many each of these records' hashes has, and all of them, joined."""
        pairs = _distinct(np.concatenate(self._pairs))
        firsts = self._hashes.searchsorted(hashes) << 32
        starts = pairs.searchsorted(firsts)
        counts = pairs.searchsorted(firsts + (1 << 32)) - starts
        return counts, pairs[spans(starts, counts)].astype(np.uint32)


def _distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    values.sort()
    return values[np.diff(values, prepend=-1) > 0]


def _keys_of(chunks: Iterable[Sequences]) -> tuple[Keys, int, str]:
    """The keys, the count of records, and the first one's header."""
    parts, count, first_header = [], 0, ""
    for chunk in chunks:
        hashes, records = portable.header_keys(chunk.headers, chunk.header_starts)
        parts.append((hashes, records + count))
        count, first_header = count + len(chunk), first_header or chunk.header(0)
    hashes, records = map(np.concatenate, zip(*parts, strict=True))
    return (hashes.reshape(-1, len(_FORMS)), records), count, first_header


def _read(file: InputFile) -> Iterator[Keys]:
    head, rest = peek(whole_lines(file), _HEAD_BYTES)
    lines = head.split(b"\n", _HEAD_LINES)
    separator, *columns, skipped = layout_of(list(map(decode, lines[:_HEAD_LINES])), file.name)
    head = b"\n".join([b""] * skipped + lines[skipped:])
    for hashes, taxids in parse_lines(
        file.name,
        map(_in_utf8, chain([head], rest)),
        lambda text: portable.parse_taxon_map(text, ord(separator), *columns),
        "an id and a taxid",
    ):
        yield hashes.reshape(-1, len(_FORMS)), taxids


def _in_utf8(text: bytes) -> bytes:
    """As the records' headers are."""
    return text if text.isascii() else "\n".join(map(decode, text.split(b"\n"))).encode()
