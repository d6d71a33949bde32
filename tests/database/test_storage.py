"""Opening a stored database, sound or damaged."""

import json
import os
import shutil
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from random import Random

import numpy as np
import pytest

import seedsearch
from seedsearch import kernels
from seedsearch.database import arrays, mapping, storage
from seedsearch.database.index import build_index
from seedsearch.database.manifest import MANIFEST, file_name, manifest_checksum
from seedsearch.database.seed import Seed
from seedsearch.sequences.reader import read_sequences
from seedsearch.threads import Threads
from tests.database.conftest import FIXTURES
from tests.pipeline.rows import search
from tests.samples import SEARCHES, D, P

pytestmark = pytest.mark.filterwarnings("error::seedsearch.SeedsearchWarning")

KINDS = {"proteins.db": P, "dna.db": D, "translated.db": P, "no-seeds.db": D}


def edit_manifest(folder, change, *, reseal=True):
    manifest = json.loads((folder / MANIFEST).read_text())
    change(manifest)
    if reseal:
        manifest["crc32"] = manifest_checksum(manifest)
    (folder / MANIFEST).write_text(json.dumps(manifest))


def reseal(folder, array):
    """Makes the checksums agree with a damaged file, so that only the other checks are left."""
    data = np.fromfile(folder / file_name(array), np.uint8)
    sums = [arrays.checksum(data[block]) for block in arrays.blocks(data)]
    edit_manifest(folder, lambda manifest: manifest["files"][array].update(crc32=sums))


@pytest.mark.parametrize(("name", "query"), KINDS.items(), ids=KINDS)
def test_every_release_opens_format_1(name, query, unpack):
    """If this fails, the format has changed: raise FORMAT_VERSION and go on reading this one."""
    folder = unpack(name)
    database = seedsearch.Database.open(folder)
    database.check()
    source = folder.with_name("proteins.fa" if name == "proteins.db" else "dna.fa")
    config, stored = folder.with_name("seed.toml"), database._store
    config.write_text(
        f'[{stored.seed.alphabet.name}]\nseed = "{stored.seed.pattern}"' if stored.seed else ""
    )
    for mask_lowercase in (False, True):
        rows = search(query, database, config=config, mask_lowercase=mask_lowercase)
        assert rows == search(query, source, config=config, mask_lowercase=mask_lowercase)
        assert (len(rows), rows[0].score) == (3 - mask_lowercase, 208 if query == P else 240)
    with Threads(1) as workers:
        for shard in stored.shards(stored.frame_spec, stored.seed) if stored.seed else ():
            old = stored.read_shard(shard.span, workers)
            new = build_index(stored.frame_spec.apply(old.records), stored.seed, workers)
            assert np.array_equal(old.index.postings, new.postings)


def test_info(unpack, cli):
    lines = cli("info", unpack("translated.db"), "--check").out.splitlines()
    facts = dict(map(str.strip, line.split("  ", 1)) for line in lines)
    assert (
        facts.items()
        >= {
            "type": "dna",
            "sequences": "4",
            "seed": "1101001",
            "translated": "six frames, genetic code 1",
            "shards": "2",
            "format": "1",
            "check": "passed",
        }.items()
    )


@pytest.mark.parametrize("fault", ["truncated", "missing", "too long"])
def test_any_file_of_the_wrong_size(fault, unpack):
    folder = unpack("translated.db")
    for file in folder.glob("*.bin"):
        whole = file.read_bytes()
        if fault == "truncated" and not whole:
            continue
        file.write_bytes(whole[:-1] if fault == "truncated" else whole + b"\0")
        if fault == "missing":
            file.unlink()
        with pytest.raises(
            seedsearch.InputError, match=f"{file.name} is {fault}.*seedsearch index"
        ):
            seedsearch.Database.open(folder)
        file.write_bytes(whole)


def test_a_newer_format(unpack, cli):
    folder = unpack("proteins.db")
    edit_manifest(folder, lambda manifest: manifest.update(format_version=4), reseal=False)
    outcome = cli("search", SEARCHES["blastp"][0], folder)
    assert outcome.status == 1 and outcome.err.count("\n") == 1
    assert "a newer format, 4" in outcome.err and "upgrade seedsearch" in outcome.err


@pytest.mark.parametrize(
    "text", ["", '{"format": "seedsea', "[]", "7", "{}", "[" * 100_000, "\xff"]
)
def test_a_manifest_that_is_none(text, tmp_path):
    (tmp_path / MANIFEST).write_text(text, "latin-1")
    with pytest.raises(seedsearch.InputError, match=r"damaged: database\.json"):
        seedsearch.Database.open(tmp_path)


def test_a_folder_that_is_no_database(tmp_path):
    with pytest.raises(seedsearch.InputError, match="not a database made by `seedsearch index`"):
        seedsearch.Database.open(tmp_path)


def test_an_edited_manifest(unpack):
    folder = unpack("translated.db")
    edit_manifest(folder, lambda manifest: manifest.update(genetic_code=4), reseal=False)
    with pytest.raises(seedsearch.InputError, match=r"database\.json does not match its checksum"):
        seedsearch.Database.open(folder)


def test_one_changed_bit_in_any_file_is_found(unpack):
    folder, rng = unpack("translated.db"), Random(1)
    expected = search(P, folder)
    for file in sorted(folder.glob("*.bin")):
        whole = file.read_bytes()
        if whole:
            at = rng.randrange(len(whole))
            file.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
            with pytest.raises(seedsearch.InputError, match="this database is damaged"):
                seedsearch.Database.open(folder).check()
            with suppress(seedsearch.InputError):  # a search reads only some of the files
                assert search(P, folder) == expected and file.stem.startswith("frame_header")
            file.write_bytes(whole)


@pytest.mark.parametrize("rule", ["single", "two-hit"])
@pytest.mark.parametrize(("name", "query"), list(KINDS.items())[:3], ids=list(KINDS)[:3])
def test_zeroed_postings_of_format_1_stop_a_search(name, query, rule, unpack, monkeypatch):
    folder = unpack(name)
    monkeypatch.setattr(storage, "_FEW_POSTING_BYTES", 0)
    config, seed = folder.with_name("seed.toml"), seedsearch.Database.open(folder)._store.seed
    config.write_text(f'[{seed.alphabet.name}]\nseed = "{seed.pattern}"\nrule = "{rule}"')
    assert search(query, folder, config=config)
    (folder / "postings.bin").write_bytes(bytes((folder / "postings.bin").stat().st_size))
    with pytest.raises(seedsearch.InputError, match=r"damaged: postings\.bin"):
        search(query, folder, config=config)


@pytest.mark.parametrize("letters", ["ACGT", "ADEGHKL"])
def test_any_lost_page_of_a_large_bucket_is_found(letters):
    rng = Random(3)
    unit = "".join(rng.choices(letters, k=12))
    text = "".join(unit + "".join(rng.choices(letters[1:], k=20)) for _ in range(5000))
    targets = read_sequences(text, None, type_option="")
    with Threads(1) as workers:
        index = build_index(targets, Seed.choose(targets.alphabet, "auto", 1, 0), workers)

    def agrees(index, buckets):
        buckets = buckets.astype(np.int32)
        return kernels.vector.postings_agree(index.for_kernel, targets.letters, buckets)

    largest = np.diff(index.starts).argmax(keepdims=True)
    start, end = index.starts[largest[0] :][:2] * index.seed.posting_bytes
    assert agrees(index, np.arange(index.seed.buckets)) and end - start >= 40_000
    for page in range(start, end - 4096, 1000):
        damaged = replace(index, postings=index.postings.copy())
        damaged.postings[page : page + 4096] = 0
        assert not agrees(damaged, largest)


def test_a_buckets_checksum_is_the_one_that_the_manual_gives(instruction_set):
    targets = read_sequences([P * 40, P[::-1]], None, type_option="")
    with Threads(1) as workers:
        index = build_index(targets, Seed(targets.alphabet, "11"), workers)
    expected = []
    for start, end in pairwise(index.starts.tolist()):
        words = index.postings[12 * start : 12 * end].view("<u4").tolist()
        words, mixed = words + [0] * (16 - len(words) % 16), 0
        for run in (words[k::16] for k in range(16)):
            mixed = mixed * 0x9E3779B1 + sum(run) + 0x85EBCA6A * sum(accumulate(run))
        expected.append(mixed % 2**32)
    assert index.checksums(np.arange(400, dtype=np.int32)).tolist() == expected
    assert len(set(expected)) > 30


@pytest.mark.parametrize("rule", ["single", "two-hit"])
def test_any_changed_byte_of_the_postings_that_a_search_reads_stops_it(rule, tmp_path):
    seedsearch.index([P, P[3:]], tmp_path / "db")
    (config := tmp_path / "rule.toml").write_text(f'[protein]\nrule = "{rule}"')
    file = tmp_path / "db/postings.bin"
    whole = file.read_bytes()
    assert search(P, tmp_path / "db", config=config)
    for at in Random(1).sample(range(len(whole) - 64), 12):
        file.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        with pytest.raises(seedsearch.InputError, match=r"postings\.bin does not match its check"):
            search(P, tmp_path / "db", config=config)


def test_format_2_opens_with_its_taxa(tmp_path):
    shutil.unpack_archive(FIXTURES / "format-2.tar.xz", tmp_path, filter="data")
    database = seedsearch.Database.open(tmp_path / "taxa.db")
    database.check()
    (result,) = seedsearch.search(P, database, taxa="Bacteria")
    assert database.describe()["format"] == 2
    assert [(hit.target_id, hit.score, hit.target_lineages) for hit in result.hits] == [
        ("a", 208, (("Bacteria", "Escherichia coli"),))
    ]


def test_checksums_of_several_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "BLOCK_BYTES", 1 << 16)
    seedsearch.index(SEARCHES["blastp"][1], tmp_path / "db").check()
    with open(tmp_path / "db/postings.bin", "r+b") as file:
        file.seek(20 << 16)
        file.write(b"damage")
    with pytest.raises(seedsearch.InputError, match=r"postings\.bin does not match its checksum"):
        seedsearch.Database.open(tmp_path / "db").check()


def test_odd_values_in_the_manifest_are_errors_or_harmless(unpack):
    folder = unpack("translated.db")
    whole, refused = (folder / MANIFEST).read_text(), 0
    keys = json.loads(whole).keys() - {"crc32", "format", "made_by", "letters"}
    for value in (None, -1, 3, 1 << 70, "1", "dna", "protein", [], [1], [{}], {"letters": {}}):
        for key in keys:
            edit_manifest(folder, lambda manifest: manifest.update({key: value}))  # noqa: B023
            refused += not survives(folder, P)
            (folder / MANIFEST).write_text(whole)
    assert refused > 5 * len(keys)


@pytest.mark.parametrize(("name", "query"), KINDS.items(), ids=KINDS)
def test_damage_that_the_checksums_miss_never_crashes(name, query, unpack, monkeypatch):
    """For the sanitizers above all. FUZZ_ROUNDS sets how many times each file is damaged."""
    # AddressSanitizer guards the ends of allocations, but not of mappings.
    monkeypatch.setattr(storage, "map_array", lambda *file: mapping.map_array(*file).copy())
    folder, rng, outcomes = unpack(name), Random(2), set()
    manifest = (folder / MANIFEST).read_text()
    for file in sorted(folder.glob("*.bin")) * int(os.environ.get("FUZZ_ROUNDS", "3")):
        whole = file.read_bytes()
        damaged = bytearray(whole)
        for _ in range(rng.choice((1, 3, 50, 1000)) * bool(whole)):
            at, highest = rng.randrange(len(whole)), rng.choice((3, 31, 31, 255))
            damaged[at] = rng.randint(0, 31 if "letters" in file.name and at % 50 else highest)
        file.write_bytes(damaged)
        reseal(folder, file.stem)
        preset = rng.choice(("default", "sensitive", "exact"))
        outcomes.add(survives(folder, query, preset=preset, mask_lowercase=rng.random() < 0.5))
        file.write_bytes(whole)
        (folder / MANIFEST).write_text(manifest)
    assert outcomes == {False, True}


def survives(folder, query, **options):
    """False for an InputError. Any other exception fails the test."""
    try:
        with warnings.catch_warnings(action="ignore"):
            seedsearch.Database.open(folder).describe()
            for result in seedsearch.search(query, folder, threads=1, **options):
                with suppress(IndexError):  # a forged code that is no base cannot be translated
                    assert all(str(hit.alignments[0]) for hit in result.hits)
    except seedsearch.InputError:
        return False
    return True


@pytest.mark.parametrize(
    ("name", "query", "options", "reason"),
    [
        ("proteins.db", P, {"preset": "blast"}, "has seed 1101001 .* so seed 111 is"),
        ("dna.db", P, {}, "DNA untranslated, and this search needs it translated"),
        ("translated.db", D, {}, "needs it untranslated"),
        ("translated.db", P, {"genetic_code": 4}, "code 1, and this search needs .* code 4"),
    ],
)
def test_a_seed_that_the_stored_index_cannot_serve(name, query, options, reason, unpack):
    folder = unpack(name)
    with pytest.warns(seedsearch.SeedsearchWarning, match=f"{reason}.* indexed in memory"):
        rows = search(query, folder, **options)
    source = folder.with_name("proteins.fa" if name == "proteins.db" else "dna.fa")
    assert rows == search(query, source, **options) != []


def test_a_read_only_folder_with_spaces_in_its_path(unpack, tmp_path):
    folder = unpack("proteins.db").rename(tmp_path / "my proteins")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    folder.chmod(0o555)
    assert search(P, folder) == search(P, tmp_path / "proteins.fa") != []
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before
    folder.chmod(0o755)
