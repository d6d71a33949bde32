import bz2
import gzip
import io
import lzma
import os
import threading

import pytest
from Bio import bgzf
from xopen import xopen

from seedsearch.errors import InputError
from seedsearch.sequences.files import read_text

TEXT = ">a Müller\nMGNRIPDEIV\n>b\nEVIGDYVQLK\n"
RECORDS = [("a Müller", "MGNRIPDEIV"), ("b", "EVIGDYVQLK")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]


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
    "zstd": written_by(lambda file: xopen(file, "wb", threads=0, format="zst")),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(read, encoding):
    assert read(TEXT.encode(encoding)) == RECORDS
    assert read(gzip.compress(TEXT.encode(encoding))) == RECORDS


def test_utf16_that_is_cut_short(refusal):
    assert refusal(TEXT.encode("utf-16")[:-1]) == "my file: the UTF-16 text is damaged or cut short"


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_compression_is_told_by_content(read, kind):
    assert read(COMPRESSORS[kind](TEXT.encode())) == RECORDS
    assert read(COMPRESSORS[kind](b"")) == []


@pytest.mark.filterwarnings("ignore:.*end mark")
@pytest.mark.parametrize("kind", COMPRESSORS)
def test_a_compressed_file_that_is_cut_short(refusal, kind):
    packed = COMPRESSORS[kind](TEXT.encode())
    for size in (12, len(packed) - 3):
        assert refusal(packed[:size]).startswith("my file: the compressed data is")


def test_bgzip_that_is_cut_between_blocks(read):
    packed = COMPRESSORS["bgzip"](TEXT.encode())
    with pytest.warns(UserWarning, match="may be cut short"):
        assert read(packed[:-28]) == RECORDS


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
