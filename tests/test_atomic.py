import errno
import fcntl
import os
import subprocess
import sys

import pytest

from seedsearch import atomic

WRITERS = {
    "file": "atomic_file(output)",
    "folder": "atomic_folder(output, ())",
    "several files": "scratch_folder(output)",
}


def drafts(folder):
    return list(folder.glob(".*.partial"))


def write(output):
    with atomic.atomic_file(str(output)) as file:
        file.write(b"new")


def start(writer, output):
    script = f"""import sys
from seedsearch.atomic import *
output = sys.argv[1]
with {writer}:
    print(flush=True)
    sys.stdin.read()"""
    command = [sys.executable, "-c", script, output]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


@pytest.mark.parametrize("kind", WRITERS)
def test_the_next_run_removes_a_killed_runs_draft_but_not_a_live_ones(kind, tmp_path):
    with start(WRITERS[kind], tmp_path / "out") as process:
        write(tmp_path / "out")
        assert len(drafts(tmp_path)) == 1
        process.kill()
    write(tmp_path / "other")
    assert len(drafts(tmp_path)) == 1
    write(tmp_path / "out")
    assert sorted(os.listdir(tmp_path)) == ["other", "out"]


def test_another_machines_draft_goes_only_once_it_lies_idle(tmp_path):
    (draft := tmp_path / f".out.{'0' * 16}.partial").mkdir()
    (draft / "draft").touch()
    os.utime(draft, (0, 0))
    write(tmp_path / "out")
    assert drafts(tmp_path) == [draft]
    os.utime(draft / "draft", (0, 0))
    write(tmp_path / "out")
    assert drafts(tmp_path) == []


def test_on_a_disk_without_locks_runs_leave_each_other_alone(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(fcntl, "flock", flock)
    with atomic.atomic_file(str(tmp_path / "out")) as file:
        write(tmp_path / "out")
        file.write(b"last")
    assert (os.listdir(tmp_path), (tmp_path / "out").read_text()) == (["out"], "last")
