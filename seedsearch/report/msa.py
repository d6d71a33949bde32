"""A multiple alignment as aligned FASTA or Clustal, and back."""

import io
from collections.abc import Iterator, Sequence

from seedsearch.alignment.multiple import GAP, MultipleAlignment
from seedsearch.alignment.result import LINE_WIDTH
from seedsearch.errors import InputError
from seedsearch.report.text import fasta_record, visible
from seedsearch.sequences.files import InputFile, read_text
from seedsearch.version import VERSION


def as_fasta(alignment: MultipleAlignment, headers: Sequence[str]) -> Iterator[str]:
    return map(fasta_record, headers, alignment.rows)


def as_clustal(alignment: MultipleAlignment, headers: Sequence[str]) -> Iterator[str]:
    """A star marks a column of one letter. Readers need distinct ids, so repeats are numbered."""
    ids = [visible(header).split()[0] for header in headers]
    names = [f"{id_}#{row}" if ids.count(id_) > 1 else id_ for row, id_ in enumerate(ids, 1)]
    stars = "".join(
        "*" if len(set(column)) == 1 and column[0] != GAP else " "
        for column in zip(*alignment.rows, strict=True)
    )
    width = max(map(len, names)) + 4
    yield f"CLUSTAL format alignment by seedsearch {VERSION}\n\n"
    for start in range(0, len(stars), LINE_WIDTH):
        yield "\n"
        for name, row in zip([*names, ""], [*alignment.rows, stars], strict=True):
            yield f"{name:{width}}{row[start : start + LINE_WIDTH]}\n"


def read_rows(path: str) -> list[str]:
    """The rows of aligned FASTA or Clustal. A `.` is a gap too."""
    from Bio import SeqIO

    text = read_text(path).lstrip()
    format = "fasta" if text.startswith(">") else "clustal"
    try:
        rows = [str(record.seq) for record in SeqIO.parse(io.StringIO(text), format)]
    except (ValueError, AssertionError, IndexError):  # Biopython's Clustal parser raises them all
        rows = []
    if not rows:
        raise InputError(f"{InputFile(path).name}: this is neither aligned FASTA nor Clustal")
    return [row.replace(".", GAP) for row in rows]
