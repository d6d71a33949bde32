"""Records of 32-bit fields: structured arrays in Python, rows of a plain array in a kernel."""

import re
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable

Records = NDArray[np.void]
Value = TypeVar("Value", bound=np.generic)


def record_type(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(field, np.int32) for field in fields])


def kernel_record(name: str) -> np.dtype[np.void]:
    """The type of a record that core/records.hpp declares."""
    lines = re.findall(r"(\w+)_t ([^;]+);", portable.record_declarations()[name])
    return np.dtype([(field, kind) for kind, fields in lines for field in fields.split(", ")])


def distinct(values: NDArray[Value]) -> NDArray[Value]:
    """Sorted. Unless it is asked for counts, `np.unique` hashes slowly and imports numpy.ma."""
    return np.unique(values, return_counts=True)[0]


def kinds_of(values: NDArray[np.integer]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A place of each distinct value in turn, and which of those each value is.

    Asked for the first places, `np.unique` would take a stable sort, which is far slower.
    """
    kinds, which = np.unique(values, return_inverse=True)
    places = np.empty(len(kinds), np.intp)
    places[which] = np.arange(len(values))
    return places, which


def to_kernel(records: Records) -> NDArray[np.int32]:
    fields = records.dtype.itemsize // 4
    return np.ascontiguousarray(records).view(np.int32).reshape(len(records), fields)


def from_kernel(rows: NDArray[np.int32], dtype: np.dtype[np.void]) -> Records:
    return rows.reshape(-1).view(dtype)


def join_records(parts: Sequence[Records]) -> Records:
    """As `np.concatenate`, which would copy a field at a time."""
    dtype = parts[0].dtype
    assert all(part.dtype == dtype for part in parts)
    return np.concatenate([part.view(f"V{dtype.itemsize}") for part in parts]).view(dtype)
