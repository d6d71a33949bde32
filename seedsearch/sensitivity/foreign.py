"""Another tool's hits, from a table in BLAST's format 6."""

import csv
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import TextIOWrapper

import numpy as np

from seedsearch.database.store import Store
from seedsearch.errors import InputError
from seedsearch.kernels.records import Records, record_type
from seedsearch.sequences.blocks import as_stream
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import FilePath, InputFile, decode
from seedsearch.sequences.messages import list_ids, notice

ROW = record_type(
    *("query", "target", "query_start", "query_end", "target_start", "target_end"),
    *("query_frame", "target_frame"),
)
"""As in HIT, but `target` is the number in the database, and a frame tells only the strand."""

_BYTES_AT_ONCE = 1 << 24
_LONGEST_LINE = 1 << 26
_HEADINGS = {"qseqid", "qaccver", "qacc", "query", "query_id", "query id", "query acc.ver"}
_OTHER_FORMATS = (">", "@HD\t", "@SQ\t", "<?xml", '{"', "BLASTP ", "BLASTN ", "BLASTX ", "TBLAST")
_USUAL_LIMITS = (1, 5, 10, 20, 25, 50, 100, 250, 300, 500, 1000)
_NAMED = 3


@dataclass(frozen=True, eq=False)
class ForeignHits:
    """Another tool's rows for the sampled queries. They have ranges only if `located`."""

    name: str
    rows: Records
    located: bool
    unmatched_queries: list[str]
    unmatched_targets: list[str]
    notes: list[str]


class QueryNames:
    """The names of all queries, in and out of the sample, as hashes of eight bytes."""

    def __init__(self) -> None:
        self._hashes: list[np.ndarray] = []

    def add(self, queries: Sequences) -> None:
        names = (name for id_ in _ids(queries) for name in (id_, *_other_names(id_)))
        self._hashes.append(np.fromiter(map(hash, names), np.int64))

    def unknown(self, names: Iterable[str]) -> list[str]:
        names = list(names)
        hashes = np.array([(hash(name), hash(_bare(name))) for name in names], np.int64)
        known = np.isin(hashes.reshape(-1, 2), np.concatenate(self._hashes)).any(axis=1)
        return [names[number] for number in np.flatnonzero(~known)]


def read_hits(
    path: FilePath, queries: Sequences, all_queries: QueryNames, targets: Store
) -> ForeignHits:
    """Gives a notice for each thing that would make the table's recall mislead."""
    file = InputFile(path)
    sampled = _NameIndex([queries])
    listed: list[tuple[list[int], str, tuple[int, ...] | None]] = []
    others: dict[str, None] = {}
    for fields in _rows(file):
        if records := sampled.named(fields[0]):
            listed.append((records, fields[1], _ranges(fields)))
        else:
            others[fields[0]] = None

    target_names = dict.fromkeys(name for _, name, _ in listed)
    in_database = _NameIndex(
        targets.chunks(_BYTES_AT_ONCE), {*target_names, *map(_bare, target_names)}
    )
    rows = [
        (query, target, *(ranges or (0,) * 6))
        for records, name, ranges in listed
        for query in records
        for target in in_database.named(name)
    ]
    unmatched_queries = all_queries.unknown(others)
    unmatched_targets = [name for name in target_names if not in_database.named(name)]
    notes = [
        f"{len(names):,} of its {kind} ids match nothing in {place}, so their rows count for "
        f"nothing: {list_ids(names[:_NAMED], len(names))}"
        for kind, place, names in (
            ("query", "the queries", unmatched_queries),
            ("target", "the database", unmatched_targets),
        )
        if names
    ]
    if not listed and not unmatched_queries:
        notes.append("it has no row for any of these queries")
    notes += _signs_of_a_limit({(records[0], name) for records, name, _ in listed})
    for note in notes:
        notice(f"{file.name}: {note}")
    located = all(ranges for _, _, ranges in listed)
    return ForeignHits(
        os.fspath(path), np.array(rows, ROW), located, unmatched_queries, unmatched_targets, notes
    )


class _NameIndex:
    """A lookup by id, or else by accession: BLAST and MMseqs2 cut sp|P69905|HBA_HUMAN."""

    def __init__(self, parts: Iterable[Sequences], only: set[str] | None = None) -> None:
        self._by_id: defaultdict[str, list[int]] = defaultdict(list)
        self._by_other_name: defaultdict[str, list[int]] = defaultdict(list)
        for record, id_ in enumerate(id_ for part in parts for id_ in _ids(part)):
            if only is None or id_ in only:
                self._by_id[id_].append(record)
            for name in _other_names(id_):
                if only is None or name in only:
                    self._by_other_name[name].append(record)

    def named(self, name: str) -> list[int]:
        by_id = self._by_id
        return by_id.get(name) or self._by_other_name.get(name) or by_id.get(_bare(name), [])


def _ids(sequences: Sequences) -> Iterator[str]:
    return map(sequences.id, range(len(sequences)))


def _other_names(id_: str) -> list[str]:
    return id_.split("|")[1::2]


def _bare(name: str) -> str:
    """BLAST may also add to an id, and write NC_000913.3 as ref|NC_000913.3|."""
    return [name, *_other_names(name)][-1]


def _rows(file: InputFile) -> Iterator[list[str]]:
    """Each row's fields, without comments and headings."""
    stream = TextIOWrapper(as_stream(file.blocks()), "latin-1")
    for number, raw in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
        line = (raw if raw.isascii() else decode(raw.encode("latin-1"))).strip()
        if not line.strip(',;"\t') or line.lstrip('"').startswith("#"):
            continue
        fields = [] if "\0" in line or len(raw) == _LONGEST_LINE else _fields(line)
        if fields and fields[0].lower() in _HEADINGS and not any(map(str.isdecimal, fields)):
            continue
        if len(fields) < 2 or not all(fields[:2]) or line.startswith(_OTHER_FORMATS):
            raise InputError(
                f"{file.name}, line {number}: this is no row of a BLAST table (-outfmt 6), "
                "which starts with a query's id and a target's"
            )
        yield fields


def _fields(line: str) -> list[str]:
    """Tabs part them in format 6, commas in format 10, and semicolons after some spreadsheets."""
    delimiter = next((mark for mark in "\t;," if line.count(mark) >= 11), None)
    if delimiter is None:
        marks = ("\t", " ", ",", ";")
        delimiter = next((mark for mark in marks if mark in line), "\t")
    if delimiter == " ":
        return line.split()
    if line.startswith('"'):
        try:
            return [field.strip() for field in next(csv.reader([line], delimiter=delimiter))]
        except csv.Error:
            return []
    return [field.strip() for field in line.split(delimiter, 12)]


def _ranges(fields: list[str]) -> tuple[int, ...] | None:
    """ROW's last six fields, if the row has BLAST's twelve usual columns."""
    ends = fields[6:10]
    if len(fields) < 12 or not all(end.isdecimal() and len(end) < 11 for end in ends):
        return None
    a, b, c, d = numbers = [int(end) for end in ends]
    if not 0 < min(numbers) <= max(numbers) < 1 << 31:
        return None
    return min(a, b) - 1, max(a, b), min(c, d) - 1, max(c, d), 1 - 2 * (a > b), 1 - 2 * (c > d)


def _signs_of_a_limit(pairs: set[tuple[int, str]]) -> list[str]:
    counts = list(Counter(query for query, _ in pairs).values())
    most = max(counts, default=0)
    if most not in _USUAL_LIMITS or counts.count(most) < (2 if most >= 20 else 5):
        return []
    return [
        f"{counts.count(most):,} queries have {most:,} target{'s' * (most > 1)} and none has more. "
        "If that is a limit (DIAMOND's -k, BLAST's -max_target_seqs), all past it count as missed"
    ]
