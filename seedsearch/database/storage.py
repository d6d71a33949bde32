"""A database as a folder of plain arrays and JSON."""

import json
import os
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.index import SeedIndex
from seedsearch.database.seed import Seed
from seedsearch.database.shard import Shard
from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import ALPHABETS, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import Reading

FORMAT_VERSION = 1
MANIFEST = "database.json"
_SEQUENCE_ARRAYS = ("letters", "starts", "headers", "header_starts", "lowercase")


@dataclass(frozen=True, eq=False)
class Stored:
    sequences: Sequences
    reading: Reading
    seed: Seed | None
    shards: list[Shard]


def store(
    folder: Path, sequences: Sequences, reading: Reading, seed: Seed | None, shards: Iterable[Shard]
) -> None:
    """The folder appears whole or not at all."""
    if folder.exists() and not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: this exists and is not a database, so it is not replaced")
    draft = folder.with_name(f".{folder.name}.{os.getpid()}.partial")
    draft.mkdir()
    try:
        _save_sequences(draft, "", sequences)
        ranges = []
        for number, shard in enumerate(shards):
            assert shard.index
            ranges.append([shard.first, shard.first + len(shard.records)])
            if reading.genetic_code is not None:
                _save_sequences(draft, f"{number}.frames.", shard.views)
            np.save(draft / f"{number}.buckets.npy", shard.index.starts)
            np.save(draft / f"{number}.postings.npy", shard.index.postings)
        manifest = {
            "format_version": FORMAT_VERSION,
            "alphabet": sequences.alphabet.name,
            "frames": reading.frames,
            "genetic_code": reading.genetic_code,
            "seed": seed and seed.pattern,
            "shards": ranges,
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1))
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def load(folder: Path) -> Stored:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: this folder is not a database made by `seedsearch index`")
    manifest = json.loads((folder / MANIFEST).read_text())
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: this database has a newer format; upgrade seedsearch")
    sequences = Sequences(ALPHABETS[manifest["alphabet"]], *_map_sequences(folder, ""))
    reading = Reading(tuple(manifest["frames"]), manifest["genetic_code"])
    translated = reading.genetic_code is not None
    seed = manifest["seed"] and Seed(
        PROTEIN if translated else sequences.alphabet, manifest["seed"]
    )
    shards = []
    for number, (first, end) in enumerate(manifest["shards"]):
        views = records = sequences.part(first, end)
        if translated:
            views = Sequences(PROTEIN, *_map_sequences(folder, f"{number}.frames."))
        index = SeedIndex(
            seed, _map(folder / f"{number}.buckets.npy"), _map(folder / f"{number}.postings.npy")
        )
        shards.append(Shard(first, records, views, index))
    return Stored(sequences, reading, seed, shards)


def _save_sequences(folder: Path, prefix: str, sequences: Sequences) -> None:
    for name in _SEQUENCE_ARRAYS:
        np.save(folder / f"{prefix}{name}.npy", getattr(sequences, name))


def _map_sequences(folder: Path, prefix: str) -> list[NDArray[Any]]:
    return [_map(folder / f"{prefix}{name}.npy") for name in _SEQUENCE_ARRAYS]


def _map(file: Path) -> NDArray[Any]:
    return np.asarray(np.load(file, mmap_mode="r"))
