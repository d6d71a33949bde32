"""The first word of a header as makeblastdb -parse_seqids reads it, and its form in ASN.1."""

import re
from functools import cache
from typing import NamedTuple

from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet

# Each kind's number in ASN.1, and how many fields follow its prefix.
_KINDS = {
    "lcl": (0, 1), "bbs": (1, 1), "bbm": (2, 1), "gim": (3, 1), "gb": (4, 2), "emb": (5, 2),
    "pir": (6, 2), "sp": (7, 2), "tr": (7, 2), "pat": (8, 3), "pgp": (8, 3), "ref": (9, 2),
    "gnl": (10, 2), "gi": (11, 1), "dbj": (12, 2), "prf": (13, 2), "pdb": (14, 2), "tpg": (15, 2),
    "tpe": (16, 2), "tpd": (17, 2), "gpp": (18, 2), "nat": (19, 2),
}  # fmt: skip
_NUMBERED = ("gi", "bbs", "bbm", "gim", "pat", "pgp")
NUMBER = re.compile(r"[1-9][0-9]{0,8}")
_PDB = re.compile(r"(?![0-9]{4}$)([1-9][A-Za-z0-9]{3})(?:[_-]([A-Za-z0-9]+))?")

# Whose a bare accession is, by its letters and how many digits follow; the first match counts.
_ONE, _TWO, _THREE = r"\d{5}", r"\d{6}(?:\d\d)?", r"[A-Z]{2}\d{5}(?:\d\d)?"
_WGS = r"(?:[A-Z]{3}\d{8,10}|[A-Z]{5}\d{9,11})"
_ACCESSIONS = {
    PROTEIN: {
        "sp": r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}",
        "ref": r"[ANWXYZ]P_\d{6,9}",
        "dbj": f"[BGL]{_THREE}",
        "emb": f"[CSV]{_THREE}",
        "tpg": f"[DH]{_THREE}",
        "tpd": f"[FI]{_THREE}",
        "gb": f"[AEJKM-RTU]{_THREE}",
    },
    DNA: {
        "ref": r"(?:AC|N[CGMRSTW]|X[MR])_\d{6,9}|NZ_[A-Z]{2,6}\d{6,11}",
        "dbj": f"[C-E]{_ONE}|[BIT]{_WGS}|(?:A[BGKPT-V]|B[ABDJPSWY]|C[IJ]|D[A-M]|F[S-Z]|G[AB]|H[V-Z]"
        f"|L[A-JU-Z]|M[A-E]|O[F-J]|P[A-E]){_TWO}",
        "emb": f"[AFVX-Z]{_ONE}|[CFHOU]{_WGS}|(?:A[JL-NX]|BX|C[Q-U]|F[BM-R]|G[MN]|H[A-I]|J[A-E]"
        f"|L[K-T]|M[P-S]|O[A-EU-Z]){_TWO}",
        "tpg": f"D{_WGS}|(?:B[KL]|G[JK]){_TWO}",
        "tpe": f"BN{_TWO}",
        "tpd": f"[EYZ]{_WGS}|(?:BR|H[TU]){_TWO}",
        "gb": f"[BG-MR-UW]{_ONE}|[A-Z]{_WGS}|[A-HJKMOP][A-Z]{_TWO}",
    },
}


class SeqId(NamedTuple):
    """One id, as the parts between its bars: `ref|NP_000001.1|` is ref, NP_000001.1 and nothing."""

    prefix: str
    fields: tuple[str, ...]

    def __str__(self) -> str:
        return "|".join((self.prefix, *self.fields))

    @property
    def names(self) -> list[str]:
        """By which it is looked up. The first names it alone, and is how blastdbcmd prints it."""
        first, *rest = self.fields
        match self.prefix:
            case "gi" | "pir" | "prf":
                return [str(self)]
            case "gnl":
                return [f"{first}:{rest[0]}"]
            case "pat" | "pgp":
                return [f"{first}{rest[0]}_{rest[1]}"]
            case "pdb":
                return [f"{first}_{rest[0]}", first] if rest[0] else [first]
        if not rest or not first:
            return [first or rest[0]]
        return list(dict.fromkeys([first.upper(), split_version(first)[0].upper()]))

    def encode(self) -> bytes:
        first, *rest = self.fields
        match self.prefix:
            case "lcl":
                value = _object_id(first)
            case "gi" | "bbs" | "bbm":
                value = integer(int(first))
            case "gim":
                value = fields(integer(int(first)))
            case "gnl":
                value = fields(string(first), _object_id(rest[0]))
            case "pat" | "pgp":
                number = tagged(int(self.prefix == "pgp"), string(rest[0]))
                value = fields(integer(int(rest[1])), fields(string(first), number))
            case "pdb":
                letter = integer(ord(rest[0])) if len(rest[0]) == 1 else b""
                value = fields(string(first), letter, b"", _if_any(rest[0]))
            case _:
                accession, version = split_version(first)
                release = {"sp": "reviewed", "tr": "unreviewed"}.get(self.prefix, "")
                texts = map(_if_any, (rest[0], accession, release))
                value = fields(*texts, integer(version) if version else b"")
        return tagged(_KINDS[self.prefix][0], value)


def parse_seqids(word: str, alphabet: Alphabet | None) -> list[SeqId]:
    """Raises ValueError for a word with bars that are not NCBI's."""
    if "|" not in word:
        return [_bare(word, alphabet)]
    parts, ids = word.rstrip("|").split("|"), []
    if len(parts) == 2 and parts[0].lower() not in _KINDS:
        parts.insert(0, "gnl")
    while parts:
        if (prefix := parts.pop(0).lower()) not in _KINDS:
            raise ValueError(word)
        count = _KINDS[prefix][1]
        own, parts = [*parts, "", "", ""][:count], parts[count:]
        needed = own if prefix == "gnl" else own[:1] if prefix == "pdb" else ["".join(own)]
        if not all(needed) or (prefix in _NUMBERED and not re.fullmatch(r"[0-9]{1,18}", own[-1])):
            raise ValueError(word)
        ids.append(SeqId(prefix, tuple(own)))
    return ids


def lookup_names(word: str) -> list[str]:
    """The names of the ids that a user may mean by a word."""
    try:
        ids = parse_seqids(word, None)
    except ValueError:
        return [word]
    return [each.names[0] for each in ids] + [f"gi|{word}"] * word.isdecimal()


def lookup_keys(word: str) -> list[str]:
    """Those names as `portable.Deflines.keys` has them: in lower case, but for a PDB chain."""
    keys = []
    for name in lookup_names(word):
        keys.append(name.lower())
        if (pdb := _PDB.fullmatch(name)) and (chain := pdb[2]):
            # Version 4 writes the chain g as GG.
            chains = [chain, chain[0].lower()] if chain == 2 * chain[0].upper() else [chain]
            keys += (f"{pdb[1].lower()} {each}" for each in chains)
    return keys


def string(text: str) -> bytes:
    """Of ASCII."""
    length = len(text).to_bytes(4).lstrip(b"\0") or b"\0"
    return b"\x1a%b%b%b" % (b"%c" % (128 + len(length)) * (len(text) > 127), length, text.encode())


def integer(number: int) -> bytes:
    size = number.bit_length() // 8 + 1
    return b"\x02%c%b" % (size, number.to_bytes(size))


def tagged(number: int, value: bytes) -> bytes:
    """A choice or a field. BLAST reads a compound value only in this form, without a length."""
    return b"%c\x80%b\0\0" % (0xA0 + number, value)


def items(*values: bytes) -> bytes:
    return b"\x30\x80%b\0\0" % b"".join(values)


def fields(*values: bytes) -> bytes:
    """Numbered in order. An empty one is left out."""
    return items(*(tagged(number, value) for number, value in enumerate(values) if value))


def _if_any(text: str) -> bytes:
    return string(text) if text else b""


def _object_id(text: str) -> bytes:
    return tagged(0, integer(int(text))) if NUMBER.fullmatch(text) else tagged(1, string(text))


def split_version(text: str) -> tuple[str, int]:
    accession, _, version = text.rpartition(".")
    return (accession, int(version)) if accession and NUMBER.fullmatch(version) else (text, 0)


def _bare(word: str, alphabet: Alphabet | None) -> SeqId:
    if alphabet and (pdb := _PDB.fullmatch(word)):
        return SeqId("pdb", (pdb[1], pdb[2] or ""))
    if alphabet and (known := _accession_pattern(alphabet).fullmatch(split_version(word)[0])):
        return SeqId(str(known.lastgroup), (word, ""))
    return SeqId("lcl", (word,))


@cache
def _accession_pattern(alphabet: Alphabet) -> re.Pattern[str]:
    groups = (f"(?P<{prefix}>{each})" for prefix, each in _ACCESSIONS[alphabet].items())
    return re.compile("|".join(groups), re.IGNORECASE)
