"""Prepared queries that wait for the next block, so that they are masked and listed only once."""

import threading
from typing import Any, NamedTuple

from seedsearch.pipeline.run import Prepared

_LEEWAY = 2


class KeptPart(NamedTuple):
    """Some queries up to the place `end`, and the bytes that a quota counts for them."""

    end: int
    prepared: Prepared
    held: int


class KeptQueries:
    """The prepared parts of one batch in one pass, by the place of their first query.

    `sole` counts its queries if it is the only batch. As one part, every thread's quota counts it.
    """

    def __init__(self, sole: int = 0) -> None:
        self.sole, self.lock = sole, threading.Lock()
        self.parts: dict[int, KeptPart] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return KeptQueries, (self.sole,)

    @property
    def bytes(self) -> int:
        return sum(part.prepared.bytes for part in list(self.parts.values()))

    def end_of_part(self, first: int, wanted: int) -> int:
        """That of a kept part of about the wanted size. If there is none, those in the way go."""
        with self.lock:
            kept = self.parts.get(first)
            if kept and 1 / _LEEWAY <= (kept.end - first) / (wanted - first) <= _LEEWAY:
                return kept.end
            for start in [start for start in list(self.parts) if first <= start < wanted]:
                self.parts.pop(start, None)
        return wanted
