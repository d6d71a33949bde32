"""A table of ids and taxids, such as NCBI's accession2taxid, matched with records as it streams by.

Ids are compared by 64-bit hashes, so that memory grows with neither the table nor their length.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences, TaxidLists, spans
from seedsearch.sequences.files import InputFile
from seedsearch.sequences.messages import short_id
from seedsearch.taxonomy.lines import parse_lines, whole_lines

BYTES_A_RECORD = 120
"""The most that matching takes, for a record with one id."""

_FIRST_LINE = re.compile(rb"^(?!#)[^\n]*\S[^\n]*", re.MULTILINE)
_TAXID_TITLE = re.compile(rb"(?i)(?:ncbi|s)?[ _-]?tax(?:on|onomy)?[ _-]?ids?|taxon")
_ID_TITLE = re.compile(rb"(?i)accession.version")

Hashes = NDArray[np.uint64]
Keys = tuple[Hashes, Hashes, NDArray[np.uint32]]
"""Hashes of accessions and of whole ids, with a record's number or a taxid for each."""


def mapped_taxa(path: str, chunks: Iterable[Sequences], database_name: str) -> TaxidLists:
    """The taxa of the lines with a record's very id, or else of those with its accession."""
    file, ((accessions, ids, records), count, first_header) = InputFile(path), _keys_of(chunks)
    # Most lines are of other records, and one look at this table turns nearly all of those away.
    mask = np.uint64((1 << (8 * len(ids)).bit_length()) - 1)
    may_match = np.zeros(mask + 1, np.bool_)
    may_match[accessions & mask] = True
    found, has_exact = [], np.zeros(len(ids), np.bool_)
    for line_accessions, line_ids, taxids in _read(file):
        lines = np.flatnonzero(may_match[line_accessions & mask])
        firsts = np.searchsorted(accessions, line_accessions[lines])
        counts = np.searchsorted(accessions, line_accessions[lines], "right") - firsts
        keys, lines = spans(firsts, counts), lines.repeat(counts)
        is_exact = ids[keys] == line_ids[lines]
        has_exact[keys[is_exact]] = True
        found.append((keys, taxids[lines], is_exact))
    keys, taxids, is_exact = map(np.concatenate, zip(*found, strict=True))
    if not len(keys):
        raise InputError(
            f"{file.name}: none of its ids is in {database_name}, whose first is "
            f"{short_id(first_header)}; each line takes an id and a taxid"
        )
    best = is_exact == has_exact[keys]
    return TaxidLists.of_pairs(records[keys[best]], taxids[best], count)


def _keys_of(chunks: Iterable[Sequences]) -> tuple[Keys, int, str]:
    """The keys in order of accession, the count of records, and the first one's header."""
    parts, count, first_header = [], 0, ""
    for chunk in chunks:
        accessions, ids, records = portable.header_keys(chunk.headers, chunk.header_starts)
        parts.append((accessions, ids, records + count))
        count, first_header = count + len(chunk), first_header or chunk.header(0)
    accessions, ids, records = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(accessions)
    return (accessions[order], ids[order], records[order]), count, first_header


def _read(file: InputFile) -> Iterator[Keys]:
    blocks, head = whole_lines(file), list[bytes]()
    for block in blocks:
        head.append(block)
        if line := _FIRST_LINE.search(block):
            break
    else:
        raise InputError(f"{file.name}: it is empty; each line takes an id and a taxid")
    separator = next((each for each in b"\t,;" if _separates(each, line[0])), ord(" "))
    fields = line[0].split(None if separator == ord(" ") else bytes([separator]))
    fields = [field.strip(b' "') for field in fields]
    columns = _titled_columns(fields)
    if columns:
        head[-1] = block[: line.start()] + block[line.end() :]
    else:  # part of an accession2taxid, as grep leaves it, has the accession twice
        is_ncbis = len(fields) == 4 and fields[1].startswith(fields[0] + b".")
        columns = (1, 2) if is_ncbis else (0, 1)
    return parse_lines(
        file.name,
        chain(head, blocks),
        lambda lines: portable.parse_taxon_map(lines, separator, *columns),
        "an id and a taxid",
    )


def _separates(character: int, line: bytes) -> bool:
    """Commas and semicolons also stand in ids and between taxids, but then beside white space."""
    is_spaced = character != ord("\t") and re.fullmatch(rb"\S*[^\s,;] +[\d;]+\s*", line)
    return character in line and not is_spaced


def _titled_columns(fields: list[bytes]) -> tuple[int, int] | None:
    """Those of the id and the taxid, if this line has the columns' titles."""
    taxid = next((k for k, field in enumerate(fields) if _TAXID_TITLE.fullmatch(field)), None)
    if taxid is None:
        return None
    usual = int(taxid == 0)
    return next((k for k, field in enumerate(fields) if _ID_TITLE.fullmatch(field)), usual), taxid
