"""Large databases, simulated from real sequences, since Debian has no real one of their size.

Each record comes with relatives, and with relatives of its reverse, which stand for the families
that a query has nothing to do with.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from Bio.Align import substitution_matrices
from numpy.typing import NDArray

Record = tuple[str, str]

_LETTERS_AT_ONCE = 1 << 22
_CHANGES_FOR_A_GAP, _MEAN_GAP = 25, 2.5
_DRAWS = 1024  # the chances of a change are rounded to so many parts
_END = ord("\n")


class Family(NamedTuple):
    """A relative has between the two `changed` shares of its letters replaced.

    `odds[a, b]` weighs the change of letter a to letter b, by their places in `letters`.
    """

    letters: str
    odds: NDArray[np.float64]
    changed: tuple[float, float]
    relatives: int
    strangers: int


def proteins() -> Family:
    """BLOSUM62's scores are in half bits, over the frequencies that make them sum to one."""
    letters, matrix = "ACDEFGHIKLMNPQRSTVWY", substitution_matrices.load("BLOSUM62")
    ratios = np.exp2(np.array([[matrix[a][b] for b in letters] for a in letters]) / 2)
    frequencies = np.linalg.solve(ratios, np.ones(len(letters)))
    return Family(letters, ratios * frequencies, (0.02, 0.6), 4, 5)


def chromosomes() -> Family:
    """A transition is four times as likely as either transversion."""
    return Family("ACGT", 1 + 3 * np.roll(np.eye(4), 2, axis=1), (0.01, 0.3), 9, 40)


def enlarged(records: Iterable[Record], family: Family) -> Iterator[Record]:
    """Version k of record ID is ID_k. The same records always give the same."""
    rng, changes = np.random.default_rng(1), _changes(family)
    for ids, text in _groups(records):
        yield from zip(ids, text.split(), strict=True)
        backwards = "".join(letters[::-1] + "\n" for letters in text.split())
        for version in range(1, 1 + family.relatives + family.strangers):
            source = text if version <= family.relatives else backwards
            lines = _evolved(source, rng.uniform(*family.changed, len(ids)), changes, rng)
            yield from zip((f"{name}_{version}" for name in ids), lines.split(), strict=True)


def _groups(records: Iterable[Record]) -> Iterator[tuple[list[str], str]]:
    """Some ids, and their letters as one line each."""
    ids, lines, size = [], [], 0
    for header, letters in records:
        ids.append(header.split()[0])
        lines.append(letters.upper() + "\n")
        if (size := size + len(letters)) >= _LETTERS_AT_ONCE:
            yield ids, "".join(lines)
            ids, lines, size = [], [], 0
    if ids:
        yield ids, "".join(lines)


def _changes(family: Family) -> NDArray[np.uint8]:
    """What each byte becomes under each draw. One that is no letter of the family stays."""
    codes = np.frombuffer(family.letters.encode(), np.uint8)
    table = np.arange(256, dtype=np.uint8).repeat(_DRAWS).reshape(256, _DRAWS)
    for code, odds in zip(codes, family.odds * (1 - np.eye(len(codes))), strict=True):
        edges = np.round(odds.cumsum() / odds.sum() * _DRAWS).astype(int)
        table[code] = codes.repeat(np.diff(edges, prepend=0))
    return table


def _evolved(
    text: str, shares: NDArray[np.float64], changes: NDArray[np.uint8], rng: np.random.Generator
) -> str:
    codes = np.frombuffer(text.encode(), np.uint8).copy()
    is_end = codes == _END
    chances = shares.astype(np.float32).repeat(np.diff(np.flatnonzero(is_end), prepend=-1))
    sites = np.flatnonzero((rng.random(len(codes), np.float32) < chances) & ~is_end)
    codes[sites] = changes[codes[sites], rng.integers(_DRAWS, size=len(sites))]

    gaps = sites[rng.random(len(sites)) * _CHANGES_FOR_A_GAP < 1]
    lengths, inserts = rng.geometric(1 / _MEAN_GAP, len(gaps)), rng.random(len(gaps)) < 0.5
    places, is_new = gaps.repeat(lengths), inserts.repeat(lengths)
    offsets = np.arange(len(places)) - (lengths.cumsum() - lengths).repeat(lengths)
    is_kept = np.ones(len(codes), np.bool_)
    is_kept[(places + offsets)[~is_new].clip(max=len(codes) - 1)] = False
    is_kept |= is_end | np.roll(is_end, 1)  # no record is lost, or joined to the next
    new = codes[sites[rng.integers(max(len(sites), 1), size=is_new.sum())]]
    codes, is_kept = np.insert(codes, places[is_new], new), np.insert(is_kept, places[is_new], True)
    return codes[is_kept].tobytes().decode()
