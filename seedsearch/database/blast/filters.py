"""The ways in which an alias file narrows a database."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.files import DatabaseFile
from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.files import InputFile, decode

Flags = NDArray[np.bool_]
RecordTest = Callable[[Ordinals, int], Flags]
"""Takes records' numbers in a volume, and the ordinal of its first record."""
DeflineTest = Callable[[portable.Deflines], NDArray[np.int64]]
"""Gives the numbers of the deflines that pass."""

_BINARY_GIS = {b"\xff\xff\xff\xff": ">u4", b"\xff\xff\xff\xfe": ">i8"}


@dataclass(frozen=True)
class Filter:
    """Tests that must all pass. A merged record keeps only the deflines that do."""

    record_tests: tuple[RecordTest, ...] = ()
    defline_tests: tuple[DeflineTest, ...] = ()

    def __and__(self, other: "Filter") -> "Filter":
        return Filter(
            self.record_tests + other.record_tests, self.defline_tests + other.defline_tests
        )

    def records(self, numbers: Ordinals, first: int) -> Flags:
        passed = np.ones(len(numbers), np.bool_)
        for test in self.record_tests:
            passed &= test(numbers, first)
        return passed

    def deflines(self, deflines: portable.Deflines, numbers: Ordinals, first: int) -> Flags:
        passed = self.records(numbers, first)[deflines.headers()]
        for test in self.defline_tests:
            passed &= np.bincount(test(deflines), minlength=len(passed)) > 0
        return passed


def from_ordinal(least: int) -> Filter:
    """Counted from 1 and, as BLAST does, over all the volumes that are opened together."""
    return Filter(record_tests=(lambda numbers, first: numbers + first >= least - 1,))


def to_ordinal(most: int) -> Filter:
    return Filter(record_tests=(lambda numbers, first: numbers + first < most,))


def with_membership(bit: int) -> Filter:
    def test(deflines: portable.Deflines) -> NDArray[np.int64]:
        memberships, owners = deflines.memberships()
        return owners.compress(memberships >> min(bit - 1, 32) & 1)

    return Filter(defline_tests=(test,)) if bit else Filter()


def without_models(mask_type: int) -> Filter:
    """The lowest bit hides RefSeq's predictions, which may share a record with other entries."""
    is_model = re.compile(r"x[mpr]_[0-9]+").fullmatch
    return opposite(_with_key(lambda key: bool(is_model(key)))) if mask_type & 1 else Filter()


def opposite(listed: Filter) -> Filter:
    (test,) = listed.defline_tests
    return Filter(
        defline_tests=(lambda each: np.setdiff1d(np.arange(len(each.headers())), test(each)),)
    )


def in_mask(path: str) -> Filter:
    """The file has the last record's number, and then a bit for each record of a volume."""
    file = DatabaseFile(path)
    last = int.from_bytes(file.read(0, 4))
    file.require(4 + -(-last // 8))
    last = min(last, 8 * (file.size - 4) - 1)  # some programs write the count instead

    def test(numbers: Ordinals, _: int) -> Flags:
        passed = numbers <= last
        if len(listed := numbers[passed]):
            values, starts, _ends = file.slices(4 + listed // 8, 5 + listed // 8)
            passed[: len(listed)] = values[starts] >> (7 - listed % 8) & 1
        return passed

    return Filter(record_tests=(test,))


def with_gis(path: str) -> Filter:
    return with_numbers(portable.Deflines.gis, read_numbers(path))


def with_taxids(path: str) -> Filter:
    return with_numbers(portable.Deflines.taxids, read_numbers(path))


def with_seqids(path: str) -> Filter:
    file = DatabaseFile(path)
    is_binary = file.size > 8 and file.read(0, 9) == struct.pack("<xQ", file.size)
    ids = _binary_seqids(file) if is_binary else _uncommented(path).split()
    keys = {key for id_ in ids for key in portable.keys_meant_by(decode(id_).lstrip(">"))}
    return _with_key(keys.__contains__)


def _with_key(is_wanted: Callable[[str], bool]) -> Filter:
    def test(deflines: portable.Deflines) -> NDArray[np.int64]:
        present, owners = deflines.keys()
        return owners[np.fromiter(map(is_wanted, present), np.bool_, len(present))]

    return Filter(defline_tests=(test,))


def with_numbers(
    numbers_of: Callable[[portable.Deflines], tuple[NDArray[np.int64], NDArray[np.int64]]],
    wanted: NDArray[np.int64],
) -> Filter:
    listed = np.append(np.sort(wanted[wanted > 0]), -1)  # for a number past the largest

    def test(deflines: portable.Deflines) -> NDArray[np.int64]:
        present, owners = numbers_of(deflines)
        return owners.compress(listed[np.searchsorted(listed[:-1], present)] == present)

    return Filter(defline_tests=(test,))


def read_numbers(path: str) -> NDArray[np.int64]:
    """A list of gis or taxids, as text or in blastdb_aliastool's binary form."""
    file = DatabaseFile(path)
    if dtype := _BINARY_GIS.get(file.read(0, min(file.size, 4))):
        size = int.from_bytes(file.read(4, 4)) * np.dtype(dtype).itemsize
        return np.frombuffer(file.read(8, size), dtype).astype(np.int64)
    text = _uncommented(path)
    if bad := re.search(rb"[^\d\s]\S{0,40}|\d{19}", text):
        line = text.count(b"\n", 0, bad.start()) + 1
        raise InputError(
            f"{file.name}, line {line}: expected a number on each line, "
            f"but found {decode(bad[0])!r}"
        )
    return np.fromstring(text + b" 0", np.int64, sep=" ")[:-1]


def _uncommented(path: str) -> bytes:
    text = b"".join(InputFile(path).blocks()).removeprefix(b"\xef\xbb\xbf")
    return re.sub(rb"#[^\r\n]*", b"", text).replace(b"\xc2\xa0", b" ")


def _binary_seqids(file: DatabaseFile) -> list[bytes]:
    """A .bsl file, in which numbers are little-endian and each string follows its length."""
    content, position = file.read(0, file.size), 9

    def take(size: int) -> bytes:
        nonlocal position
        file.require(position := position + size)
        return content[position - size : position]

    def number(size: int) -> int:
        return int.from_bytes(take(size), "little")

    count = number(8)
    take(number(4)), take(number(1))  # the list's title and date
    if number(8):
        take(number(1)), take(number(4))  # the date and volumes of the database it was made for
    return [take(size if (size := number(1)) < 255 else number(4)) for _ in range(count)]
