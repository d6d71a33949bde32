"""Which columns of a taxon map hold the ids and the taxids, from its first lines."""

import csv
import re
from typing import NamedTuple

from seedsearch.errors import InputError

# Titles in lower case and without punctuation, the surest first.
_TAXID_TITLES = (
    r"(ncbi|s|subject)?tax(on|onomy|onomic)?(id|identifier)s?|organismid",
    r".*tax(on)?ids?|(ncbi)?taxon",
)
_ID_TITLES = (
    r"accessionversion|s?accver",
    r"s?acc(ession)?|(seq|sseq|sequence|subject|target)(id|name)|entry",
    r"(protein|gene|contig|record)(id|accession)",
    r"id",
    r"name|header|sequence|seq|protein|gene|contig",
)
_ROW_NUMBER_TITLE = re.compile(r"|unnamed\d+|index|x")  # as pandas and R leave them
_NUMBERS = re.compile(r"[\d;]+(\.0)?|\de\+\d\d")


class Layout(NamedTuple):
    """How to read a map. Its first `skipped` lines are titles, or stand above them."""

    separator: str
    id_column: int
    taxid_column: int
    skipped: int


def layout_of(lines: list[str], name: str) -> Layout:
    """From the columns' titles, which may be a comment. Without any, an id and then a taxid."""
    rows = [k for k, line in enumerate(lines) if line.strip(' \t,;"') and not line.startswith("#")]
    if not rows:
        raise InputError(f"{name}: it is empty; each line takes an id and a taxid")
    # A caption or titles have no taxid, so the data starts at the first line with a number.
    first = next((k for k in rows if any(map(_NUMBERS.fullmatch, _fields(lines[k])))), rows[-1])
    separator, fields = _separator(lines[first]), _fields(lines[first])
    for k in reversed(range(first)):
        titles = _fields(lines[k].lstrip("# "), separator)
        may_be_titles = k in rows or len(titles) == len(fields)  # a comment may speak of taxids
        if may_be_titles and (columns := _titled_columns(titles, fields)):
            return Layout(separator, *columns, k + 1)

    # A part of an accession2taxid, as grep leaves it, has the accession twice.
    if len(fields) == 4 and fields[1].startswith(f"{fields[0]}."):
        return Layout(separator, 1, 2, 0)
    if any(map(_NUMBERS.fullmatch, fields[2:])):
        raise InputError(
            f"{name}, line {first + 1}: it is not clear which column holds the taxid; put a line "
            "of titles above, with id and taxid among them"
        )
    has_titles = _first_titled(_normalised(_fields(lines[rows[0]])[:1]), _ID_TITLES) is not None
    return Layout(separator, 0, 1, rows[0] + 1 if has_titles and rows[0] < first else 0)


def _separator(line: str) -> str:
    """Commas and semicolons also stand in ids and between taxids, but then beside white space."""
    line = re.sub(r'"[^"]*"', "0", line)
    if "\t" in line.strip():
        return "\t"
    if re.fullmatch(r"\S*[^\s,;] +[\d;]+\s*", line):
        return " "
    if "," in line and ";" in line:  # the taxid may be between either
        return max(",;", key=lambda each: any(map(_NUMBERS.fullmatch, line.split(each))))
    return next((each for each in ",;" if each in line), " ")


def _fields(line: str, separator: str | None = None) -> list[str]:
    separator = separator or _separator(line)
    line = line[: csv.field_size_limit()].rstrip(" ")
    return [
        each.strip()
        for each in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _titled_columns(titles: list[str], fields: list[str]) -> tuple[int, int] | None:
    """Those of the id and the taxid, if these are the titles above a row of `fields`."""
    titles = _normalised(titles)
    if len(titles) + 1 == len(fields) and fields[-1]:  # R gives the rows' names no title
        titles.insert(0, "")
    taxid = _first_titled(titles, _TAXID_TITLES)
    if taxid is None or taxid >= len(fields):
        return None
    if (titled := _first_titled(titles, _ID_TITLES)) is not None:
        return titled, taxid

    def unlike_ids(column: int) -> tuple[bool, bool]:
        is_number = fields[column].isdigit()
        return is_number, is_number and bool(_ROW_NUMBER_TITLE.fullmatch(titles[column]))

    others = [k for k in range(min(len(titles), len(fields))) if k != taxid]
    return (min(others, key=unlike_ids), taxid) if others else None


def _normalised(titles: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", title.lower()) for title in titles]


def _first_titled(titles: list[str], patterns: tuple[str, ...]) -> int | None:
    found = (k for each in patterns for k, title in enumerate(titles) if re.fullmatch(each, title))
    return next(found, None)
