"""Edit distance and the longest common subsequence, as global alignments of plain text."""

from typing import Literal, NamedTuple

from seedsearch.alignment.aligner import Aligner
from seedsearch.alignment.letters import Letters, as_text

_EDITS = Aligner(mode="global", alphabet="text", match=0, mismatch=-1, gap_open=0, gap_extend=1)
_COMMON = Aligner(mode="global", alphabet="text", match=1, mismatch=-1, gap_open=0, gap_extend=0)


class Edit(NamedTuple):
    """One edit of a text: `new` replaces `old` at `position`. Each is one character or none."""

    operation: Literal["substitute", "insert", "delete"]
    position: int
    old: str
    new: str


def edit_distance(query: Letters, target: Letters) -> int:
    """The fewest substitutions, insertions and deletions that turn one text into the other."""
    return -int(_EDITS.score(query, target))


def edit_script(query: Letters, target: Letters) -> list[Edit]:
    """A shortest list of edits that turn `query` into `target`, from left to right."""
    return [
        Edit("substitute" if old and new else "delete" if old else "insert", position, old, new)
        for position, old, new in _columns(_EDITS, query, target)
        if old != new
    ]


def longest_common_subsequence(query: Letters, target: Letters) -> str:
    """A longest text that both become when characters are left out."""
    return "".join(old for _, old, new in _columns(_COMMON, query, target) if old == new)


def _columns(aligner: Aligner, query: Letters, target: Letters) -> list[tuple[int, str, str]]:
    """Each column's position in the query and its two characters. A `-` may be one of them."""
    query, target = as_text(query), as_text(target)
    columns, row, column = [], 0, 0
    for count, operation in aligner.align(query, target)._steps():
        down, across = operation != "D", operation != "I"
        for _ in range(count):
            columns.append((row, query[row : row + down], target[column : column + across]))
            row, column = row + down, column + across
    return columns
