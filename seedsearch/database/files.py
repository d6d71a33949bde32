"""Reading parts of a database's files."""

import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError
from seedsearch.sequences.messages import printable

_READ_THROUGH = 1 << 12  # a gap of fewer bytes costs less to read than to skip
_LARGEST_READ = 1 << 30  # a system may give fewer bytes than more than this
_FINGERPRINTED = 1 << 18


class Slices(NamedTuple):
    """What was read from a file, and where each record's part of it lies."""

    values: NDArray[Any]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]

    @classmethod
    def none(cls, dtype: DTypeLike) -> "Slices":
        return cls(np.empty(0, dtype), np.empty(0, np.int64), np.empty(0, np.int64))


class DatabaseFile:
    """One file of a database. It is open only while it is read, as a database may have hundreds."""

    def __init__(self, path: str) -> None:
        self.name, self.path = printable(path), os.path.abspath(path)
        self._state: tuple[int, int] | None = None
        with self.opened() as descriptor:
            self.size = os.fstat(descriptor).st_size

    def damaged(self, fault: str) -> InputError:
        return InputError(
            f"{self.name}: this file is damaged: {fault}; copy the database again, or make it anew"
        )

    def require(self, size: int) -> None:
        if size > self.size:
            raise self.damaged(f"it is truncated, with {self.size:,} bytes for {size:,} or more")

    def read(self, start: int, size: int) -> bytes:
        self.require(start + size)
        if size > _LARGEST_READ:
            return self._read([start], [start + size]).tobytes()
        with self.opened() as descriptor:
            return os.pread(descriptor, size, start)

    def slices(self, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> Slices:
        """The bytes from each start to its end. Both ascend."""
        self.require(int(ends[-1]))
        is_first = np.ones(len(starts) + 1, np.bool_)
        is_first[1:-1] = starts[1:] - ends[:-1] > _READ_THROUGH
        read_starts, read_ends = starts[is_first[:-1]], ends[is_first[1:]]
        shifts = (read_ends - np.cumsum(read_ends - read_starts))[np.cumsum(is_first[:-1]) - 1]
        values = self._read(read_starts.tolist(), read_ends.tolist())
        return Slices(values, starts - shifts, ends - shifts)

    def entries(
        self, start: int, dtype: DTypeLike, numbers: Ordinals
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """These entries of the table at `start`, and the entry after each."""
        size = np.dtype(dtype).itemsize
        values, starts, _ = self.slices(start + size * numbers, start + size * (numbers + 2))
        table, rows = values.view(dtype), starts // size
        return table[rows], table[rows + 1]

    def check_order(self, *offsets: NDArray[np.int64]) -> None:
        """Each record's offsets, as this file lists them, must follow the last record's."""
        if (np.diff(np.column_stack(offsets).ravel(), prepend=0) < 0).any():
            raise self.damaged("its records' positions are out of order")

    def _read(self, starts: list[int], ends: list[int]) -> NDArray[np.uint8]:
        values = np.empty(sum(ends) - sum(starts), np.uint8)
        rest = values.data
        with self.opened() as descriptor:
            for start, end in zip(starts, ends, strict=True):
                while start < end and (
                    count := os.preadv(descriptor, [rest[: end - start]], start)
                ):
                    start, rest = start + count, rest[count:]
        return values

    @contextmanager
    def opened(self) -> Iterator[int]:
        """A descriptor. Raises InputError if the file was changed before this is closed."""
        try:
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)  # a pipe must not block
            try:
                yield descriptor
                status = os.fstat(descriptor)
            finally:
                os.close(descriptor)
        except FileNotFoundError:
            raise InputError(
                f"{self.name}: this file of the database is missing; copy the database again"
            ) from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None
        self._state = self._state or (status.st_size, status.st_mtime_ns)
        if self._state != (status.st_size, status.st_mtime_ns):
            raise InputError(f"{self.name}: this file has changed since it was opened; start again")


def fingerprint_of(paths: Iterable[str]) -> int:
    """Of the files' sizes and ends, where a database has its totals and a date or hash."""
    total = 0
    for file in map(DatabaseFile, paths):
        size = min(file.size, _FINGERPRINTED)
        ends = file.read(0, size) + file.read(file.size - size, size)
        total = zlib.crc32(file.size.to_bytes(8) + ends, total)
    return total
