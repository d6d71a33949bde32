"""From the user's options to a Scoring."""

import math
import numbers

import numpy as np

from seedsearch.errors import OptionError
from seedsearch.scoring.matrices import Table, load_matrix, match_table
from seedsearch.scoring.scheme import PAD_SCORE, Scoring
from seedsearch.sequences.alphabet import CODES, PROTEIN, Alphabet
from seedsearch.sequences.files import FilePath

DEFAULT_MATRIX = "BLOSUM62"
DEFAULT_MATCH, DEFAULT_MISMATCH = 2, -3
MATCH_GAPS = (5, 2)

USUAL_GAPS = {
    "BLOSUM45": (14, 2),
    "BLOSUM50": (13, 2),
    "BLOSUM62": (11, 1),
    "BLOSUM80": (10, 1),
    "BLOSUM90": (10, 1),
    "PAM30": (9, 1),
    "PAM70": (10, 1),
    "PAM250": (14, 2),
    "NUC.4.4": (10, 6),
    "HOXD70": (400, 30),
}
"""Open and extend: blastp's defaults, blastn's for +5/-4, and LASTZ's."""

MAX_SCALE = 1000
MAX_SCORE = 10_000
MAX_GAP_COST = 1_000_000


def make_scoring(
    alphabet: Alphabet,
    *,
    matrix: FilePath | None = None,
    match: float | None = None,
    mismatch: float | None = None,
    gap_open: float | None = None,
    gap_extend: float | None = None,
) -> Scoring:
    """None means "not given". Proteins get BLOSUM62 with 11, 1, and all else +2, -3 with 5, 2."""
    _check_sign("match", match, 1, "a score that is not negative")
    _check_sign("mismatch", mismatch, -1, "a score that is not positive, such as -3")
    _check_sign("gap_open", gap_open, 1, "a cost that is not negative")
    _check_sign("gap_extend", gap_extend, 1, "a cost that is not negative")
    by_match = match is not None or mismatch is not None
    if matrix is not None and by_match:
        raise OptionError("give either --matrix, or --match and --mismatch")
    if matrix is None and (by_match or alphabet != PROTEIN):
        match = DEFAULT_MATCH if match is None else match
        mismatch = DEFAULT_MISMATCH if mismatch is None else mismatch
        name, table = f"{match:+g}/{mismatch:g}", match_table(alphabet, match, mismatch)
        usual = MATCH_GAPS
    else:
        name, table = load_matrix(DEFAULT_MATRIX if matrix is None else matrix, alphabet)
        usual = USUAL_GAPS.get(
            name, USUAL_GAPS[DEFAULT_MATRIX] if alphabet == PROTEIN else MATCH_GAPS
        )
    gap_open = usual[0] if gap_open is None else gap_open
    gap_extend = usual[1] if gap_extend is None else gap_extend
    return _in_whole_numbers(name, alphabet, table, gap_open, gap_extend)


def _check_sign(option: str, value: float | None, sign: int, wanted: str) -> None:
    if value is None:
        return
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= sign * value < math.inf):
        raise OptionError(f"{option} is {value!r}, but must be {wanted}")


def _in_whole_numbers(
    name: str, alphabet: Alphabet, table: Table, gap_open: float, gap_extend: float
) -> Scoring:
    values = np.array([*set(table.flat), gap_open, gap_extend], float)
    for scale in range(1, MAX_SCALE + 1):
        if np.abs(values * scale - np.rint(values * scale)).max() < 1e-6:
            break
    else:
        raise OptionError(f"the scores of {name} and the gap costs may have 3 decimals at most")
    if np.abs(table).max() * scale > MAX_SCORE or max(gap_open, gap_extend) * scale > MAX_GAP_COST:
        raise OptionError(
            f"{name} with gap costs {gap_open:g}, {gap_extend:g} is too large: scores may reach "
            f"{MAX_SCORE / scale:g}, and gap costs {MAX_GAP_COST / scale:,.0f}"
        )
    letters = len(table)
    size = max(CODES, letters)
    matrix = np.full((size, size), PAD_SCORE, np.int32)
    matrix[:letters, :letters] = np.rint(table * scale)
    matrix.flags.writeable = False
    return Scoring(
        name, alphabet, matrix, round(gap_open * scale), round(gap_extend * scale), scale
    )
