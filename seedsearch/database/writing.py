"""Writing a stored database, within a memory limit."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import fields
from itertools import cycle
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.atomic import atomic_folder
from seedsearch.database import block, manifest, storage
from seedsearch.database.arrays import ArrayWriter, SequenceWriter
from seedsearch.database.held import HELD_PART, MappedStore
from seedsearch.database.ids import warn_of_repeated_ids_in
from seedsearch.database.index import SLACK_BYTES, IndexBuilder, counting_bytes
from seedsearch.database.seed import Seed
from seedsearch.database.spans import Span, frame_letters, longest_spans
from seedsearch.database.storage import StoredDatabase
from seedsearch.database.store import Store, no_sequences
from seedsearch.errors import ResourceError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit, return_freed_memory, size_text
from seedsearch.sequences.alphabet import PROTEIN, Alphabet
from seedsearch.sequences.collection import SPACER, RecordReader, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.taxonomy.target_taxa import has_taxa, no_taxa
from seedsearch.taxonomy.tree import TAXONOMY_ARRAYS, Taxonomy
from seedsearch.threads import Threads
from seedsearch.version import VERSION

_log = logging.getLogger(__name__)

_OWN_FILES = (manifest.MANIFEST, *map(manifest.file_name, storage.ARRAYS))
_CHUNK_LETTERS = MIN_WORKING_BYTES // 16
_MOST_PASS_BYTES = 1 << 29


def write_database(
    output: str,
    reader: RecordReader,
    frame_spec: FrameSpec,
    *,
    seeds: bool,
    taxonomy: Taxonomy | None,
    needs_taxa: bool,
    limit: MemoryLimit,
    workers: Threads,
) -> StoredDatabase:
    """Stores the reader's records, and with `seeds` the index of their frames."""
    name, replaces = reader.name, Path(output, manifest.MANIFEST).exists()
    with atomic_folder(output, _OWN_FILES) as folder, ExitStack() as files:
        free = shutil.disk_usage(folder).free
        writer = _Writer(folder, files, reader.alphabet, frame_spec, seeds=seeds)
        for chunk in reader.chunks(_CHUNK_LETTERS):
            size = writer.size_with(chunk)
            if size > free:
                raise ResourceError(
                    f"cannot write {output}: the database takes {size_text(size)} or more, and "
                    f"{size_text(free)} is free" + "; --no-seeds needs far less" * seeds
                )
            writer.records.append(chunk)
            del chunk
            limit.refuse_if_hopeless(writer.records.letters, writer.records.longest, f"for {name}")
        if not writer.records.records:
            raise no_sequences(name)
        writer.records.finish()
        return_freed_memory()
        least = writer.least_room(workers.threads)
        # Under a higher limit, a source that is a store may be held in memory.
        held = max(least, 2 * MIN_WORKING_BYTES) // (HELD_PART - 3) * isinstance(reader, Store)
        room = limit.require(least, f"for {name}", then=held)
        outcome = "will be replaced, and" if replaces else "will"
        _log.info("%s %s take about %s", output, outcome, size_text(size))
        written = MappedStore(name, (), writer.records.mapped(), writer.records.longest)
        warn_of_repeated_ids_in(written, room)
        if needs_taxa and not has_taxa(written.all_taxa()):
            raise no_taxa(name, "--taxonomy")
        if taxonomy:
            writer.write_taxonomy(taxonomy)
        if seeds:
            writer.write_index(written, room, workers)
        (folder / manifest.MANIFEST).write_text(json.dumps(writer.facts(), indent=1) + "\n")
        files.close()
        # Opened now, as another run may replace the folder as soon as it has its name.
        return StoredDatabase.open(output, str(folder))


class _Writer:
    """The files of a database that is being written."""

    def __init__(
        self,
        folder: Path,
        files: ExitStack,
        alphabet: Alphabet,
        frame_spec: FrameSpec,
        *,
        seeds: bool,
    ) -> None:
        self._folder, self._files = folder, files
        self._alphabet, self._frame_spec, self._seeds = alphabet, frame_spec, seeds
        self.records = SequenceWriter(alphabet, self._create, files)
        self._arrays: dict[str, ArrayWriter] = {}
        self._all = Span(0, 0, 0, 0, 0)
        self._header_bytes = 0
        self._shards: list[dict[str, int]] = []

    def size_with(self, chunk: Sequences) -> int:
        """Counts a chunk in, and returns what all so far will take on disk."""
        records = self._all.records + len(chunk)
        self._all = Span(
            0, 0, 0, records, self._all.bytes + int(chunk.starts[-1] - chunk.starts[0])
        )
        self._header_bytes += len(chunk.headers)
        size, spec = self._all.bytes + self._header_bytes + 16 * records, self._frame_spec
        if not self._seeds:
            return size
        letters, frames, seed = frame_letters(self._all, spec), records * len(spec), self._seed
        words = max(letters - frames * (SPACER - 1 + len(seed.pattern)), 0)
        buckets = 8 * seed.buckets * (letters // block.BLOCK_LETTERS + 1)
        translation = (letters + 16 * frames) * (spec.step > 1)
        return size + translation + buckets + words * seed.posting_bytes

    def least_room(self, threads: int) -> int:
        longest = Span(0, 1, 0, 1, self.records.longest + SPACER)
        return 2 * self._cost(longest, threads) if self._seeds else longest.bytes

    def write_index(self, store: MappedStore, room: int, workers: Threads) -> None:
        """A shard may take half the room. Its postings are built in passes that fit the rest."""
        frame_spec = self._frame_spec

        def fits(span: Span) -> bool:
            small = frame_letters(span, frame_spec) <= block.BLOCK_LETTERS
            return small and self._cost(span, workers.threads) <= room // 2

        translation = None
        if frame_spec.step > 1:
            translation = SequenceWriter(
                PROTEIN, lambda name: self._create(manifest.FRAMES + name), self._files
            )
            self._arrays |= {
                manifest.FRAMES + name: file for name, file in translation.arrays.items()
            }
        self._add("buckets")
        self._add("bucket_sums")
        self._add("postings")
        for span in longest_spans(store.spans, self._all.bytes, fits):
            frames = frame_spec.apply(store.read(span).records)
            if translation:
                translation.append(frames)
            spare = room - self._cost(span, workers.threads)
            size = self._write_postings(frames, min(spare // 2, _MOST_PASS_BYTES), workers)
            self._shards.append({"records": span.records, "posting_bytes": size})
            del frames
            store.release()
        if translation:
            translation.finish()

    def write_taxonomy(self, taxonomy: Taxonomy) -> None:
        for name, key in zip(TAXONOMY_ARRAYS, fields(taxonomy), strict=True):
            self._add(name).append(getattr(taxonomy, key.name))

    def facts(self) -> dict[str, Any]:
        arrays = self.records.arrays | self._arrays
        facts = {
            "format": manifest.FORMAT_NAME,
            "format_version": manifest.FORMAT_VERSION,
            "made_by": f"seedsearch {VERSION}",
            "alphabet": self._alphabet.name,
            "records": self.records.records,
            "letters": self.records.letters,
            "longest": self.records.longest,
            "frames": self._frame_spec.frames,
            "genetic_code": self._frame_spec.genetic_code,
            "seed": self._seed.pattern if self._seeds else None,
            "shards": self._shards,
            "files": {
                name: {"bytes": array.bytes, "crc32": array.checksums}
                for name, array in arrays.items()
            },
        }
        return facts | {"crc32": manifest.manifest_checksum(facts)}

    @property
    def _seed(self) -> Seed:
        letters = self._all.bytes - SPACER * self._all.records
        return Seed.choose(
            PROTEIN if self._frame_spec.step > 1 else self._alphabet, "auto", 1, letters
        )

    def _cost(self, span: Span, threads: int) -> int:
        """Of a shard that is being indexed, but for its postings."""
        seed, letters = self._seed, frame_letters(span, self._frame_spec)
        counts = counting_bytes(seed, letters, threads) + 16 * seed.buckets
        translation = 2 * letters * (self._frame_spec.step > 1)
        return span.bytes + 48 * span.records * len(self._frame_spec) + translation + counts

    def _add(self, array: str) -> ArrayWriter:
        file = self._files.enter_context(self._create(array))
        return self._arrays.setdefault(array, ArrayWriter(file, storage.ARRAYS[array]))

    def _create(self, array: str) -> IO[bytes]:
        return open(self._folder / manifest.file_name(array), "x+b")

    def _write_postings(self, frames: Sequences, pass_bytes: int, workers: Threads) -> int:
        """Each pass fills a range of buckets, and is written while the next is built."""
        seed, postings = self._seed, self._arrays["postings"]
        before, starts = postings.bytes, np.zeros(seed.buckets + 1, np.uint32)
        builder, sums = IndexBuilder(frames, seed, workers), np.zeros(seed.buckets, np.uint32)
        every_bucket = np.array_split(np.arange(seed.buckets, dtype=np.int32), 8 * workers.threads)
        # Two buffers take turns, since fresh memory costs as much as filling it.
        size = min(pass_bytes, len(frames.letters) * seed.posting_bytes + SLACK_BYTES)
        buffers = cycle([np.empty(size, np.uint8), np.empty(size, np.uint8)])
        with Threads(1) as disk:
            written = disk.submit(postings.append, np.empty(0))
            for wanted in _bucket_ranges(builder.bucket_sizes, pass_bytes // seed.posting_bytes):
                index = builder.build(wanted, next(buffers))
                starts += index.starts
                sums += np.concatenate(
                    list(workers.map(index.checksums, every_bucket))
                )  # 0 if empty
                written.result()
                written = disk.submit(postings.append, index.postings[:-SLACK_BYTES])
                del index
            written.result()
        postings.append(np.zeros(SLACK_BYTES, np.uint8))
        self._arrays["buckets"].append(starts)
        self._arrays["bucket_sums"].append(sums)
        return postings.bytes - before


def _bucket_ranges(sizes: NDArray[np.uint32], most: int) -> Iterator[NDArray[np.bool_] | None]:
    """Ranges of buckets with under `most` postings each, unless one bucket has more."""
    ends = np.cumsum(sizes, dtype=np.int64)
    if ends[-1] < most:
        yield None
        return
    first = 0
    while first < len(sizes):
        room = ends[first] - sizes[first] + most - SLACK_BYTES
        end = max(int(np.searchsorted(ends, room)), first + 1)
        wanted = np.zeros(len(sizes), np.bool_)
        wanted[first:end] = True
        yield wanted
        first = end
