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
from seedsearch.database import shard, storage
from seedsearch.database.arrays import ArrayWriter, SequenceWriter
from seedsearch.database.ids import warn_of_repeated_ids_in_parts
from seedsearch.database.index import SLACK_BYTES, IndexBuilder, counting_bytes
from seedsearch.database.paging import PAGED_BYTES, release_sequences
from seedsearch.database.seed import Seed
from seedsearch.database.shard import Size, longest_ranges
from seedsearch.database.storage import StoredTargets
from seedsearch.errors import InputError, ResourceError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit, return_freed_memory, size_text
from seedsearch.sequences.alphabet import PROTEIN, Alphabet
from seedsearch.sequences.collection import SPACER, RecordReader, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.taxonomy.target_taxa import TargetTaxa
from seedsearch.taxonomy.tree import TAXONOMY_ARRAYS, Taxonomy
from seedsearch.threads import Threads
from seedsearch.version import VERSION

_log = logging.getLogger(__name__)

_OWN_FILES = (storage.MANIFEST, *map(storage.file_name, storage.ARRAYS))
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
) -> StoredTargets:
    """Stores the reader's records, and with `seeds` the index of their frames."""
    name, replaces = reader.name, Path(output, storage.MANIFEST).exists()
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
            raise InputError(f"{name}: the database holds no sequences")
        writer.records.finish()
        return_freed_memory()
        room = limit.require(writer.least_room(workers.threads), f"for {name}")
        outcome = "will be replaced, and" if replaces else "will"
        _log.info("%s %s take about %s", output, outcome, size_text(size))
        warn_of_repeated_ids_in_parts(writer.records.mapped(), name, room)
        taxa = TargetTaxa(name, writer.records.mapped(paged=True), lambda: taxonomy)
        if needs_taxa:
            taxa.require("--taxonomy")
        if taxonomy:
            writer.write_taxonomy(taxonomy)
        del taxa
        if seeds:
            writer.write_index(room, workers)
        (folder / storage.MANIFEST).write_text(json.dumps(writer.manifest(), indent=1) + "\n")
        files.close()
        # Opened now, as another run may replace the folder as soon as it has its name.
        return StoredTargets.open(output, str(folder))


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
        self._size = Size(0, 0, 0)
        self._shards: list[dict[str, int]] = []

    def size_with(self, chunk: Sequences) -> int:
        """Counts a chunk in, and returns what all so far will take on disk."""
        self._size += Size.of(chunk)
        if not self._seeds:
            return self._size.bytes
        frames, seed = self._size.in_frames(self._frame_spec), self._seed
        words = max(frames.letters - frames.records * (SPACER - 1 + len(seed.pattern)), 0)
        buckets = 4 * seed.buckets * (frames.letters // shard.SHARD_LETTERS + 1)
        translation = frames.bytes * (self._frame_spec.step > 1)
        return self._size.bytes + translation + buckets + words * seed.posting_bytes

    def least_room(self, threads: int) -> int:
        longest = Size(1, self.records.longest + SPACER, 0)
        return 2 * self._cost(longest, threads) + PAGED_BYTES if self._seeds else longest.bytes

    def write_index(self, room: int, workers: Threads) -> None:
        """A shard may take half the room. Its postings are built in passes that fit the rest."""
        frame_spec, sequences, room = self._frame_spec, self.records.mapped(), room - PAGED_BYTES

        def fits(size: Size) -> bool:
            small = size.in_frames(frame_spec).letters <= shard.SHARD_LETTERS
            return small and self._cost(size, workers.threads) <= room // 2

        translation = None
        if frame_spec.step > 1:
            translation = SequenceWriter(
                PROTEIN, lambda name: self._create(storage.FRAMES + name), self._files
            )
            self._arrays |= {
                storage.FRAMES + name: file for name, file in translation.arrays.items()
            }
        self._add("buckets")
        self._add("postings")
        for records in longest_ranges(self.records.mapped(paged=True), fits):
            frames = frame_spec.apply(sequences.part(*records))
            if translation:
                translation.append(frames)
            spare = room - self._cost(Size.of(sequences, records), workers.threads)
            size = self._write_postings(frames, min(spare // 2, _MOST_PASS_BYTES), workers)
            self._shards.append({"records": records[1] - records[0], "posting_bytes": size})
            del frames
            release_sequences(sequences)
        if translation:
            translation.finish()

    def write_taxonomy(self, taxonomy: Taxonomy) -> None:
        for name, key in zip(TAXONOMY_ARRAYS, fields(taxonomy), strict=True):
            self._add(name).append(getattr(taxonomy, key.name))

    def manifest(self) -> dict[str, Any]:
        arrays = self.records.arrays | self._arrays
        has_taxa = "taxids" in arrays or "taxon_ids" in arrays
        manifest = {
            "format": storage.FORMAT_NAME,
            "format_version": storage.FORMAT_VERSION if has_taxa else 1,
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
        return manifest | {"crc32": storage.manifest_checksum(manifest)}

    @property
    def _seed(self) -> Seed:
        letters = self._size.letters - SPACER * self._size.records
        return Seed.choose(
            PROTEIN if self._frame_spec.step > 1 else self._alphabet, "auto", 1, letters
        )

    def _cost(self, size: Size, threads: int) -> int:
        """Of a shard that is being indexed, but for its postings."""
        seed, frames = self._seed, size.in_frames(self._frame_spec)
        counts = counting_bytes(seed, frames.letters, threads) + 16 * seed.buckets
        translation = 2 * frames.bytes * (self._frame_spec.step > 1)
        return size.bytes + 16 * size.records + translation + counts

    def _add(self, array: str) -> ArrayWriter:
        file = self._files.enter_context(self._create(array))
        return self._arrays.setdefault(array, ArrayWriter(file, storage.ARRAYS[array]))

    def _create(self, array: str) -> IO[bytes]:
        return open(self._folder / storage.file_name(array), "x+b")

    def _write_postings(self, frames: Sequences, pass_bytes: int, workers: Threads) -> int:
        """Each pass fills a range of buckets, and is written while the next is built."""
        seed, postings = self._seed, self._arrays["postings"]
        before, starts = postings.bytes, np.zeros(seed.buckets + 1, np.uint32)
        builder = IndexBuilder(frames, seed, workers)
        # Two buffers take turns, since fresh memory costs as much as filling it.
        size = min(pass_bytes, len(frames.letters) * seed.posting_bytes + SLACK_BYTES)
        buffers = cycle([np.empty(size, np.uint8), np.empty(size, np.uint8)])
        with Threads(1) as disk:
            written = disk.submit(postings.append, np.empty(0))
            for wanted in _bucket_ranges(builder.bucket_sizes, pass_bytes // seed.posting_bytes):
                index = builder.build(wanted, next(buffers))
                starts += index.starts
                written.result()
                written = disk.submit(postings.append, index.postings[:-SLACK_BYTES])
                del index
            written.result()
        postings.append(np.zeros(SLACK_BYTES, np.uint8))
        self._arrays["buckets"].append(starts)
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
