"""Substitution matrices: the named ones, files in NCBI's layout, and match against mismatch.

A table here is square over all of an alphabet's letters, in the user's units.
"""

import math
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError, OptionError
from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet
from seedsearch.sequences.files import FilePath, read_text

Table = NDArray[np.float64]

# BLAST's own matrices are shipped, since Biopython's differ in their rare letters, and its BLOSUM80
# is on another scale.
BLAST_MATRICES = Path(__file__).with_name("data")


@cache
def named_matrices() -> dict[str, Path]:
    """BLAST's matrices and Biopython's, whose folder is read because importing it takes long."""
    folders = [BLAST_MATRICES]
    if (biopython := find_spec("Bio")) and biopython.origin:
        folders.insert(0, Path(biopython.origin).parent / "Align/substitution_matrices/data")
    paths = {path.name: path for folder in folders for path in folder.glob("[A-Z]*")}
    del paths["SCHNEIDER"]  # it scores codons
    return paths


def load_matrix(matrix: FilePath, alphabet: Alphabet) -> tuple[str, Table]:
    """The name and the table of a named matrix, in either case, or of a file."""
    name = os.fspath(matrix)
    known = named_matrices()
    if isinstance(matrix, str) and name.upper() in known:
        return name.upper(), _named_table(name.upper(), alphabet).copy()
    if not os.path.exists(name):
        raise OptionError(f"--matrix {name} is no file, and none of {', '.join(sorted(known))}")
    return name, _complete(_parse(read_text(name), name), alphabet, name)


@cache
def _named_table(name: str, alphabet: Alphabet) -> Table:
    text = named_matrices()[name].read_text(encoding="latin-1")
    return _complete(_parse(text, name), alphabet, name)


def match_table(alphabet: Alphabet, match: float, mismatch: float) -> Table:
    """For DNA, two codes that may be one base score as in blastn: the vaguer one's mean."""
    size = len(alphabet.letters)
    table = np.where(np.eye(size, dtype=bool), float(match), float(mismatch))
    if alphabet == DNA:
        bases = _members(alphabet)
        choices = np.maximum.outer(bases.sum(axis=1), bases.sum(axis=1))
        mean = (match + (choices - 1) * mismatch) / choices
        ambiguous = (choices > 1) & (bases @ bases.T > 0)
        table[ambiguous] = np.clip(_round_half_away(mean), mismatch, match)[ambiguous]
    elif alphabet == PROTEIN:
        unknown = alphabet.letters.index("X")
        table[unknown, unknown] = mismatch  # or every masked stretch would match every other
    return table


def _parse(text: str, name: str) -> dict[tuple[str, str], float]:
    """A line of column letters, then a row a letter, whose label may be left out."""
    scores: dict[tuple[str, str], float] = {}
    columns: list[str] = []
    rows: list[str] = []
    for number, line in enumerate(text.upper().splitlines(), 1):
        fields = line.partition("#")[0].split()
        place = f"{name}, line {number}"
        if not fields:
            continue
        if not columns:
            if any(len(field) > 1 or field.isdigit() for field in fields):
                raise InputError(f"{place}: a matrix starts with a line of its columns' letters")
            if len(set(fields)) < len(fields):
                raise InputError(f"{place}: a letter names two columns")
            columns = fields
            continue
        if len(rows) == len(columns):
            raise InputError(f"{place}: more rows than the {len(columns)} columns")
        row = fields.pop(0) if fields[0] in columns else columns[len(rows)]
        if row in rows:
            raise InputError(f"{place}: a second row for {row}")
        if len(fields) != len(columns):
            raise InputError(f"{place}: {len(fields)} scores for {len(columns)} columns")
        rows.append(row)
        for column, field in zip(columns, fields, strict=True):
            scores[row, column] = _number(field, place)
    if not columns:
        raise InputError(f"{name}: no matrix in the file")
    if missing := [column for column in columns if column not in rows]:
        raise InputError(f"{name}: no row for {', '.join(missing)}")
    return scores


def _number(field: str, place: str) -> float:
    try:
        if math.isfinite(value := float(field)):
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: {field[:20]!r} is not a score")


def _complete(scores: dict[tuple[str, str], float], alphabet: Alphabet, name: str) -> Table:
    """Fills in the rare letters that a matrix leaves out."""
    letters, core = alphabet.letters, alphabet.core
    given = {row for row, _ in scores}
    stand_ins = {"U": "C", "O": "X"} if alphabet == PROTEIN else {"T": "U"}
    if alphabet == DNA and given >= set(PROTEIN.letters[: PROTEIN.core]):
        raise OptionError(
            f"--matrix {name} is for proteins, but DNA is compared as DNA: "
            "give --match and --mismatch, or --translate"
        )
    sources = [letter if letter in given else stand_ins.get(letter, letter) for letter in letters]
    table = np.array([[scores.get((a, b), np.nan) for b in sources] for a in sources])
    if missing := [letters[code] for code in range(core) if sources[code] not in given]:
        raise OptionError(
            f"--matrix {name} does not suit {alphabet.name} sequences: "
            f"it has no scores for {', '.join(missing)}"
        )
    if not np.isnan(table).any():
        return table
    members = _members(alphabet)[[letters.index(s if s in letters else "T") for s in sources]]
    shares = members / members.sum(axis=1, keepdims=True)
    filled = _round_half_away(shares @ table[:core, :core] @ shares.T)
    if alphabet == PROTEIN:
        stop = letters.index("*")
        filled[stop, :] = filled[:, stop] = table[:core, :core].min()
    return np.where(np.isnan(table), filled, table)


def _members(alphabet: Alphabet) -> NDArray[np.int64]:
    """Whether each letter may be each of the core letters."""
    core = alphabet.letters[: alphabet.core]
    return np.array([[c in alphabet.meaning(a) for c in core] for a in alphabet.letters], int)


def _round_half_away(values: Table) -> Table:
    # The margin keeps an exact half from falling either way with the order of summation.
    rounded: Table = np.copysign(np.floor(np.abs(values) + 0.5 + 1e-9), values)
    return rounded
