"""A database that `index` has stored. docs/database-format.md describes the folder."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.arrays import BLOCK_BYTES, SEQUENCE_ARRAYS, TAXID_ARRAYS, as_sequences
from seedsearch.database.block import Block
from seedsearch.database.checks import Checks, Piece
from seedsearch.database.held import MappedStore
from seedsearch.database.index import SLACK_BYTES, BucketChecks, SeedIndex
from seedsearch.database.manifest import FRAMES, MANIFEST, damaged, file_name, read_manifest
from seedsearch.database.mapping import map_array, release
from seedsearch.database.seed import Seed
from seedsearch.database.spans import Marks, Ordinals, Span
from seedsearch.database.store import Shard
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import ALPHABETS, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.taxonomy.tree import TAXONOMY_ARRAYS, Taxonomy
from seedsearch.threads import Threads

ARRAYS = {
    **SEQUENCE_ARRAYS,
    **{FRAMES + name: dtype for name, dtype in SEQUENCE_ARRAYS.items()},
    "buckets": "<u4",
    "bucket_sums": "<u4",
    "postings": "u1",
    **TAXID_ARRAYS,
    **TAXONOMY_ARRAYS,
}
_FEW_POSTING_BYTES = 4 * BLOCK_BYTES  # of an older format are checked whole, in a few milliseconds


class StoredDatabase(MappedStore):
    """The folder's sequences, and their index unless `seed` is None."""

    def __init__(
        self, folder: str, manifest: dict[str, Any], mapped: Callable[[str], NDArray[Any]]
    ) -> None:
        self._manifest = manifest
        self._arrays = arrays = {name: mapped(name) for name in manifest["files"]}
        alphabet, self.location = ALPHABETS[manifest["alphabet"]], os.path.abspath(folder)
        sequences = as_sequences(alphabet, arrays)
        super().__init__(folder, (self.location,), sequences, int(manifest["longest"]))
        self.arrays, self.fingerprint = list(arrays.values()), manifest["crc32"]
        sums = {name: file["crc32"] for name, file in manifest["files"].items()}
        self._checks = Checks(folder, arrays, sums)
        self.frame_spec = FrameSpec(tuple(manifest["frames"]), manifest["genetic_code"])
        self.seed: Seed | None = manifest["seed"] and Seed(
            PROTEIN if self.frame_spec.step > 1 else alphabet, manifest["seed"]
        )
        self._edges = [0, *accumulate(int(shard["records"]) for shard in manifest["shards"])]
        self._posting_bytes = [shard["posting_bytes"] for shard in manifest["shards"]]
        self._indexes: dict[int, SeedIndex] = {}
        if not all(self._agreements()):
            raise ValueError

    @classmethod
    def open(cls, folder: str, present_path: str | None = None) -> Self:
        """Checks only the manifest and the files' sizes."""
        # By one descriptor, so that a folder that is replaced meanwhile is not mixed with the new.
        descriptor = os.open(present_path or folder, os.O_RDONLY)
        try:
            manifest = read_manifest(folder, descriptor)
            return cls(folder, manifest, partial(_map, folder, descriptor, manifest))
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise damaged(folder, f"{MANIFEST} does not describe its files") from None
        finally:
            os.close(descriptor)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.open, (self.location,)

    def keep_within(self, limit: MemoryLimit) -> None:
        super().keep_within(limit)
        self._checks.releases = self._is_sparing

    def read(self, span: Span, *, headers: bool = False) -> Block:
        self._checks.test_all(self._due(span.start, span.end, letters=True, headers=headers))
        return super().read(span, headers=headers)

    def taxonomy(self) -> Taxonomy | None:
        if "taxon_ids" not in self._arrays:
            return None
        self._checks.test_all(piece for name in TAXONOMY_ARRAYS for piece in self._checks.due(name))
        return Taxonomy(*(self._arrays[name] for name in TAXONOMY_ARRAYS))

    def shards(self, frame_spec: FrameSpec, seed: Seed) -> list[Shard]:
        if (frame_spec, seed) != (self.frame_spec, self.seed):
            return []
        edges = np.array(self._edges)
        marks = Marks(edges, edges, self._bytes_before(edges))
        return [Shard(marks.span(k, k + 1), size) for k, size in enumerate(self._posting_bytes)]

    def read_shard(self, span: Span, workers: Threads) -> Block:
        checks, number = self._checks, self._edges.index(span.start)
        due = self._due(span.start, span.end, letters=True, headers=False)
        first, end = len(self.frame_spec) * span.start, len(self.frame_spec) * span.end
        due += checks.due_for_records(FRAMES + "starts", first, end)
        due += checks.due(FRAMES + "lowercase")
        if (
            "bucket_sums" not in self._arrays
            and len(self._arrays["postings"]) <= _FEW_POSTING_BYTES
        ):
            due += checks.due("postings")
        list(workers.map(checks.test, due))
        block = self.read(span)
        if self.frame_spec.step > 1:
            block = replace(block, frames=self._translation.part(first, end))
        if number not in self._indexes:
            self._indexes[number] = self._index_of(number, block.frames)
        return replace(block, index=self._indexes[number])

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        if not self.seed:
            return None
        if frame_spec == self.frame_spec:
            return None if seed == self.seed else f"has seed {self.seed.pattern} at every letter"
        stored, needed = (
            f"translated by genetic code {code}" if code else "untranslated"
            for code in (self.frame_spec.genetic_code, frame_spec.genetic_code)
        )
        return f"is of the DNA {stored}, and this search needs it {needed}"

    def check(self) -> None:
        checks = self._checks
        with Threads(None) as workers:
            list(workers.map(checks.test, (p for name in self._arrays for p in checks.due(name))))
            for shard in self.shards(self.frame_spec, self.seed) if self.seed else ():
                self.read_shard(shard.span, workers)
                self.release()

    def describe(self) -> dict[str, Any]:
        facts = super().describe() | {"seed": self.seed.pattern if self.seed else None}
        if self.seed and self.frame_spec.genetic_code:
            facts["genetic_code"] = self.frame_spec.genetic_code
        if self.seed:
            facts["shards"] = len(self._posting_bytes)
        version, made_by = self._manifest["format_version"], self._manifest.get("made_by")
        size = sum(array.nbytes for array in self.arrays)
        return facts | {"size": size, "format": version, "made_by": made_by}

    def _take(self, ordinals: Ordinals, letters: bool) -> Sequences:
        self._checks.test_all(self._due(ordinals, ordinals + 1, letters=letters, headers=True))
        return super()._take(ordinals, letters)

    def _bytes_before(self, ordinals: Ordinals) -> NDArray[np.int64]:
        self._checks.test_all(self._checks.due("starts", ordinals, ordinals))
        return super()._bytes_before(ordinals)

    def _due(
        self, firsts: Ordinals | int, ends: Ordinals | int, *, letters: bool, headers: bool
    ) -> list[Piece]:
        """What is yet to be checked of these ranges of records."""
        checks, tables = (
            self._checks,
            ["starts"] * letters + ["header_starts", "taxid_starts"] * headers,
        )
        due = [piece for table in tables for piece in checks.due_for_records(table, firsts, ends)]
        return due + checks.due("lowercase") * letters

    def _index_of(self, number: int, frames: Sequences) -> SeedIndex:
        assert self.seed
        seed, count = self.seed, self.seed.buckets + 1
        self._checks.test_all(self._checks.due("buckets", number * count, (number + 1) * count))
        starts = self._arrays["buckets"][number * count :][:count]
        before, size = sum(self._posting_bytes[:number]), self._posting_bytes[number]
        is_whole = int(starts[-1]) * seed.posting_bytes + SLACK_BYTES == size
        if not is_whole or (starts[1:] < starts[:-1]).any():
            raise damaged(self.name, f"{file_name('buckets')} has impossible values")
        index = SeedIndex(seed, starts, self._arrays["postings"][before:][:size])
        name, sums = self.name, None
        if "bucket_sums" in self._arrays:
            first, end = number * seed.buckets, (number + 1) * seed.buckets
            self._checks.test_all(self._checks.due("bucket_sums", first, end))
            sums = self._arrays["bucket_sums"][first:end]

        def verify(buckets: NDArray[np.int32]) -> None:
            if sums is not None:
                if not np.array_equal(index.checksums(buckets), sums[buckets]):
                    raise damaged(name, f"{file_name('postings')} does not match its checksum")
            elif not kernels.vector.postings_agree(index.for_kernel, frames.letters, buckets):
                raise damaged(name, f"{file_name('postings')} does not match the letters")

        return replace(index, checks=BucketChecks(seed.buckets, verify))

    @property
    def _translation(self) -> Sequences:
        return as_sequences(
            PROTEIN, {name: self._arrays[FRAMES + name] for name in SEQUENCE_ARRAYS}
        )

    def _agreements(self) -> Iterator[bool]:
        """What must hold between the manifest and the sizes and last values of the arrays."""
        manifest, records = self._manifest, len(self.sequences)
        collections = [self.sequences]
        if self.seed and self.frame_spec.step > 1:
            collections.append(self._translation)
            yield len(collections[1]) == records * len(self.frame_spec)
        yield records == manifest["records"] > 0 and self.size.longest > 0
        if taxa := self.sequences.taxa:
            yield [len(taxa.starts), taxa.starts[0], taxa.starts[-1]] == [
                records + 1,
                0,
                len(taxa.taxids),
            ]
        for sequences in collections:
            starts, header_starts = sequences.starts, sequences.header_starts
            yield len(starts) == len(header_starts)
            ends = [starts[0], starts[-1] + MARGIN, header_starts[0], header_starts[-1]]
            if ends != [MARGIN, len(sequences.letters), 0, len(sequences.headers)]:
                raise damaged(self.name, "the records' starts do not fit their files")
            runs = sequences.lowercase
            if len(runs) and not (runs[0, 0] >= MARGIN and runs[-1, 1] <= starts[-1] - SPACER):
                raise damaged(self.name, "the runs of lower case lie outside the letters")
            release(starts, header_starts, runs)
        if self.seed:
            sizes = self._posting_bytes
            yield (
                all(first < end for first, end in pairwise(self._edges))
                and self._edges[-1] == records
            )
            yield len(self._arrays["buckets"]) == len(sizes) * (self.seed.buckets + 1)
            if manifest["format_version"] >= 3:
                yield len(self._arrays["bucket_sums"]) == len(sizes) * self.seed.buckets
            yield all(type(size) is int and size > 0 for size in sizes)
            yield len(self._arrays["postings"]) == sum(sizes)
        else:
            yield not self._posting_bytes


def _map(folder: str, descriptor: int, manifest: dict[str, Any], array: str) -> NDArray[Any]:
    dtype, name, expected = ARRAYS[array], file_name(array), manifest["files"][array]["bytes"]
    try:
        with open(os.open(name, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size != expected:
                fault = "truncated" if size < expected else "too long"
                raise damaged(folder, f"{name} is {fault}, with {size:,} bytes for {expected:,}")
            return map_array(file.fileno(), dtype)
    except FileNotFoundError:
        raise damaged(folder, f"{name} is missing") from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, name)}: {error.strerror}") from None
