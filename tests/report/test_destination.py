import errno
import os
import stat

import pytest
from xopen import xopen

from seedsearch import OptionError, ResourceError
from seedsearch.report.destination import whole_file
from seedsearch.sequences.compression import SUFFIXES


def write(path, inputs=()):
    with whole_file(path, inputs) as stream:
        stream.write(b"new")


def test_the_file_changes_only_at_the_end_and_keeps_its_mode(tmp_path):
    path = tmp_path / ("x" * 250)
    path.write_text("old")
    path.chmod(0o640)
    with whole_file(path) as stream:
        stream.write(b"new")
        stream.flush()
        assert path.read_text() == "old"
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupt_leaves_the_earlier_file_alone(tmp_path):
    path = tmp_path / "hits.tsv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


def test_a_named_pipe_is_written_through(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()


def test_standard_output_keeps_what_it_already_holds(capfd):
    os.write(1, b"old ")
    write("/dev/stdout")
    os.write(1, b" last")
    assert capfd.readouterr().out == "old new last"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_named():
    with pytest.raises(ResourceError, match="/dev/full: No space"):
        write("/dev/full")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_compression_follows_the_suffix(suffix, tmp_path):
    path = tmp_path / f"hits.tsv{suffix}"
    write(path)
    assert not path.read_bytes().startswith(b"new")
    with xopen(path, threads=0) as file:
        assert file.read() == "new"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing/out", "folder does not exist"),
        ("database", "Is a directory"),
        ("input.fa", "overwrite the input"),
        ("link", "overwrite the input"),
        ("database/letters", "overwrite the input"),
    ],
)
def test_refusals(name, message, tmp_path):
    (tmp_path / "database").mkdir()
    (tmp_path / "database/letters").write_text("old")
    (tmp_path / "input.fa").write_text("old")
    (tmp_path / "link").symlink_to("input.fa")
    with pytest.raises(OptionError, match=message):
        write(tmp_path / name, ["BLOSUM62", tmp_path / "input.fa", tmp_path / "database"])


def test_a_mount_point_is_written_into(tmp_path, monkeypatch):
    def replace(*_):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    monkeypatch.setattr(os, "replace", replace)
    path = tmp_path / "hits.tsv"
    path.write_text("a longer, older text")
    write(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])


def test_a_file_is_written_though_its_folder_cannot_be(tmp_path, monkeypatch):
    path = tmp_path / "hits.tsv"
    path.write_text("old")
    monkeypatch.setattr(os, "access", lambda place, _: os.fspath(place) != str(tmp_path))
    with whole_file(path) as stream:
        stream.write(b"new")
        assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    assert path.read_text() == "new"
