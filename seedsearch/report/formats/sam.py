"""SAM 1.6, for DNA compared as DNA.

A query's best alignment is primary, and holds the whole query with soft clips. The others are
secondary and hard-clipped, so that a contig with a thousand alignments is not written a thousand
times.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from urllib.parse import quote

import numpy as np

from seedsearch.errors import InputError, OptionError
from seedsearch.report.alignment_text import AlignmentText, Notation
from seedsearch.report.document import Document, numbered
from seedsearch.report.provenance import provenance_line
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.frames import read_in_frame
from seedsearch.sequences.messages import notice
from seedsearch.version import VERSION

UNMAPPED, REVERSED, SECONDARY = 4, 16, 256
NO_MAPPING_QUALITY = 255
LONGEST_QUERY_NAME = 254
_LETTERS_AT_ONCE = 1 << 22
_LEAST_FLOAT = 1.18e-38  # a tag of type f has single precision
# By the specification's sections 1.2.1 and 1.4. A lone * stands for no name.
_NOT_IN_REFERENCE = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_NOT_IN_QUERY = re.compile(r"^\*$|[^!-?A-~]")
_LETTERS = bytes.maketrans(bytes(range(len(DNA.letters))), DNA.letters.encode())


def render(document: Document) -> Iterator[str]:
    info = document.info
    if info.scoring.alphabet != DNA:
        raise OptionError("--format sam is for DNA compared as DNA; try tsv with --columns cigar")
    if len(info.size) and not info.origin:
        raise OptionError("SAM lists every target of the database, which a pickled result lacks")
    ids, lengths = list[str](), list[int]()
    for chunk in info.origin.chunks(_LETTERS_AT_ONCE) if info.origin else ():
        ids += map(chunk.id, range(len(chunk)))
        lengths += chunk.lengths.tolist()
    references = _reference_names(ids)
    yield "@HD\tVN:1.6\tSO:unsorted\tGO:query\n"
    for name, length in zip(references, lengths, strict=True):
        yield f"@SQ\tSN:{name}\tLN:{length}\n"
    description = "" if document.is_stand_ins else f"\tDS:{provenance_line(info)}"
    yield f"@PG\tID:seedsearch\tPN:seedsearch\tVN:{VERSION}{description}\n"
    for table in document.tables:
        if table.info.origin is not info.origin:
            raise OptionError("one SAM file takes the results from one open database")
        yield "".join(_lines(table, references, document.keep_no_hits))


def _reference_names(ids: list[str]) -> list[str]:
    names = [_escaped(id_, _NOT_IN_REFERENCE) for id_ in ids]
    while len(uses := Counter(names)) < len(names):  # a numbered name may be another's id
        notice("SAM needs a name for each reference: repeated ids get # and the record's number")
        names = [numbered(name, n) if uses[name] > 1 else name for n, name in enumerate(names)]
    return names


def _query_name(queries: Sequences, query: int) -> str:
    name = queries.id(query)
    if name.startswith("@"):
        notice("in SAM only header lines start with @, so query ids that do so start with _")
        name = "_" + name[1:]
    name = _escaped(name, _NOT_IN_QUERY)
    if len(name) > LONGEST_QUERY_NAME:
        raise InputError(
            f"the query id {name[:30]}... takes {len(name):,} bytes, and SAM allows "
            f"{LONGEST_QUERY_NAME}; shorten it or choose another --format"
        )
    return name


def _escaped(name: str, forbidden: re.Pattern[str]) -> str:
    escaped = forbidden.sub(lambda found: quote(found[0]), name)
    if escaped != name:
        notice("characters that SAM does not allow in a name are written as in a URL, such as %2C")
    return escaped


def _statistics(log_evalue: float, bits: float) -> str:
    if math.isnan(bits):
        return ""
    evalue = math.exp(log_evalue)
    tags = f"\tZE:f:{max(evalue, _LEAST_FLOAT):.3g}\tZB:f:{bits:g}"
    return tags + f"\tZL:f:{log_evalue / math.log(10):g}" * (evalue < _LEAST_FLOAT)


def _letters(queries: Sequences, query: int, stretch: slice, minus: bool) -> str:
    """The fields SEQ and QUAL."""
    record = slice(queries.starts[query], queries.starts[query + 1] - SPACER)
    codes = read_in_frame(queries.letters[record][stretch], -1 if minus else 1, None)
    qualities = b"" if queries.qualities is None else queries.qualities[record][stretch].tobytes()
    qualities = qualities.strip(b"\0")  # a FASTA record among FASTQ ones has none
    bases = codes.tobytes().translate(_LETTERS)
    return (b"%s\t%s" % (bases or b"*", qualities[:: -1 if minus else 1] or b"*")).decode()


def _tags(table: HitTable, alignments: AlignmentText) -> Iterator[str]:
    rows, differences = table.rows, alignments.written_as(Notation.MD)
    # NM counts what MD names, which includes N against N, and the inserted bases.
    named = np.concatenate([[0], np.cumsum(np.isin(differences.text, list(DNA.letters.encode())))])
    inserted = rows["length"] - (rows["target_end"] - rows["target_start"])
    distances = named[differences.ends] - named[differences.starts] + inserted
    scores = np.rint(rows["score"] / table.info.scoring.scale).astype(np.int64)
    for distance, text, score, (log_evalue, bits) in zip(
        distances.tolist(),
        differences.strings(),
        scores.tolist(),
        rows[["log_evalue", "bitscore"]].tolist(),
        strict=True,
    ):
        yield f"NM:i:{distance}\tMD:Z:{text}\tAS:i:{score}{_statistics(log_evalue, bits)}"


def _lines(table: HitTable, references: list[str], keep_no_hits: bool) -> Iterator[str]:
    queries, alignments = table.queries, AlignmentText(table, along_target=True)
    cigars, tags = alignments.written_as(Notation.CIGAR).strings(), list(_tags(table, alignments))
    rows = table.rows[
        ["query_start", "query_end", "number", "target_start", "target_frame"]
    ].tolist()
    bounds = table.query_bounds.tolist()
    for query, length in enumerate(queries.lengths.tolist()):
        indices = [index for index in range(bounds[query], bounds[query + 1]) if cigars[index]]
        if not indices and not keep_no_hits:
            continue
        name = _query_name(queries, query)
        if not indices:
            letters = _letters(queries, query, slice(None), minus=False)
            yield f"{name}\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t{letters}\n"
        for rank, index in enumerate(indices):
            start, end, target, position, frame = rows[index]
            minus = frame < 0
            clips = [f"{n}{'H' if rank else 'S'}" if n else "" for n in (start, length - end)]
            letters = _letters(queries, query, slice(start, end) if rank else slice(None), minus)
            yield (
                f"{name}\t{REVERSED * minus | SECONDARY * (rank > 0)}\t{references[target]}\t"
                f"{position + 1}\t{NO_MAPPING_QUALITY}\t"
                f"{clips[minus]}{cigars[index]}{clips[not minus]}\t*\t0\t0\t"
                f"{letters}\t{tags[index]}\n"
            )
