"""A file that grows by checksummed entries. One that a crash left unfinished is not read."""

import json
import os
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray
from zlib_ng import zlib_ng

from seedsearch.atomic import sync

Facts = dict[str, Any]

_FRAME = struct.Struct("<QI")  # an entry's size and checksum
_SYNC_SECONDS = 10  # only a power failure loses what is written and not yet synced
_LEAST_PACKED = 1 << 10


class Entry(NamedTuple):
    """Some facts in JSON, and arrays whose types the reader must know."""

    facts: Facts
    body: bytes
    start: int
    end: int

    def arrays(self, dtypes: Sequence[DTypeLike]) -> list[NDArray[Any]]:
        """The first arrays, one for each of these types."""
        body = self.body
        if self.facts["packed"]:
            try:
                body = zlib_ng.decompress(body)
            except Exception as error:
                raise ValueError(str(error)) from None
        arrays, offset = list[NDArray[Any]](), 0
        for count, kind in zip(self.facts["counts"], dtypes, strict=False):
            dtype = np.dtype(kind)
            planes = np.frombuffer(body, np.uint8, count * dtype.itemsize, offset)
            arrays.append(planes.reshape(dtype.itemsize, count).T.copy().reshape(-1).view(dtype))
            offset += len(planes)
        return arrays


class Journal:
    """The file is made by the first `append`, with `heading` as its first entry.

    `found_heading` is that of the file that was there. An entry that is not `final` counts only
    once a final one follows it.
    """

    def __init__(self, path: Path, heading: Facts) -> None:
        self.path, self._heading = path, heading
        self.found_heading: Facts | None = None
        self._first = self._end = 0
        self._is_trimmed, self._synced = False, time.monotonic()
        for entry in self._read(0, None):
            if not entry.start:
                self.found_heading, self._first = entry.facts, entry.end
            if entry.facts["final"]:
                self._end = entry.end

    def entries(self, start: int | None = None) -> Iterator[Entry]:
        return self._read(self._first if start is None else start, self._end)

    def append(
        self, facts: Facts, arrays: Sequence[NDArray[Any]] = (), *, final: bool = True
    ) -> None:
        entry = _encoded(facts | {"final": final}, arrays)
        if not self._end:
            heading = _encoded(self._heading | {"final": True}, ())
            entry, self._first = heading + entry, len(heading)
        with open(self.path, "ab", opener=_no_link) as file:
            if not self._is_trimmed:
                file.truncate(self._end)
                os.fsync(file.fileno())  # or what was cut off might come back, after new entries
                sync(self.path.parent)
                self._is_trimmed = True
            file.write(entry)
        self._end += len(entry)
        if time.monotonic() > self._synced + _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        if self._end:
            sync(self.path)
        self._synced = time.monotonic()

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
        self._first = self._end = 0
        self._is_trimmed = False

    def _read(self, start: int, end: int | None) -> Iterator[Entry]:
        with suppress(FileNotFoundError), open(self.path, "rb", opener=_no_link) as file:
            end = os.fstat(file.fileno()).st_size if end is None else end
            file.seek(start)
            while start + _FRAME.size <= end:
                size, expected = _FRAME.unpack(file.read(_FRAME.size))
                if not 0 < size <= end - start - _FRAME.size:
                    return
                if zlib_ng.crc32(payload := file.read(size)) != expected:
                    return
                facts, _, body = payload.partition(b"\n")
                yield Entry(json.loads(facts), body, start, start := start + _FRAME.size + size)


def _encoded(facts: Facts, arrays: Sequence[NDArray[Any]]) -> bytes:
    # Numbers pack far better with their first bytes together, then their second, and so on.
    body = b"".join(
        np.ascontiguousarray(array).view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
        for array in arrays
    )
    if packed := len(body) >= _LEAST_PACKED:
        body = zlib_ng.compress(body, 1)
    facts = facts | {"counts": list(map(len, arrays)), "packed": packed}
    payload = json.dumps(facts, separators=(",", ":")).encode() + b"\n" + body
    return _FRAME.pack(len(payload), zlib_ng.crc32(payload)) + payload


def _no_link(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o666)
