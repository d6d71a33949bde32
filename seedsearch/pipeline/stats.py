"""What entered and left each stage, and how long it took."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from seedsearch.kernels import interrupts


@dataclass
class Stage:
    """The counts of one stage: `seconds` adds up all threads, and `cells` are of matrices."""

    name: str
    entered_unit: str
    left_unit: str
    entered: int = 0
    left: int = 0
    cells: int = 0
    seconds: float = 0.0


class StageStats(dict[str, Stage]):
    """The counts of every stage, by its name."""

    @contextmanager
    def timing(self, name: str) -> Iterator[Stage]:
        began = time.perf_counter()
        yield self[name]
        self[name].seconds += time.perf_counter() - began
        interrupts.check()  # on repeats, the NumPy between two kernels can take seconds

    def add(self, parts: Iterable[Stage]) -> None:
        for part in parts:
            total = self[part.name]
            total.entered += part.entered
            total.left += part.left
            total.cells += part.cells
            total.seconds += part.seconds
