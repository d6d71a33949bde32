"""What entered and left each stage, and how long it took."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Stage:
    """`seconds` adds up the time of all threads. `cells` are those of alignment matrices."""

    name: str
    entered_unit: str
    left_unit: str
    entered: int = 0
    left: int = 0
    cells: int = 0
    seconds: float = 0.0


class StageStats:
    def __init__(self) -> None:
        self.stages = [
            Stage("seed", "seed hits", "fragments"),
            Stage("threshold", "fragments", "chains"),
            Stage("band", "chains", "chains"),
            Stage("verify", "windows", "windows"),
            Stage("k best", "windows", "alignments"),
            Stage("rank", "alignments", "alignments"),
        ]

    def __getitem__(self, name: str) -> Stage:
        return next(stage for stage in self.stages if stage.name == name)

    @contextmanager
    def timing(self, name: str) -> Iterator[Stage]:
        stage = self[name]
        began = time.perf_counter()
        yield stage
        stage.seconds += time.perf_counter() - began

    def add(self, other: "StageStats") -> None:
        for total, part in zip(self.stages, other.stages, strict=True):
            total.entered += part.entered
            total.left += part.left
            total.cells += part.cells
            total.seconds += part.seconds
