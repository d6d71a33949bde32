import bz2
import contextlib
import gzip
import io
import lzma
import os
import sys
import threading
from functools import partial

import pytest
from Bio import bgzf

from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.files import read_text
from tests.samples import D, P, fasta

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TEXT = ">a Müller\nMGNRIPDEIV\n>b\nEVIGDYVQLK\n"
RECORDS = [("a Müller", "MGNRIPDEIV"), ("b", "EVIGDYVQLK")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
ENCODINGS += ["utf-32-le", "utf-32-be"]


class Kept(io.BytesIO):
    def close(self):
        pass


def written_by(opener):
    def compress(content):
        with opener(kept := Kept()) as file:
            file.write(content)
        return kept.getvalue()

    return compress


COMPRESSORS = {
    "gzip": gzip.compress,
    "joined gzips": lambda content: gzip.compress(content[:7]) + gzip.compress(content[7:]),
    "gzip twice": lambda content: gzip.compress(gzip.compress(content)),
    "bgzip": written_by(lambda file: bgzf.BgzfWriter(fileobj=file)),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd.compress,
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(read, encoding):
    assert read(TEXT.encode(encoding)) == RECORDS
    assert read(gzip.compress(TEXT.encode(encoding))) == RECORDS


def test_utf16_that_is_cut_short(refusal):
    assert refusal(TEXT.encode("utf-16")[:-1]).endswith("UTF-16 text that is damaged or cut short")


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_compression_is_told_by_content(read, kind):
    assert read(COMPRESSORS[kind](TEXT.encode())) == RECORDS
    assert read(COMPRESSORS[kind](b"")) == []


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_a_compressed_file_that_is_cut_short(refusal, kind):
    packed = COMPRESSORS[kind](TEXT.encode())
    for size in (12, len(packed) - 3):
        assert refusal(packed[:size]).startswith("my file: the compressed data is")


FORMATS = ["gzip", "bzip2", "xz", "zstd"]


def two_streams(kind):
    # Without a checksum, which the zstd command writes, zstd cannot tell damage from text.
    with_checksum = partial(zstd.compress, options={zstd.CompressionParameter.checksum_flag: 1})
    compress = with_checksum if kind == "zstd" else COMPRESSORS[kind]
    return [
        compress(part.encode()) for part in (TEXT[: TEXT.index(">b")], TEXT[TEXT.index(">b") :])
    ]


@pytest.fixture(params=["file", "standard input", "pipe of single bytes"])
def given(request, monkeypatch):
    """Each way that bytes can arrive."""

    def source(content):
        if request.param == "file":
            return content
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
        if request.param != "standard input":
            monkeypatch.setattr("seedsearch.sequences.files.BLOCK", 1)
        return "-"

    return source


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("padding", [0, 4, 1024])
def test_every_stream_is_read(read, given, kind, padding):
    first, second = two_streams(kind)
    empty, zeros = COMPRESSORS[kind](b""), bytes(padding)
    assert read(given(first + zeros + empty + second + zeros)) == RECORDS


@pytest.mark.parametrize("kind", FORMATS)
def test_damage_to_a_later_stream_loses_nothing_in_silence(read, refusal, given, kind):
    first, second = two_streams(kind)
    for at in range(len(second)):
        for byte in (second[at] ^ 0x10, 0):
            with contextlib.suppress(InputError):  # some bytes, such as a date, mean nothing
                damaged = second[:at] + bytes([byte]) + second[at + 1 :]
                assert read(given(first + damaged)) == RECORDS
        if at:
            assert "the compressed data is" in refusal(given(first + second[:at]))
    assert "the compressed data is" in refusal(given(first + TEXT.encode()))


@pytest.mark.parametrize("kind", FORMATS)
def test_a_stream_that_is_larger_than_a_block(read, kind):
    packed = COMPRESSORS[kind](b">a\n" + b"MKLV" * 200_000 + b"\n")
    assert read(packed * 2) == [("a", "MKLV" * 200_000)] * 2


def test_a_python_without_lzma(read, refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "lzma", None)
    assert "built without xz" in refusal(lzma.compress(TEXT.encode()))
    assert read(gzip.compress(TEXT.encode())) == RECORDS


def test_bgzip_that_is_cut_between_blocks(read, refusal, given):
    packed, plain = COMPRESSORS["bgzip"](TEXT.encode()), gzip.compress(TEXT.encode())
    for before in (b"", packed, plain):
        assert "the compressed data is cut short" in refusal(given(before + packed[:-28]))
    assert read(given(packed + plain)) == read(given(plain + packed)) == RECORDS * 2


def test_a_wrong_checksum(refusal):
    packed = gzip.compress(TEXT.encode())
    assert "damaged" in refusal(packed[:-8] + bytes(4) + packed[-4:])


def test_a_plain_file_with_a_compressed_name(read, tmp_path):
    (path := tmp_path / "a.fa.gz").write_bytes(TEXT.encode())
    assert read(path) == RECORDS


def test_a_named_pipe(read, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(TEXT.encode())]).start()
    assert read(pipe) == RECORDS


def test_standard_input(read, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lzma.compress(TEXT.encode()))))
    assert read("-") == RECORDS


def test_what_cannot_be_opened(refusal, tmp_path):
    assert refusal(tmp_path / "a\nb.fa") == "a\\nb.fa: no such file"
    (tmp_path / "folder").mkdir()
    assert "is given after the queries" in refusal(tmp_path / "folder")
    with pytest.raises(InputError, match="folder: this is a folder"):
        read_text(tmp_path / "folder")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_read_text(as_source, encoding):
    assert read_text(as_source("# Müller\r\na\rb\n".encode(encoding))) == "# Müller\na\nb\n"


def test_read_text_refuses_what_is_no_small_text(as_source):
    with pytest.raises(InputError, match="not a text file"):
        read_text(as_source(b"\x7fELF\0\0"))
    with pytest.raises(InputError, match="too large"):
        read_text("/dev/zero")


@pytest.mark.parametrize("name", ["two\nlines.fa", ">odd"])
def test_a_file_is_opened_whatever_its_name(read, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(TEXT.encode())
    assert read(name) == RECORDS


def test_files_of_proteins_and_of_dna_are_named(read, refusal, tmp_path):
    proteins = fasta(tmp_path / "p.fa", ("p", P))
    for letters in (D[:20], D, D * 100):
        dna = fasta(tmp_path / "d.fa", ("d", letters))
        for files in ([proteins, dna], [dna, proteins]):
            assert refusal(files).startswith("p.fa holds proteins and d.fa holds DNA")
    assert len(read([proteins, dna], PROTEIN)) == 2
    assert len(read([proteins, fasta(tmp_path / "peptide.fa", ("a", "GATTACA"))])) == 2
