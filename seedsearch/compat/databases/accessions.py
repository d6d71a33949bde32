"""The prefix that makeblastdb -parse_seqids gives a bare accession."""

import re
from functools import cache

from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet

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


def with_prefix(word: str, alphabet: Alphabet) -> str:
    """Such as `ref|NP_000001.1|` for NP_000001.1. Any other word stays as it is."""
    if pdb := _PDB.fullmatch(word):
        return f"pdb|{pdb[1]}|{pdb[2] or ''}"
    known = _accession_pattern(alphabet).fullmatch(word)
    return f"{known.lastgroup}|{word}|" if known else word


@cache
def _accession_pattern(alphabet: Alphabet) -> re.Pattern[str]:
    groups = (f"(?P<{prefix}>{each})" for prefix, each in _ACCESSIONS[alphabet].items())
    return re.compile(rf"(?:{'|'.join(groups)})(?:\.[1-9][0-9]{{0,8}})?", re.IGNORECASE)
