"""Some of a database's records in memory, ready to be searched."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.index import SeedIndex
from seedsearch.database.spans import Ordinals
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec

BLOCK_LETTERS = 1 << 28
"""As compared. A longer record is a block by itself, and even its six frames fit 32 bits."""


@frozen
class Block:
    """Records with their `ordinals` in the store and their `numbers` among all that are searched.

    `frames` are the records as they are compared, which `index` may index. A search meets only the
    `searched` records, if that is given. Where the records were read without their headers,
    `fetch_headers` gets those of some ordinals.
    """

    records: Sequences
    frames: Sequences
    ordinals: Ordinals
    numbers: NDArray[np.int64]
    fetch_headers: Callable[[Ordinals], Sequences] | None = None
    index: SeedIndex | None = None
    searched: NDArray[np.bool_] | None = None
    frame_spec: FrameSpec | None = None

    @classmethod
    def of(
        cls,
        records: Sequences,
        first: int = 0,
        ordinals: Ordinals | None = None,
        fetch_headers: Callable[[Ordinals], Sequences] | None = None,
    ) -> Self:
        """Of records that are numbered from `first`, which is also their ordinal unless given."""
        numbers = np.arange(first, first + len(records))
        return cls(
            records, records, numbers if ordinals is None else ordinals, numbers, fetch_headers
        )

    def in_frames(self, frame_spec: FrameSpec) -> Self:
        return replace(self, frames=frame_spec.apply(self.records), frame_spec=frame_spec)

    def headers(self, records: NDArray[np.integer]) -> Sequences:
        """A collection with the headers and taxa of these records, which ascend."""
        if self.fetch_headers:
            return self.fetch_headers(self.ordinals[records])
        return self.records.take_headers(records)

    @cached_property
    def searched_frames(self) -> NDArray[np.bool_]:
        if self.searched is None:
            return np.ones(len(self.frames), np.bool_)
        return self.searched.repeat(len(self.frames) // len(self.records))

    def among_searched(self, fragments: Records) -> Records:
        if self.searched is None:
            return fragments
        return fragments.compress(self._searched_letters[fragments["target_position"] // SPACER])

    def halves(self) -> list[Self]:
        """Two blocks that each search half of these records, or none for a single record."""
        searched = np.ones(len(self.records), np.bool_) if self.searched is None else self.searched
        counts = searched.cumsum()
        first = counts <= counts[-1] // 2
        return [
            replace(self, searched=searched & half) for half in (first, ~first) if counts[-1] > 1
        ]

    @cached_property
    def _searched_letters(self) -> NDArray[np.bool_]:
        """A flag for every SPACER letters, among which no two frames have a letter."""
        edges = np.concatenate([[0], self.frames.starts, [len(self.frames.letters) + SPACER]])
        return np.pad(self.searched_frames, 1).repeat(np.diff(edges // SPACER))
