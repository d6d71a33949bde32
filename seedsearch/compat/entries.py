"""What blastdbcmd prints of a database's records."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from seedsearch.compat.databases.lookup import find_deflines
from seedsearch.compat.files import CHUNK_LETTERS
from seedsearch.compat.flags import read_range
from seedsearch.compat.subjects import taxdb_of
from seedsearch.compat.taxon_names import Taxdb
from seedsearch.database.blast.reader import BlastDatabase, Defline
from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError, OptionError
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import InputFile, decode

_COMPLEMENTS = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")
_MOST_ENTRIES_AT_ONCE, _MOST_LETTERS_AT_ONCE = 1 << 15, 1 << 30
_FIELDS: dict[str, Callable[[Defline], object]] = {
    "a": lambda defline: defline.accession,
    "g": lambda defline: defline.gi or "N/A",
    "o": lambda defline: defline.ordinal,
    "i": lambda defline: defline.seqid,
    "t": lambda defline: defline.title,
    "T": lambda defline: defline.taxid,
    "X": lambda defline: ";".join(map(str, sorted(defline.leaf_taxids))) or defline.taxid,
    "e": lambda defline: defline.memberships,
    "%": lambda _: "%",
}
_OF_TAXON = {"S": "scientific", "L": "common", "B": "group", "K": "kingdom"}
_OF_LEAF_TAXA = {"N": "scientific", "C": "common"}
_KNOWN = (*"fsl", *_FIELDS, *_OF_TAXON, *_OF_LEAF_TAXA)


class _Entry(NamedTuple):
    """What is wanted of a record: perhaps one of its deflines, a range, or the other strand."""

    ordinal: int
    target: Defline | None
    range: tuple[int, int | None] | None
    strand: str | None


def write(database: BlastDatabase, given: dict[str, Any], stream: BinaryIO) -> list[str]:
    """Prints the entries that `given` asks for, and returns the ids that were not found."""
    outfmt, width = given.get("outfmt", "%f"), given.get("line_length", 80)
    fields = set(re.findall("%(.?)", outfmt))
    if not fields or ("f" not in fields and fields - {*_KNOWN}):
        known = " ".join(f"%{field}" for field in _KNOWN)
        raise OptionError(f"-outfmt is {outfmt!r}, but seedsearch has the fields {known}")
    missing, taxdb = list[str](), taxdb_of(database)
    for entries, records, ordinals in _batches(database, given, missing):
        numbers = {ordinal: number for number, ordinal in enumerate(ordinals.tolist())}
        described = () if "f" in fields else database.deflines(ordinals)
        deflines = {key: list(own) for key, own in groupby(described, lambda each: each.ordinal)}
        for entry in (entry for entry in entries if entry.ordinal in numbers):
            number, target = numbers[entry.ordinal], entry.target
            letters, label = _letters(records, number, entry) if fields & {*"fs"} else ("", "")
            if "f" in fields:
                header = f"{target.accession} {target.title}" if target else records.header(number)
                id_, _, title = header.partition(" ")
                lines = [f">{id_}{label} {title}".rstrip()]
                lines += (letters[k : k + width] for k in range(0, len(letters), width))
            else:
                shared = {"s": letters, "l": records.lengths[number]}
                own = [target] if target else deflines[entry.ordinal]
                lines = [_filled(outfmt, defline, shared, taxdb) for defline in own]
            stream.write("\n".join([*lines, ""]).encode(errors="surrogateescape"))
    return missing


def _filled(outfmt: str, defline: Defline, shared: dict[str, object], taxdb: Taxdb) -> str:
    def value(match: re.Match[str]) -> str:
        if match[1] in _OF_TAXON:
            return str(getattr(taxdb[defline.taxid], _OF_TAXON[match[1]]))
        if match[1] in _OF_LEAF_TAXA:
            taxids = sorted(defline.leaf_taxids) or [defline.taxid]
            return ";".join(getattr(taxdb[taxid], _OF_LEAF_TAXA[match[1]]) for taxid in taxids)
        return str(shared[match[1]] if match[1] in shared else _FIELDS[match[1]](defline))

    return re.sub("%(.)", value, outfmt)


def _letters(records: Sequences, number: int, entry: _Entry) -> tuple[str, str]:
    """With what a range adds to the id."""
    codes, label = records[number], ""
    is_reversed = entry.strand == "minus" and records.alphabet == DNA
    if entry.range and entry.range[0] <= len(codes):  # BLAST ignores a range past the end
        first, last = entry.range[0], min(entry.range[1] or len(codes), len(codes))
        codes = codes[first - 1 : last]
        label = f":c{last}-{first}" if is_reversed else f":{first}-{last}"
    letters = records.alphabet.decode(codes)
    return letters.translate(_COMPLEMENTS)[::-1] if is_reversed else letters, label


def _batches(
    database: BlastDatabase, given: dict[str, Any], missing: list[str]
) -> Iterator[tuple[list[_Entry], Sequences, Ordinals]]:
    """Some entries at a time, with their records and the ordinals of those."""
    part = given.get("range"), given.get("strand")
    if given.get("entry", "").lower() == "all":
        for chunk, ordinals in database.numbered_chunks(CHUNK_LETTERS):
            yield [_Entry(ordinal, None, *part) for ordinal in ordinals.tolist()], chunk, ordinals
        return
    if "entry" in given:
        requests = [(word.strip(), *part) for word in given["entry"].split(",")]
    else:
        requests = list(_read_batch(InputFile(given["entry_batch"])))
    found = find_deflines(database, [word for word, *_ in requests])
    missing += (word for word, deflines in found.items() if not deflines)
    entries = [
        _Entry(ordinal, next(own) if "target_only" in given else None, range_, strand)
        for word, range_, strand in requests
        for ordinal, own in groupby(found[word], lambda each: each.ordinal)
    ]
    longest = max(1, *(volume.longest for volume in database.volumes))
    at_once = min(_MOST_LETTERS_AT_ONCE // longest + 1, _MOST_ENTRIES_AT_ONCE)
    for first in range(0, len(entries), at_once):
        some = entries[first : first + at_once]
        yield some, *database.records(np.unique([entry.ordinal for entry in some]))


def _read_batch(file: InputFile) -> Iterator[tuple[str, tuple[int, int | None] | None, str | None]]:
    for place, line in enumerate(decode(b"".join(file.blocks())).splitlines(), 1):
        if words := line.split():
            strand = next((word for word in words[1:] if word in ("plus", "minus")), None)
            try:
                ranges = [read_range(word) for word in words[1:] if word != strand]
            except ValueError:
                raise InputError(
                    f"{file.name}, line {place}: expected an id, and perhaps a range and plus or "
                    f"minus, but found {line[:60]!r}"
                ) from None
            yield words[0], ranges[0] if ranges else None, strand
