"""What a search tells its checkpoint. This one keeps nothing; runners/resume has one that does."""

from collections.abc import Generator, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.spans import Span
from seedsearch.hits import Hits
from seedsearch.pipeline.passes import Pass
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.sweep import Run, sweep
from seedsearch.sequences.collection import Sequences
from seedsearch.settings import Settings

Ranking = tuple[Sequences, NDArray[np.uint16], Hits]
"""Some queries, their remarks and their final hits."""


class Checkpoint:
    """The part of a search that outlasts its process."""

    @property
    def has_findings(self) -> bool:
        """Whether some of the next queries have met a part of the database."""
        return False

    def replay(self, chunks: Iterable[Sequences]) -> tuple[Iterator[Ranking], Iterator[Sequences]]:
        """The queries that an earlier run finished, and then the chunks that are left."""
        return iter(()), iter(chunks)

    def sweep(
        self,
        passes: Sequence[Pass],
        buffers: Sequence[HitBuffer],
        groups: Sequence[Sequence[tuple[Span, ...]]],
        run: Run,
    ) -> Generator[float, None, None]:
        """Takes the next queries through what they have not met of the database."""
        yield from sweep(passes, [(each.to_search, each.add) for each in buffers], groups, run)

    def keep(self, ranking: Ranking, *, final: bool = True) -> None:
        """Takes the next queries' hits. Those that are not `final` count with the next that are."""

    def within(self, queries: Sequences, settings: Settings) -> "Checkpoint":
        """For a search that this one makes on the way to its next final hits."""
        return self
