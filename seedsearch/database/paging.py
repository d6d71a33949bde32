"""Mapped files whose pages are handed back, so that they do not add up in the resident size."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.mapping import Mapping
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.collection import Sequences, spans

FOLIO = 2 << 20
"""Touching one byte of a file can make this much of it resident."""
PAGED_BYTES = 12 * FOLIO
"""The most of a PagedSequences that is resident."""
_LONGEST_COPY = 1 << 16


def release(*arrays: NDArray[Any]) -> None:
    """Drops the resident pages of those that `map_array` made, or slices of them. Always safe."""
    for array in arrays:
        whole = array
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        if isinstance(mapping := whole.base, Mapping) and array.size:
            start = array.__array_interface__["data"][0] - mapping.address
            mapping.release(start // FOLIO * FOLIO, -(-(start + array.nbytes) // FOLIO) * FOLIO)


def release_sequences(sequences: Sequences) -> None:
    release(sequences.letters, sequences.headers, sequences.starts, sequences.header_starts)
    release(sequences.lowercase)
    if sequences.taxa:
        release(sequences.taxa.taxids, sequences.taxa.starts)


class _PagedArray(np.ndarray[Any, np.dtype[Any]]):
    """A mapped array that keeps only a few folios resident, wherever it is indexed."""

    _whole: NDArray[Any] | None = None  # what NumPy computes from one is an ordinary array

    @classmethod
    def of(cls, array: NDArray[Any], whole: NDArray[Any]) -> Self:
        paged = array.view(cls)
        paged._whole = whole
        return paged

    def __getitem__(self, key: Any) -> Any:
        plain = self.view(np.ndarray)
        if self._whole is None:
            return plain[key]
        release(self._whole)
        if isinstance(key, slice):
            return self.of(plain[key], self._whole)
        if not (isinstance(key, np.ndarray) and key.ndim == 1 and key.dtype.kind == "i"):
            return plain[key]
        values = np.empty(len(key), self.dtype)
        folios = (key // (FOLIO // self.itemsize)).astype(np.int32)
        # Neighbours mostly share a folio, so it is runs that are sorted.
        firsts = np.flatnonzero(np.diff(folios, prepend=-1))
        order = np.argsort(folios[firsts], kind="stable")
        firsts, counts = firsts[order], np.diff(firsts, append=len(key))[order]
        edges = np.flatnonzero(np.diff(folios[firsts], prepend=-1, append=-1))
        for first, end in pairwise(edges.tolist()):
            where = spans(firsts[first:end], counts[first:end])
            values[where] = plain[key[where]]
            release(self._whole)
        return values


def paged(mapped: NDArray[Any]) -> NDArray[Any]:
    return _PagedArray.of(mapped, mapped) if mapped.nbytes > 2 * FOLIO else mapped


@dataclass(frozen=True, eq=False)
class PagedSequences(Sequences):
    """Mapped sequences with few pages resident, for hits that lie all over a large database."""

    @classmethod
    def of(cls, mapped: Sequences) -> Self:
        arrays: list[Any] = [mapped.letters, mapped.starts, mapped.headers, mapped.header_starts]
        letters, starts, headers, header_starts = map(paged, arrays)
        return cls(
            mapped.alphabet,
            letters,
            starts,
            headers,
            header_starts,
            mapped.lowercase,
            taxa=mapped.taxa,
        )

    def __getitem__(self, record: int) -> Codes:
        """A copy unless it is long, since whoever reads a view later would not release it."""
        codes = np.asarray(super().__getitem__(record))
        return codes.copy() if len(codes) < _LONGEST_COPY else codes

    def headers_of(
        self, records: NDArray[np.int32]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int32]]:
        distinct, numbers = np.unique(records, return_inverse=True)
        starts, ends = self.header_starts[distinct], self.header_starts[distinct + 1]
        bounds = np.concatenate([[0], np.cumsum(ends - starts)])
        plain, text, folio = np.asarray(self.headers).data, bytearray(), -1
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            if start // FOLIO != folio:
                folio = start // FOLIO
                release(self.headers)
            text += plain[start:end]
        return np.frombuffer(text, np.uint8), bounds, numbers.astype(np.int32)
