import re
import threading
from types import SimpleNamespace

from seedsearch.cli import progress
from tests.samples import SEARCHES


def test_the_time_left_leaves_out_opening_and_work_that_was_done_before(monkeypatch):
    now = 0
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now))
    pace, told = progress.Pace(), []
    for now, share in (100, 0.5), (101, 0.51), (200, 0.6), (500, 0.9):  # noqa: B007
        pace.update(share, 1200)
        told.append(str(pace).removeprefix("1,200 queries"))
    assert told == ["", "", ", 0:06:40 left", ", 0:01:40 left"]


def test_lines_come_while_nothing_is_reported(monkeypatch):
    lines, enough = [], threading.Event()

    def write(line):
        lines.append(line)
        if sum("25.0% done, 3 queries" in each for each in lines) > 1:
            enough.set()

    monkeypatch.setattr(progress, "LINES_APART", (0.001, 0.001))
    monkeypatch.setattr("sys.stderr", SimpleNamespace(write=write, flush=lambda: None))
    with progress.ProgressLines("Searching") as shown:
        shown.update(0.25, 3)
        assert enough.wait(30)


def test_a_log_gets_plain_lines_and_the_hits_stay(cli):
    plain = cli("search", *SEARCHES["blastp"], "--quiet")
    logged = cli("search", *SEARCHES["blastp"], "--quiet", "--progress")
    assert logged.out == plain.out != "" == plain.err
    first, *_, last = logged.err.splitlines()
    assert first == "seedsearch: [0:00:00] searching: started"
    assert re.fullmatch(r"seedsearch: \[[\d:]+\] searching: 100% done, \d+ queries", last)
