"""Headers as makeblastdb stores them, and the taxids that -taxid_map gives their ids."""

import re
from collections.abc import Iterable

from seedsearch.compat.databases.accessions import with_prefix
from seedsearch.compat.databases.tables import SeqId
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.files import InputFile, decode
from seedsearch.sequences.messages import short_id

_LARGEST_TAXID = 2**31 - 1
_LONGEST_LOCAL_ID, _LONGEST_ID = 50, 255
_VISIBLE = bytes(byte if byte == 1 or 32 <= byte < 127 else ord("#") for byte in range(256))


class Headers:
    """Encodes headers, and keeps each record's ids and taxids for the tables.

    `taxid_of` is from `read_taxid_map`, and the records that it lacks get `taxid`.
    """

    def __init__(
        self,
        alphabet: Alphabet,
        *,
        parse_ids: bool = False,
        taxid: int = 0,
        taxid_of: dict[str, int] | None = None,
    ) -> None:
        self._alphabet, self._parse_ids = alphabet, parse_ids
        self._taxid, self._taxid_of = taxid, taxid_of or {}
        self._only_taxid, self._seen = [taxid], set[str]()
        self.ids: list[list[SeqId]] = []
        self.taxids: list[list[int]] = []

    def encode(self, line: bytes, number: int) -> bytes:
        """Of the record with this number in its volume."""
        text = line.replace(b"\t", b"   ").translate(_VISIBLE).decode()
        if not self._parse_ids:
            self.taxids.append(self._only_taxid)
            defline = f"gnl|BL_ORD_ID|{number}", text.replace("\x01", " "), self._taxid
            return portable.encode_header([defline])
        deflines, all_ids = [], []
        for word, _, title in (part.strip().partition(" ") for part in text.split("\x01")):
            all_ids += (ids := self._parse(word))
            deflines.append((with_prefix(word, self._alphabet), title, self._taxid_for(ids)))
        self.ids.append(all_ids)
        self.taxids.append(sorted({taxid for *_, taxid in deflines}))
        return portable.encode_header(deflines)

    def _parse(self, word: str) -> list[SeqId]:
        place, ids = f"record {len(self.ids) + 1:,}", _ids_of(word, self._alphabet)
        if not ids or len(word) > _LONGEST_ID:
            raise InputError(f"{place}: {short_id(word)!r} is not an id in any of NCBI's forms")
        for seqid in ids:
            if seqid.prefix == "lcl" and len(seqid.names[0]) > _LONGEST_LOCAL_ID:
                raise InputError(
                    f"{place}: the id {short_id(word)} has over {_LONGEST_LOCAL_ID} characters"
                )
            name = seqid.names[0] if seqid.prefix == "pdb" else seqid.names[0].lower()
            if (key := f"{seqid.prefix}|{name}") in self._seen:
                raise InputError(f"{place}: an earlier record has the id {short_id(word)} too")
            self._seen.add(key)
        return ids

    def _taxid_for(self, ids: list[SeqId]) -> int:
        """By a whole id, or else by what stands before its first dot, as in SILVA's ids."""
        if not self._taxid_of:
            return self._taxid
        names = [name.lower() for each in ids for name in each.names]
        names += [each.parts[-1].lower() for each in ids if each.prefix == "gnl"]
        names += [name.partition(".")[0] for name in names]
        return next(filter(None, map(self._taxid_of.get, names)), self._taxid)


def read_taxid_map(path: str, alphabet: Alphabet) -> dict[str, int]:
    """By an id's names in lower case. An accession's taxid serves its other versions too."""
    taxid_of, file = dict[str, int](), InputFile(path)
    for place, line in enumerate(decode(b"".join(file.blocks())).splitlines(), 1):
        match = re.fullmatch(r"\s*(\S+)\s+([0-9]{1,10})(?:\s.*)?", line)
        if match and (taxid := int(match[2])) <= _LARGEST_TAXID:
            for name in _shorter_names(_ids_of(match[1], alphabet)):
                taxid_of.setdefault(name.lower(), taxid)
            taxid_of |= dict.fromkeys(map(str.lower, portable.names_meant_by(match[1])), taxid)
        elif line.strip():
            raise InputError(
                f"{file.name}, line {place}: expected an id and a taxid, but found {line[:60]!r}"
            )
    return taxid_of


def _shorter_names(ids: list[SeqId]) -> Iterable[str]:
    return (name for each in ids if each.prefix != "pdb" for name in each.names[1:])


def _ids_of(word: str, alphabet: Alphabet) -> list[SeqId]:
    return [SeqId(*each) for each in portable.parse_seqids(with_prefix(word, alphabet))]
