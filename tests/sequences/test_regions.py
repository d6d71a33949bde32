import gzip
import os
import random

import pysam
import pytest

from seedsearch import InputError
from seedsearch.sequences import regions
from seedsearch.sequences.regions import Region
from tests.samples import D
from tests.simulation import BASES, draw

RECORDS = {"one": D, "two": D[::-1], "chr:1-9": D[30:], "last": D[:77]}


def wrapped(records, width=50, end="\n"):
    return "".join(
        f">{name} about {name}{end}"
        + "".join(letters[at : at + width] + end for at in range(0, len(letters), width))
        for name, letters in records.items()
    )


def fetch(text):
    found = Region.parse(str(text)).read(None, type_option="--alphabet")
    return [(found.header(i), found.alphabet.decode(found[i])) for i in range(len(found))]


def indexed(path, text):
    path.write_bytes(text.encode())
    pysam.faidx(str(path))
    return path


@pytest.fixture(params=["plain", "indexed", "indexed with CRLF", "compressed"])
def path(request, tmp_path):
    path = tmp_path / "a: b.fa"
    text = wrapped(RECORDS, end="\r\n" if "CRLF" in request.param else "\n").rstrip()
    if "indexed" in request.param:
        return indexed(path, text)
    path.write_bytes(gzip.compress(text.encode()) if request.param != "plain" else text.encode())
    return path


def test_records_and_ranges(path):
    files = set(path.parent.iterdir())
    assert [letters for _, letters in fetch(path)] == list(RECORDS.values())
    assert fetch(f"{path}:two") == [("two about two", D[::-1])]
    assert fetch(f"{path}:one:48-103") == [("one:48-103 about one", D[47:103])]
    assert fetch(f"{path}:chr:1-9")[0][1] == D[30:]
    assert fetch(f"{path}:chr:1-9:2-0,005")[0][1] == D[31:35]
    assert fetch(f"{path}:last:77-77")[0][1] == D[76]
    assert set(path.parent.iterdir()) == files


@pytest.mark.parametrize("indexes", [[], ["fai"], ["fai", "gzi"]])
def test_nothing_is_written_beside_a_bgzip_file(tmp_path, monkeypatch, indexes):
    monkeypatch.delattr(regions, "_by_reading")
    with pysam.BGZFile(str(path := tmp_path / "a.fa.gz"), "wb") as file:
        file.write(wrapped(RECORDS).encode())
    pysam.faidx(str(path))
    for suffix in {"fai", "gzi"}.difference(indexes):
        os.unlink(f"{path}.{suffix}")
    before = {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()}
    assert fetch(f"{path}:two") == [("two about two", D[::-1])]
    assert {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("width", [60, 77, 500])
def test_a_true_index_spares_the_reading(tmp_path, monkeypatch, width, end):
    path = indexed(tmp_path / "a.fa", wrapped(RECORDS, width, end))
    monkeypatch.delattr(regions, "_by_reading")
    monkeypatch.setattr(regions, "_LARGEST_TO_INDEX", 0)
    assert {name: fetch(f"{path}:{name}")[0][1] for name in RECORDS} == RECORDS


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        ("three", "no record has the id 'three'"),
        ("one:0-5", "0-5 is not a range within its 120 letters"),
        ("one:9-5", "9-5 is not a range"),
        ("one:100-121", "100-121 is not a range"),
    ],
)
def test_what_is_not_there_is_an_error(path, wanted, words):
    with pytest.raises(InputError, match=words):
        fetch(f"{path}:{wanted}")


def test_a_stale_index_never_gives_the_wrong_letters(tmp_path):
    rng = random.Random(1)
    path = indexed(tmp_path / "a.fa", wrapped(RECORDS))
    for _ in range(100):
        names = list(RECORDS)
        if rng.random() < 0.3:
            names[:2] = "two", "one"
        lengths = (len(old) + rng.choice([0, 0, 0, -1, 1, 50]) for old in RECORDS.values())
        records = {name: draw(rng, BASES, n) for name, n in zip(names, lengths, strict=True)}
        path.write_text(wrapped(records, rng.choice([50, 50, 49, 40])))
        os.utime(path, (0, 0))  # so that the index looks the newer
        for name, letters in records.items():
            assert fetch(f"{path}:{name}")[0][1] == letters


def test_a_damaged_index_is_passed_over(tmp_path):
    path = indexed(tmp_path / "a.fa", wrapped(RECORDS))
    for text in ("", "one\tx\n", "one\t120\t99999999999\t50\t51\n", "one\t120\t15\t0\t0\n"):
        (tmp_path / "a.fa.fai").write_text(text)
        assert fetch(f"{path}:one")[0][1] == D
