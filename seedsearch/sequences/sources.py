"""Whatever a user passes as sequences, turned into FASTA or FASTQ text for the one parser."""

import os
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from itertools import chain
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

from seedsearch.errors import InputError
from seedsearch.sequences.blocks import BLOCK, peek
from seedsearch.sequences.files import InputFile, absolute_paths
from seedsearch.sequences.formats import HEAD, recognise, refuse_other_databases
from seedsearch.sequences.messages import short_id

if TYPE_CHECKING:
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

Letters: TypeAlias = Union[str, "Seq", "SeqRecord"]
Item: TypeAlias = Union[Letters, os.PathLike[str], IO[str], IO[bytes]]  # noqa: UP007
Source: TypeAlias = Item | Iterable[Item | tuple[Any, Letters]] | Mapping[Any, Letters]
"""A path, "-", an open file, letters or FASTA text, a Seq or SeqRecord, or several of those.

Sequences with ids may also be pairs of id and letters, a dictionary or a pandas Series.
"""

_TEXT_NAME = "the given sequences"
_LONGEST_NAME, _LONGEST_PATH = 255, 4096
_UNLIKE_A_NAME = re.compile(
    r"""[ACDEFGHIKLMNPQRSTVWXY*\s]+          # a peptide
    | [A-Z*\s-]{12,}
    | (?=.*[ACGTUacgtu])[ACGTUNRYSWKMBDHVacgtun\s]+
    | [A-Za-z*]{30,}
    | \s*\d+\s[A-Za-z\s]+                    # a numbered line
    """,
    re.VERBOSE,
)
_LETTERS_HINT = "; if these are letters, give them as FASTA text, below a line such as >name"


class Origin(NamedTuple):
    """The file or string that text came from. `first_line` is None where it was converted."""

    name: str
    fastq: bool = False
    first_line: int | None = None


class Block(NamedTuple):
    """A block of FASTA or FASTQ text, and whether it is the last of its origin."""

    origin: Origin
    text: bytes
    last: bool


class Named(NamedTuple):
    """A sequence that was given with its id."""

    header: str
    seq: Any


class Sources:
    """The items of a source, opened one after another."""

    def __init__(self, source: Source) -> None:
        items: Any = [source] if _is_item(source) else with_keys(source)
        if isinstance(items, bytes) or not isinstance(items, Iterable):
            raise _wrong_type(source)
        self._items: Iterable[Any] = map(_resolve, items)
        self._files: list[InputFile] = []
        self.is_single = False
        self.name = _TEXT_NAME
        if isinstance(items, list | tuple):
            self._items = list(self._items)
            self.is_single = len(items) == 1
            if items and all(isinstance(item, InputFile) for item in self._items):
                self._files = self._items
                self.name = self._files[0].name + ("" if self.is_single else " and the other files")
        self._sizes = [file.size() for file in self._files]

    @property
    def has_several_files(self) -> bool:
        return len(self._files) > 1

    @property
    def paths(self) -> tuple[str, ...]:
        """The files among the items, unless those come from an iterator."""
        items = self._items if isinstance(self._items, list) else []
        return absolute_paths(item.path for item in items if isinstance(item, InputFile))

    def progress(self) -> float | None:
        if not self._sizes or None in self._sizes:
            return None
        size = sum(filter(None, self._sizes))
        return min(1.0, sum(file.bytes_read for file in self._files) / size) if size else 1.0

    def blocks(self) -> Generator[Block]:
        for number, item in enumerate(self._items, 1):
            name = _TEXT_NAME if self.is_single else f"item {number} of {_TEXT_NAME}"
            if isinstance(item, InputFile):
                if item.path:
                    refuse_other_databases(item.path)
                origin, texts = _text_of(item.name, item.blocks())
            elif isinstance(item, str):
                is_empty_record = not self.is_single and not item.strip()
                content = b">\n" if is_empty_record else item.encode(errors="replace")
                origin, texts = _text_of(name, _in_blocks(content))
            elif isinstance(item, Named) and isinstance(item.seq, str):
                letters = item.seq.encode(errors="replace")
                origin, texts = Origin(name), _as_fasta(item.header, letters)
            else:
                origin, texts = Origin(name), _records_as_fasta([item], name)
            for text in texts:
                yield Block(origin, text, last=False)
            yield Block(origin, b"", last=True)


def is_biopythons(source: object) -> bool:
    """Whether it is a Seq or a SeqRecord, without importing them."""
    return any(kind.__module__ in ("Bio.Seq", "Bio.SeqRecord") for kind in type(source).__mro__)


def with_keys(source: Any) -> Any:
    """A dictionary or a pandas Series as pairs of id and letters; anything else as it is."""
    if hasattr(source, "columns"):  # a DataFrame, which would give its columns' titles
        raise _wrong_type(source)
    if isinstance(source, Mapping):
        return source.items()
    if hasattr(source, "items"):  # a column of files or of FASTA text brings its own ids
        return [value if _has_own_ids(value) else (key, value) for key, value in source.items()]
    return source


def as_named(item: Any) -> Named | None:
    """A pair of an id and letters, or None for any other item. The id may go on as a header."""
    if not (isinstance(item, tuple | list) and len(item) == 2):
        return None
    key, letters = item
    header = "_".join(map(str, key)) if isinstance(key, tuple) else str(key)  # as in a MultiIndex
    if not (isinstance(letters, str) or is_biopythons(letters)):
        raise TypeError(f"the letters of {short_id(header)} are {letters!r:.40}, not a string")
    description = header_of(letters).partition(" ")[2]
    return Named(_one_line(f"{header} {description}".strip()), getattr(letters, "seq", letters))


def _has_own_ids(value: object) -> bool:
    if isinstance(value, str):
        return value.startswith(">") or os.path.isfile(value) or ("." in value and _is_path(value))
    return _is_item(value) and not is_biopythons(value)


def _is_item(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_biopythons(source)


def _wrong_type(source: object) -> TypeError:
    return TypeError(
        "sequences are given as a path, a file, a string, a Seq, a SeqRecord, an iterable of those "
        f"or of pairs of id and letters, a dict or a Series, not as {type(source).__name__}"
    )


def _resolve(item: Any) -> Any:
    if named := as_named(item):
        return named
    if not _is_item(item):
        raise _wrong_type(item)
    if isinstance(item, str) and _is_path(item):
        return InputFile(item, missing_hint="" if re.search(r"[./\\_]", item) else _LETTERS_HINT)
    return InputFile(item) if isinstance(item, os.PathLike) or hasattr(item, "read") else item


def _is_path(text: str) -> bool:
    """A string is letters only if it is unlike a name, so that a mistyped one is not searched."""
    if text == "-" or (len(text) <= _LONGEST_PATH and os.path.lexists(text)):
        return True
    if "\n" in text or "\r" in text or text.startswith(">") or not text:
        return False
    if len(text) > _LONGEST_NAME:
        return "/" in text or "\\" in text
    return not _UNLIKE_A_NAME.fullmatch(text)


def _in_blocks(text: bytes) -> Iterator[bytes]:
    return (text[start : start + BLOCK] for start in range(0, len(text), BLOCK))


def _text_of(name: str, blocks: Iterable[bytes]) -> tuple[Origin, Iterable[bytes]]:
    head, rest = peek(blocks, HEAD)
    kind, start, line = recognise(head, name)
    texts = chain([head[start:]], rest)
    if kind in ("fasta", "fastq"):
        return Origin(name, kind == "fastq", line), texts
    from seedsearch.sequences.flatfiles import read_flat_file

    return Origin(name), _records_as_fasta(read_flat_file(texts, kind, name, line), name)


def _records_as_fasta(records: Iterable[Any], name: str) -> Iterator[bytes]:
    from Bio.Seq import UndefinedSequenceError

    for record in records:
        header = header_of(record)
        try:
            letters = bytes(getattr(record, "seq", record) or b"")
        except UndefinedSequenceError:
            raise InputError(
                f"{name}, record {short_id(header)}: it gives a length but no letters; "
                "fetch it as FASTA, or with its sequence"
            ) from None
        yield from _as_fasta(header, letters)


def _as_fasta(header: str, letters: bytes) -> Iterator[bytes]:
    # Behind a line number, no character can pass for the start of a header or a comment.
    yield f">{header}\n1 ".encode(errors="replace")
    yield from _in_blocks(letters.translate(None, b"\r\n"))
    yield b"\n"


def _one_line(text: str) -> str:
    return re.sub(r"[\r\n]+", " ", text)


def header_of(record: Any) -> str:
    if isinstance(record, Named):
        return record.header
    if not hasattr(record, "id"):
        return ""
    name = "" if record.id in (None, "<unknown id>") else str(record.id)
    description = "" if record.description == "<unknown description>" else record.description
    if description and description.split()[:1] != [name]:
        description = f"{name} {description}"
    return _one_line(description or name)
