import gzip
import inspect
import os
import pty
import re
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress

import pytest

import seedsearch
from seedsearch import kernels
from seedsearch.cli.main import COMMANDS
from seedsearch.cli.search import search
from tests.samples import DATA, SEARCHES, P, fasta

PROGRAM = [sys.executable, "-m", "seedsearch"]
QUERIES, PROTEINS = SEARCHES["blastp"]


def test_version(cli):
    project = tomllib.loads((DATA.parent / "pyproject.toml").read_text())["project"]
    assert cli("--version").out == f"seedsearch {project['version']} ({kernels.instruction_set})\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_is_listed_and_has_an_example(command, cli):
    assert f"\n  {command} " in cli("--help").out
    assert f"Examples:\n    seedsearch {command} " in cli(command, "--help").out


def test_each_setting_of_the_library_has_an_option():
    options = {parameter.name for parameter in search.params}
    arguments = set(inspect.signature(seedsearch.search).parameters)
    assert arguments - options == {"database"}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["serch"], 2, "No such command 'serch'"),
        (["search", QUERIES], 2, "Missing argument 'DB'"),
        (["search", QUERIES, PROTEINS, "--evalu", "1"], 2, "--evalue"),
        (["search", QUERIES, PROTEINS, "--format", "bam"], 2, "'sam'"),
        (["search", QUERIES, PROTEINS, "--match", "two"], 2, "'two' is not a number"),
        (["search", QUERIES, PROTEINS, "--max-hits", "-1"], 2, "--max-hits"),
        (["search", "missing\n\x1b.fa", PROTEINS], 1, "missing"),
        (["search", DATA / "README.md", PROTEINS], 1, "README.md"),
        (["search", QUERIES, "NR"], 1, "NR"),
        (["index", PROTEINS], 2, "-o"),
        # These come before the inputs are so much as opened.
        (["search", "missing", "missing", "--columns", "qseqid,nope"], 2, "'nope'"),
        (["search", "missing", "missing", "--columns", "qlen", "--format", "xml"], 2, "--columns"),
        (["search", "missing", "missing", "-o", "missing/out.tsv"], 2, "folder does not exist"),
    ],
)
def test_an_error_is_one_line(arguments, status, message, cli):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert re.fullmatch(r"seedsearch: error: [ -~]+\n", outcome.err)
    assert message in outcome.err


def test_the_output_may_not_be_an_input(cli, tmp_path):
    query = fasta(tmp_path / "query.fa", ("p", P))
    assert cli("search", query, PROTEINS, "-o", query).status == 2
    assert query.read_text() == f">p\n{P}\n"


def test_a_notice_is_one_line(cli, tmp_path):
    twins = fasta(tmp_path / "twins.fa", ("twin", P), ("twin", P))
    status, out, err = cli("search", fasta(tmp_path / "query.fa", ("p", P)), twins)
    assert (status, len(out.splitlines())) == (0, 2)
    assert re.fullmatch(r"seedsearch: notice: .*twin\n", err)


def test_stats_go_to_standard_error(cli):
    _, out, err = cli("search", QUERIES, PROTEINS, "--stats")
    assert out == cli("search", QUERIES, PROTEINS).out
    assert err.split()[:3] == ["Stage", "Entered", "Left"]
    assert "verify" in err


def test_index_info_and_search(cli, tmp_path):
    status, out, err = cli("index", PROTEINS, "-o", tmp_path / "db")
    assert (status, out) == (0, "")
    assert re.fullmatch(r"seedsearch: .*db will take about [\d.]+M\n", err)
    assert re.search(r"614\n(.*\n)*check +passed", cli("info", tmp_path / "db", "--check").out)
    assert cli("search", QUERIES, tmp_path / "db") == cli("search", QUERIES, PROTEINS)
    assert "db will be replaced" in cli("index", QUERIES, "-o", tmp_path / "db").err


def test_completion(cli, monkeypatch, capfd):
    monkeypatch.setenv("_SEEDSEARCH_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "seedsearch search --preset se")
    monkeypatch.setenv("COMP_CWORD", "3")
    with pytest.raises(SystemExit):
        cli()
    assert capfd.readouterr().out == "plain,sensitive\n"


def test_a_plain_search_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "search", QUERIES, PROTEINS]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    packages = set(re.findall(r"\| +(\w+)", log))
    assert "numpy" in packages
    assert not packages & {"Bio", "dask", "jinja2", "pandas", "rich", "isal"}


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "search", QUERIES, PROTEINS]
    process = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (process.returncode, process.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
def test_a_signal_leaves_no_file(number, status, tmp_path):
    os.mkfifo(tmp_path / "queries")
    command = [*PROGRAM, "search", tmp_path / "queries", PROTEINS, "-o", tmp_path / "hits.tsv"]
    with (
        subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            # A shell starts background jobs, as tests may be, with Ctrl-C ignored.
            preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        ) as process,
        open(tmp_path / "queries", "w"),
    ):  # returns once the search waits for queries
        process.send_signal(number)
        assert (process.wait(), process.stderr.read().strip()) == (status, b"")
    assert os.listdir(tmp_path) == ["queries"]


def test_a_hangup_is_ignored_under_nohup(tmp_path):
    os.mkfifo(tmp_path / "queries")
    command = ["nohup", *PROGRAM, "search", tmp_path / "queries", PROTEINS]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        with open(tmp_path / "queries", "wb") as queries:
            process.send_signal(signal.SIGHUP)
            queries.write(QUERIES.read_bytes())
        assert process.stdout.read() and process.wait() == 0


def test_a_python_without_lzma(tmp_path):
    program = """if True:
        import sys
        sys.modules["_lzma"] = None
        from seedsearch.cli.main import run
        print(*(run(["search", *sys.argv[1:], "-o", name]) for name in ("a.gz", "a.xz")))"""
    (tmp_path / "query").write_bytes(gzip.compress(P.encode()))
    command = [sys.executable, "-c", program, "query", PROTEINS]
    process = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert process.stdout == "0 2\n" and "built without xz" in process.stderr
    assert sorted(os.listdir(tmp_path)) == ["a.gz", "query"]


def test_a_terminal_gets_a_progress_bar_and_then_a_table_that_fits():
    ours, theirs = pty.openpty()
    environment = os.environ | {"COLUMNS": "100", "TERM": "xterm", "NO_COLOR": ""}
    command = [*PROGRAM, "search", "-", PROTEINS]
    shown = b""
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=theirs, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        while b"Searching" not in shown:
            shown += os.read(ours, 4096)
        process.stdin.write(QUERIES.read_bytes())
        process.stdin.close()
        with suppress(OSError):  # how Linux tells that the other end has closed
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    lines = re.split(r"[\r\n]+", re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode()))
    assert max(map(len, lines)) == 100
    assert sum(line.startswith("Query ") for line in lines) == 6
    assert "6 queries, 6 with hits" in lines
