"""A checkpoint in a folder: a journal of the finished queries, and one of the round under way."""

import hashlib
import json
import logging
import zlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from seedsearch.atomic import JOURNAL
from seedsearch.database.spans import Span
from seedsearch.database.store import Store
from seedsearch.hits import LONGEST_HELD
from seedsearch.pipeline.passes import Pass
from seedsearch.runners.checkpoint import Checkpoint, Ranking
from seedsearch.runners.hit_buffer import HitBuffer
from seedsearch.runners.resume.findings import RoundJournal
from seedsearch.runners.resume.identity import difference, digests, options_of
from seedsearch.runners.resume.journal import Entry, Facts, Journal
from seedsearch.runners.resume.packing import PACKED_HITS, Unpacker, pack, require
from seedsearch.runners.resume.refusals import of_another_search, reading
from seedsearch.runners.sweep import Run
from seedsearch.sequences.collection import Sequences
from seedsearch.settings import Settings

_log = logging.getLogger(__name__)

_ENTRY_BYTES = 1 << 23  # of hits, so that a run with less memory can read them too
_INNER = "inner-"


class FolderCheckpoint(Checkpoint):
    """Refuses a folder that holds the checkpoint of a search with another `identity`."""

    def __init__(self, folder: Path, identity: Facts, store: Store, prefix: str = "") -> None:
        self._folder, self._identity, self._store = folder, identity, store
        self._unpacker, self._done, self._has_inner = Unpacker(store), 0, False
        self._finished, under_way = (self._opened(prefix + name) for name in ("hits", "round"))
        with reading(under_way.path):
            self._round = RoundJournal(under_way, store, self._unpacker)
        if not prefix and (self._finished.found_heading or under_way.found_heading):
            _log.info("going on from the checkpoint %s", folder)

    @property
    def has_findings(self) -> bool:
        return self._round.end > self._done

    def replay(self, chunks: Iterable[Sequences]) -> tuple[Iterator[Ranking], Iterator[Sequences]]:
        queries = _QueryStream(chunks)

        def finished() -> Iterator[Ranking]:
            for entry in self._finished.entries():
                with reading(self._finished.path):
                    count = entry.facts["counts"][0]
                yield from self._rankings(entry, queries.take(count))
                self._done += count

        return finished(), queries.rest()

    def sweep(
        self,
        passes: Sequence[Pass],
        buffers: Sequence[HitBuffer],
        groups: Sequence[Sequence[tuple[Span, ...]]],
        run: Run,
    ) -> Generator[float, None, None]:
        return self._round.sweep(self._done, passes, buffers, groups, run)

    def keep(self, ranking: Ranking, *, final: bool = True) -> None:
        queries, remarks, hits = ranking
        rows, own = hits.rows, digests(queries)
        sizes = rows.itemsize + 4 * rows["run_count"] + rows["target_length"].clip(max=LONGEST_HELD)
        totals = np.bincount(rows["query"], sizes, len(queries)).cumsum()
        cuts = np.flatnonzero(np.diff(totals // _ENTRY_BYTES)) + 1
        for first, end in pairwise([0, *cuts.tolist(), len(queries)]):
            some = rows.take(np.arange(*rows["query"].searchsorted([first, end])))
            some["query"] -= first
            self._finished.append(
                {"digest": zlib.crc32(own[first:end].data), "keys": self._store.ordinals},
                [remarks[first:end], *pack(hits, some)],
                final=final and end == len(queries),
            )
        self._done += len(queries)
        if final and (self._has_inner or 0 < self._round.end <= self._done):
            self._finished.sync()  # before the work that led to it goes
            self._round.clear()
            for path in self._folder.glob(f"{_INNER}*{JOURNAL}") if self._has_inner else ():
                path.unlink()
            self._has_inner = False

    def within(self, queries: Sequences, settings: Settings) -> Checkpoint:
        """It is found again only by a search of the same queries with the same profiles."""
        if not self._has_inner:
            self._round.begin(self._done, [replace(queries, profile=None)])
        search = digests(queries).tobytes() + json.dumps(options_of(settings)).encode()
        self._has_inner, name = True, hashlib.blake2b(search, digest_size=8).hexdigest()
        return FolderCheckpoint(self._folder, self._identity, self._store, f"{_INNER}{name}-")

    def _opened(self, name: str) -> Journal:
        path = self._folder / f"{name}{JOURNAL}"
        with reading(path):
            journal = Journal(path, self._identity)
            found = journal.found_heading
            other = found and difference(found, self._identity, self._store.name)
        if other:
            raise of_another_search(path, other)
        return journal

    def _rankings(self, entry: Entry, parts: list[Sequences]) -> Iterator[Ranking]:
        """The entry's queries may now lie in several chunks."""
        path, digest, first = self._finished.path, 0, 0
        for part in parts:
            digest = zlib.crc32(digests(part).data, digest)
        if digest != entry.facts.get("digest"):
            raise of_another_search(path, "other queries")
        with reading(path):
            remarks, *arrays = entry.arrays([np.uint16, *PACKED_HITS])
            hits = self._unpacker.hits(arrays, entry.facts["keys"], arrays[0]["query"] >= 0)
            lengths = np.concatenate([part.lengths for part in parts])
            require(hits.rows["query_end"] <= lengths[hits.rows["query"]])
        for part in parts:
            end = first + len(part)
            yield part, remarks[first:end], hits.of_queries(first, end) if parts[1:] else hits
            first = end


class _QueryStream:
    """Chunks of queries, from which any count can be taken."""

    def __init__(self, chunks: Iterable[Sequences]) -> None:
        self._chunks = iter(chunks)
        self._begun: Sequences | None = None

    def take(self, count: int) -> list[Sequences]:
        """Fewer if the queries end."""
        parts = []
        while count and (chunk := self._begun or next(self._chunks, None)):
            end = min(count, len(chunk))
            parts.append(chunk.part(0, end))
            self._begun = chunk.part(end, len(chunk)) if end < len(chunk) else None
            count -= end
        return parts

    def rest(self) -> Iterator[Sequences]:
        if self._begun:
            yield from self.take(len(self._begun))
        yield from self._chunks
