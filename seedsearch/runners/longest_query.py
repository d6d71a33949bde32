"""A refusal for lack of memory must also allow for the longest query, which may be yet to come."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from seedsearch.errors import InputError, ResourceError
from seedsearch.pipeline.passes import passes_of
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.run import Prepared
from seedsearch.runners.budget import MemoryRefusal
from seedsearch.sequences.collection import Sequences

_PIECES, _PIECE_LETTERS = 32, 600
_MOST_READ = 1 << 30  # letters, so that the refusal comes within seconds
_FOR_THE_SAMPLES_ERROR = 1.3
_FOUND_BYTES = 100  # for each letter of a query, in one target


class LongestQuery:
    """The length of the longest query seen, and a sample of its letters."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._length = plan, 0
        self._sample: Sequences | None = None

    def see(self, queries: Sequences) -> None:
        if len(queries) and queries.lengths.max() > self._length:
            letters = queries[int(queries.lengths.argmax())]
            self._length = len(letters)
            if self._length > _PIECES * _PIECE_LETTERS:
                pieces = np.array_split(letters, _PIECES)
                letters = np.concatenate([piece[:_PIECE_LETTERS] for piece in pieces])
            self._sample = Sequences.join(queries.alphabet, [letters], [""])

    @property
    def work_bytes(self) -> int:
        """What searching with it takes."""
        if (sample := self._sample) is None:
            return 0
        held = 0
        for search in passes_of(self._plan):
            Prepared.of(search.plan, sample, quota := MemoryQuota())
            held = max(held, quota.held)
        for_a_letter = _FOR_THE_SAMPLES_ERROR * held / sample.letter_count + _FOUND_BYTES
        return int(for_a_letter * self._length)

    def widened(self, refusal: MemoryRefusal, unread: Iterable[Sequences]) -> ResourceError:
        letters = 0
        with suppress(InputError):  # which the next run will tell of
            for chunk in unread:
                self.see(chunk)
                if (letters := letters + len(chunk.letters)) > _MOST_READ:
                    break
        return refusal.allowing_for(self.work_bytes)
