"""Read-only mappings of whole files. Unlike those of Python's mmap, they hold no descriptor."""

import ctypes
import errno
import mmap
import os
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seedsearch.errors import ResourceError

FOLIO = 2 << 20
"""Touching one byte of a file can make this much of it resident."""

_libc = ctypes.CDLL(None, use_errno=True)
_libc.mmap.restype = ctypes.c_void_p
_libc.mmap.argtypes = (ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64)
_libc.munmap.argtypes = (ctypes.c_void_p, ctypes.c_size_t)
_libc.madvise.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)
_FAILED = ctypes.c_void_p(-1).value


class Mapping:
    """A file's bytes in memory, as the base of NumPy arrays. The last of those unmaps it."""

    def __init__(self, descriptor: int, size: int) -> None:
        address = _libc.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
        if address == _FAILED:
            if (number := ctypes.get_errno()) != errno.ENOMEM:
                raise OSError(number, os.strerror(number))
            raise ResourceError(
                "the database's files are larger than `ulimit -v` lets this process map; raise it, "
                "or in place of a stored index use a database made with `index --no-seeds`"
            )
        weakref.finalize(self, _libc.munmap, address, size).atexit = False
        self.address, self.size = address, size

    @property
    def __array_interface__(self) -> dict[str, Any]:
        return {"version": 3, "shape": (self.size,), "typestr": "|u1", "data": (self.address, True)}

    def release(self, start: int, end: int) -> None:
        """Drops the resident pages of these bytes. `start` is that of a page."""
        _libc.madvise(self.address + start, min(end, self.size) - start, mmap.MADV_DONTNEED)


# A process may have only some 65,000 mappings, so the searches of one database share theirs.
_mappings: weakref.WeakValueDictionary[object, Mapping] = weakref.WeakValueDictionary()


def map_array(descriptor: int, dtype: DTypeLike) -> NDArray[Any]:
    """A whole file. It outlives the descriptor and the file's name."""
    file = os.fstat(descriptor)
    if not file.st_size:
        return np.empty(0, dtype)
    key = file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns
    if (mapping := _mappings.get(key)) is None:
        mapping = _mappings[key] = Mapping(descriptor, file.st_size)
    return np.asarray(mapping).view(dtype)


def release(*arrays: NDArray[Any]) -> None:
    """Drops the resident pages of those that `map_array` made, or slices of them. Always safe."""
    for array in arrays:
        whole = array
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        if isinstance(mapping := whole.base, Mapping) and array.size:
            start = array.__array_interface__["data"][0] - mapping.address
            mapping.release(start // FOLIO * FOLIO, -(-(start + array.nbytes) // FOLIO) * FOLIO)
