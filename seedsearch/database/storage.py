"""Opening and checking a stored database. docs/database-format.md describes the folder."""

import json
import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.arrays import (
    BLOCK_BYTES,
    SEQUENCE_ARRAYS,
    TAXID_ARRAYS,
    as_sequences,
    blocks,
    checksum,
)
from seedsearch.database.index import SLACK_BYTES, SeedIndex
from seedsearch.database.mapping import map_array
from seedsearch.database.paging import PagedSequences, release
from seedsearch.database.seed import Seed
from seedsearch.database.shard import RecordRange, Shard
from seedsearch.database.targets import Targets
from seedsearch.errors import InputError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit, granted_cores
from seedsearch.sequences.alphabet import ALPHABETS, CODES, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.reader import LONGEST_SEQUENCE
from seedsearch.taxonomy.tree import TAXONOMY_ARRAYS, Taxonomy
from seedsearch.threads import Threads

FORMAT_NAME = "seedsearch database"
FORMAT_VERSION = 2
"""Format 2 adds taxa. A database without any is written in format 1, which every release reads."""
MANIFEST = "database.json"
FRAMES = "frame_"
"""Before the names of the arrays that hold a translation."""
ARRAYS = {
    **SEQUENCE_ARRAYS,
    **{FRAMES + name: dtype for name, dtype in SEQUENCE_ARRAYS.items()},
    "buckets": "<u4",
    "postings": "u1",
    **TAXID_ARRAYS,
    **TAXONOMY_ARRAYS,
}
_LARGEST_MANIFEST = 1 << 26
_FEW_POSTING_BYTES = 4 * BLOCK_BYTES  # checked whole before a search, in a few milliseconds
_REMEDY = "copy it again, or make it anew with `seedsearch index`"


def file_name(array: str) -> str:
    return f"{array}.bin"


def manifest_checksum(manifest: dict[str, Any]) -> int:
    rest = {key: value for key, value in manifest.items() if key != "crc32"}
    text = json.dumps(rest, sort_keys=True, separators=(",", ":"))
    return checksum(np.frombuffer(text.encode(), np.uint8))


class StoredTargets(Targets):
    """Targets in a folder that `index` wrote, with their index unless `seed` is None."""

    def __init__(
        self, folder: str, manifest: dict[str, Any], mapped: Callable[[str, bool], NDArray[Any]]
    ) -> None:
        self._manifest, self._verified = manifest, False
        self._arrays = {name: mapped(name, False) for name in manifest["files"]}
        alphabet, path = ALPHABETS[manifest["alphabet"]], os.path.abspath(folder)
        super().__init__(folder, path, (path,), as_sequences(alphabet, self._arrays))
        paged = self._arrays | {name: mapped(name, True) for name in SEQUENCE_ARRAYS}
        self.paged = PagedSequences.of(as_sequences(alphabet, paged))
        if "taxon_ids" in self._arrays:
            arrays = {name: self._arrays[name] for name in TAXONOMY_ARRAYS}
            self.load_taxonomy = partial(_checked_taxonomy, folder, manifest, arrays)
        self.longest, self.fingerprint = int(manifest["longest"]), manifest["crc32"]
        self.frame_spec = FrameSpec(tuple(manifest["frames"]), manifest["genetic_code"])
        self.seed: Seed | None = manifest["seed"] and Seed(
            PROTEIN if self.frame_spec.step > 1 else alphabet, manifest["seed"]
        )
        edges = [0, *accumulate(int(shard["records"]) for shard in manifest["shards"])]
        self._ranges = list(pairwise(edges))
        self._posting_bytes = [shard["posting_bytes"] for shard in manifest["shards"]]
        if not all(self._agreements()):
            raise ValueError

    @classmethod
    def open(cls, folder: str, present_path: str | None = None) -> Self:
        """Checks only the manifest and the files' sizes. Kernels must wait for `verify`."""
        # By one descriptor, so that a folder that is replaced meanwhile is not mixed with the new.
        descriptor = os.open(present_path or folder, os.O_RDONLY)
        try:
            manifest = _read_manifest(folder, descriptor)
            return cls(folder, manifest, partial(_map, folder, descriptor, manifest))
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise _damaged(folder, f"{MANIFEST} does not describe its files") from None
        finally:
            os.close(descriptor)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.open, (self.path,)

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in self._arrays.values())

    def describe(self) -> dict[str, Any]:
        self.verify(MemoryLimit(MIN_WORKING_BYTES, given=True), None)  # taxa come from headers
        facts = super().describe() | {"seed": self.seed.pattern if self.seed else None}
        if self.seed and self.frame_spec.genetic_code:
            facts["genetic_code"] = self.frame_spec.genetic_code
        if self.seed:
            facts["shards"] = len(self._ranges)
        version, made_by = self._manifest["format_version"], self._manifest.get("made_by")
        return facts | {"size": self.bytes, "format": version, "made_by": made_by}

    def stored_indexes(self, frame_spec: FrameSpec, seed: Seed) -> dict[RecordRange, int]:
        serves = (frame_spec, seed) == (self.frame_spec, self.seed)
        return dict(zip(self._ranges, self._posting_bytes, strict=True)) if serves else {}

    def stored_shard(self, records: RecordRange, *, windowed: bool) -> Shard:
        frames = sequences = self.sequences.part(*records)
        if self.frame_spec.step > 1:
            frames = self._translation.part(*(len(self.frame_spec) * edge for edge in records))
        index = self._index_of(records)
        checked = np.zeros(index.seed.buckets, np.uint8)

        def check(buckets: NDArray[np.int32]) -> None:
            buckets = np.ascontiguousarray(buckets)
            if not kernels.vector.postings_agree(
                index.for_kernel, frames.letters, buckets, checked
            ):
                raise _damaged(self.name, f"{file_name('postings')} does not match the letters")

        return Shard(records[0], sequences, frames, index, windowed=windowed, check_buckets=check)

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

    def chunks(self, letters: int) -> Iterator[Sequences]:
        self.verify(MemoryLimit(MIN_WORKING_BYTES, given=True), 1)
        return super().chunks(letters)

    def release(self) -> None:
        release(*self._arrays.values())

    def verify(self, limit: MemoryLimit, threads: int | None, *, whole: bool = False) -> None:
        """Kernels are safe with any postings, so a large file of them is checked as it is used."""
        if self._verified and not whole:
            return
        room = limit.available()
        stays_resident = not limit.given and self.bytes < room

        def check_block(task: tuple[str, slice, int]) -> None:
            name, block, expected = task
            array = self._arrays[name]
            with_next = array[block.start : block.stop + 1]
            if checksum(array[block]) != expected:
                raise _damaged(self.name, f"{file_name(name)} does not match its checksum")
            if not _is_sound(name.removeprefix(FRAMES), with_next):
                raise _damaged(self.name, f"{file_name(name)} has impossible values")
            if not stays_resident:
                release(with_next)

        def check_starts(index: SeedIndex) -> None:
            size = int(index.starts[-1]) * index.seed.posting_bytes + SLACK_BYTES
            if size != len(index.postings) or (index.starts[1:] < index.starts[:-1]).any():
                raise _damaged(self.name, f"{file_name('buckets')} has impossible values")
            release(index.starts)

        tasks = (
            (name, block, expected)
            for name, array in self._arrays.items()
            if whole or name not in TAXONOMY_ARRAYS
            if whole or name != "postings" or len(array) <= _FEW_POSTING_BYTES
            for block, expected in zip(
                blocks(array), self._manifest["files"][name]["crc32"], strict=True
            )
        )
        with Threads(max(min(threads or granted_cores(), room // (4 * BLOCK_BYTES)), 1)) as pool:
            list(pool.map(check_block, tasks))
        for records in self._ranges:
            check_starts(self._index_of(records))
        self._verified = True

    def _index_of(self, records: RecordRange) -> SeedIndex:
        assert self.seed
        number, count = self._ranges.index(records), self.seed.buckets + 1
        before, size = sum(self._posting_bytes[:number]), self._posting_bytes[number]
        starts = self._arrays["buckets"][number * count :][:count]
        return SeedIndex(self.seed, starts, self._arrays["postings"][before:][:size])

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
        yield records == manifest["records"] > 0 and self.longest > 0
        for name, array in self._arrays.items():
            yield len(blocks(array)) == len(manifest["files"][name]["crc32"])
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
                raise _damaged(self.name, "the records' starts do not fit their files")
            runs = sequences.lowercase
            if len(runs) and not (runs[0, 0] >= MARGIN and runs[-1, 1] <= starts[-1] - SPACER):
                raise _damaged(self.name, "the runs of lower case lie outside the letters")
            release(starts, header_starts, runs)
        if self.seed:
            sizes = self._posting_bytes
            yield all(first < end for first, end in self._ranges) and self._ranges[-1][1] == records
            yield len(self._arrays["buckets"]) == len(self._ranges) * (self.seed.buckets + 1)
            yield all(type(size) is int and size > 0 for size in sizes)
            yield len(self._arrays["postings"]) == sum(sizes)
        else:
            yield not self._ranges


def _checked_taxonomy(
    folder: str, manifest: dict[str, Any], arrays: dict[str, NDArray[Any]]
) -> Taxonomy:
    """Checked only now, since most searches never look at it."""
    for name, array in arrays.items():
        for block, expected in zip(blocks(array), manifest["files"][name]["crc32"], strict=True):
            if checksum(array[block]) != expected:
                raise _damaged(folder, f"{file_name(name)} does not match its checksum")
            release(array[block])
    return Taxonomy(*arrays.values())


def _is_sound(name: str, values: NDArray[Any]) -> bool:
    if name == "letters":
        return bool(values.max() < CODES)
    if name == "lowercase":
        return bool((values[1:] >= values[:-1]).all())
    if not name.endswith("starts") or name in TAXONOMY_ARRAYS:
        return True
    least, most = (SPACER, LONGEST_SEQUENCE + SPACER) if name == "starts" else (0, 1 << 31)
    steps = np.diff(values)
    return bool(steps.min(initial=least) >= least and steps.max(initial=0) <= most)


def _read_manifest(folder: str, descriptor: int) -> dict[str, Any]:
    try:
        with open(os.open(MANIFEST, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            manifest: dict[str, Any] = json.loads(file.read(_LARGEST_MANIFEST))
    except FileNotFoundError:
        raise InputError(
            f"{folder}: this folder has no {MANIFEST}, so it is not a database made by "
            "`seedsearch index`"
        ) from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, MANIFEST)}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise _damaged(folder, f"{MANIFEST} is truncated or not JSON") from None
    if manifest["format"] == FORMAT_NAME and manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder}: this database has a newer format, {manifest['format_version']}, than the "
            f"{FORMAT_VERSION} that this seedsearch reads; upgrade seedsearch, or make it anew "
            "with `seedsearch index`"
        )
    if manifest["crc32"] != manifest_checksum(manifest):
        raise _damaged(folder, f"{MANIFEST} does not match its checksum")
    return manifest


def _map(
    folder: str, descriptor: int, manifest: dict[str, Any], array: str, paged: bool
) -> NDArray[Any]:
    dtype, name, expected = ARRAYS[array], file_name(array), manifest["files"][array]["bytes"]
    try:
        with open(os.open(name, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size != expected:
                fault = "truncated" if size < expected else "too long"
                raise _damaged(folder, f"{name} is {fault}, with {size:,} bytes for {expected:,}")
            return map_array(file.fileno(), dtype, paged)
    except FileNotFoundError:
        raise _damaged(folder, f"{name} is missing") from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, name)}: {error.strerror}") from None


def _damaged(folder: str, fault: str) -> InputError:
    return InputError(f"{folder}: this database is damaged: {fault}; {_REMEDY}")
