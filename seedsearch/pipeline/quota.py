"""The memory that one batch may take, which shows only as the stages go."""

import math
from collections.abc import Iterable, Sized
from dataclasses import dataclass
from typing import TypeVar

Part = TypeVar("Part", bound=Sized)

BYTES = {
    "letters": 32,
    "profile_letters": 400,
    "lookups": 24,
    "crowded_letters": 400,
    "fragments": 28,
    "segments": 56,
    "chains": 100,
    "anchors": 200,
    "alignments": 400,
    "runs": 40,
    "fetched_bytes": 3,
}
"""What one of each takes at the peak of the stages that follow, copies and sorting included."""


class QuotaExceeded(Exception):
    """A batch outgrew its quota. `by_targets` says that fewer targets would help."""

    def __init__(self, needed: int, *, by_targets: bool) -> None:
        self.needed, self.by_targets = needed, by_targets


@dataclass
class MemoryQuota:
    """The bytes that a batch may take. Counts go by the names in BYTES."""

    most: float = math.inf
    held: int = 0
    found: int = 0
    peak: int = 0

    def need(self, **counts: int) -> None:
        """For the stage at hand."""
        self.peak = max(self.peak, self.held + self.found + _size(counts))
        if self.peak > self.most:
            raise QuotaExceeded(self.peak, by_targets=self.held < self.most / 2)

    def most_of(self, name: str) -> int:
        """The count past which `need` would raise."""
        return int(min(self.most - self.held, 1 << 62)) // BYTES[name]

    def hold(self, **counts: int) -> None:
        """Until the batch is done."""
        self.held += _size(counts)
        self.need()

    def keep_found(self, **counts: int) -> None:
        """As `hold`, for what grows with the targets."""
        self.found += _size(counts)
        self.need()

    def collect(self, name: str, parts: Iterable[Part]) -> list[Part]:
        """Takes a stage's output part by part, so as to stop before there is too much."""
        collected, count = [], 0
        for part in parts:
            collected.append(part)
            self.need(**{name: (count := count + len(part))})
        return collected


def _size(counts: dict[str, int]) -> int:
    return sum(BYTES[name] * count for name, count in counts.items())
